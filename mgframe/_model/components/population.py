"""The kind of component whose agents decide for themselves, in place of tables and valuations."""

from __future__ import annotations

from collections.abc import Mapping
from types import FunctionType
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from mgframe._base.arrays import Array
from mgframe._base.bytecode import attributes_read
from mgframe._base.errors import PluginError, suggest
from mgframe._base.options import RULE_NAMES
from mgframe._model.components.component import Component

if TYPE_CHECKING:
    import numpy as np

    from mgframe._model.components.values import Value
    from mgframe._model.game import Game

#: The options that mgframe applies around a population's methods, unless it `ignores` them.
_APPLIED_AROUND_IT = ("history", "payoff", "external_bid")
#: These methods only describe a run, so reading an option there does not make it count in the game.
_NOT_PLAYED = ("check", "usual_burn_in", "bytes_needed")
#: An older plugin may use these names for parameters of its own.
_FLAGS = {"plays_alone", "played_from_outside"}


class PopulationStep(NamedTuple):
    """What happened in one step, as a population sees it.

    Attributes:
        history: What the agents saw.
        bids: What each of them bid. The next step overwrites this array.
        bid: A = A_e + (the sum of all bids in the market)/√N.
        payoff: g(A).

    Example:
        >>> class Watching(mgframe.Population):
        ...     def act(self, history, bids):
        ...         bids[:] = 1
        ...     def learn(self, step):
        ...         print(step.history, step.bids.tolist(), step.bid)
        >>> game = mgframe.Game(agents=4, memory=2, population=Watching())
        >>> block = mgframe.Simulation(game, history=1).advance(1)
        1 [1.0, 1.0, 1.0, 1.0] 2.0
    """

    history: int
    bids: Array
    bid: float
    payoff: float

    @property
    def attendance(self) -> float:
        """(N + the sum of all bids in the market)/2: the number of agents who bid +1."""
        return float(len(self.bids) + self.bids.sum()) / 2


class MarketStep(PopulationStep):
    """A step whose attendance counts other groups too. It still unpacks as a tuple of four."""

    attendance = 0.0


class Population(Component):
    """Agents that decide for themselves. Write `start`, `act` and `learn`.

    Each sample runs its own copy. With `@mgframe.compiled`, `act`, `measure` and `learn` run as
    machine code. The other methods are always plain Python.

    A game with a population takes a history, a payoff and an external bid. It refuses any other
    option that the class does not read, as in `self.game.strategies`.

    Attributes:
        game: The game that is played, which is set before `start`. In a group, `game.agents` is
            the size of the group, and `game.market_agents` is N.
        rng: The sample's own `numpy.random.Generator`. It is set before `start`.
        uses: The names of options that it reads in some other way than `game.NAME`.
        ignores: Which of "history", "payoff" and "external_bid" to refuse. A population that
            draws its own histories ignores "history", and `act` is then always given 0.
        leaves_out: The names of standard observables that mean nothing for it, such as "H".
        plays_alone: True says that it has a market of its own, which no other group can join.
        played_from_outside: True says that its bids are given to `Simulation.step`.

    Example:
        >>> class CoinTossers(mgframe.Population):
        ...     def act(self, history, bids):
        ...         bids[:] = self.rng.choice([-1, 1], len(bids))
        >>> game = mgframe.Game(agents=33, memory=3, population=CoinTossers())
        >>> round(mgframe.run(game, burn_in=0, steps=2000, seed=1, jobs=1)["sigma2"].mean, 1)
        1.0
    """

    kind = "population"
    needs_own_theory = True
    needs_memory = False
    uses: ClassVar[tuple[str, ...]] = ()
    ignores: ClassVar[tuple[str, ...]] = ()
    leaves_out: ClassVar[tuple[str, ...]] = ()
    plays_alone: ClassVar[bool] = False
    played_from_outside: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for key in cls._declared.keys() & {"game", *vars(Population)} - _FLAGS:
            raise PluginError(f"{cls.__name__} cannot call a parameter '{key}': rename it")
        _check_names(cls, "uses", RULE_NAMES)
        _check_names(cls, "ignores", _APPLIED_AROUND_IT)
        _check_names(cls, "leaves_out", None)
        if "needs_memory" not in vars(cls) and "memory" in _game_attributes_read(cls):
            cls.needs_memory = True

    def start(self) -> None:
        """Set up the agents, as attributes that are numbers and NumPy arrays."""

    def act(self, history: int, bids: Array) -> None:
        """Let every agent bid.

        Args:
            history: What the agents see, from 0 to p − 1.
            bids: N zeros, to be filled in. A bid may be any real number.
        """
        raise NotImplementedError("it needs a method act(self, history, bids)")

    def measure(self, step: PopulationStep, half: int) -> None:
        """Gather sums for `result`. It is called before `learn`, at each step of the window only.

        Args:
            step: What has just happened.
            half: 0 or 1: the half of the window that the step lies in.
        """

    def learn(self, step: PopulationStep) -> None:
        """Let the agents learn from one step.

        Args:
            step: What has just happened.
        """

    def result(self) -> Mapping[str, Value]:
        """Its own numbers at the end of a sample, by name. Every run reports them."""
        return {}

    def played_strategies(self) -> Array:
        """Write this to have c and phi measured. It must change nothing, and draw no numbers.

        Returns:
            The strategy that each agent is playing, from 0 to S − 1, in an array (N,). Or its
            chance of playing each, (N, S). S is `game.strategies`.
        """
        raise NotImplementedError("it needs a method played_strategies(self)")

    def usual_burn_in(self, game: Game) -> int | None:
        """Lets it choose the default lengths of a run. It reads parameters only.

        Args:
            game: The game to be measured.

        Returns:
            The steps of the burn-in, or None for mgframe's choice. The window is twice as long.
        """
        return None

    def bytes_needed(self, game: Game) -> int:
        """Lets mgframe refuse a run that would not fit in memory.

        Args:
            game: The game to be played.

        Returns:
            The memory that one sample keeps, if that is large.
        """
        return 0

    @property
    def reports_strategies(self) -> bool:
        """Whether it has `played_strategies`, so that blocks hold the agents' choices."""
        return type(self).played_strategies is not Population.played_strategies

    @property
    def sees_history(self) -> bool:
        """Whether it plays on the game's history. If not, a block's histories are all 0."""
        return "history" not in self.ignores

    if TYPE_CHECKING:
        game: Game
        rng: np.random.Generator


def says(population: Population | None, flag: str) -> bool:
    """Whether its class has set one of the `_FLAGS`."""
    if population is None or flag in population._declared:
        return False
    return getattr(type(population), flag) is True


def sees_history(game: Game) -> bool:
    """Whether any of its agents play on the game's history."""
    return any(
        not own.population or own.population.sees_history for own in game.by_group().values()
    )


def options_used(population: Population) -> frozenset[str]:
    """The options, besides the sizes, that a game with this population may set."""
    used = {"population", *_APPLIED_AROUND_IT, *population.uses}
    used |= _game_attributes_read(type(population))
    used -= set(population.ignores)
    return frozenset(used | {"comfort"} if "external_bid" in used else used)


def _game_attributes_read(cls: type[Population]) -> set[str]:
    names: set[str] = set()
    for base in cls.__mro__:
        for name, member in vars(base).items():
            function = getattr(member, "fget", getattr(member, "__func__", member))
            if isinstance(function, FunctionType) and name not in _NOT_PLAYED:
                names |= attributes_read(function.__code__, "game")
    return names


def _check_names(cls: type[Population], attribute: str, known: tuple[str, ...] | None) -> None:
    names = getattr(cls, attribute)
    if not isinstance(names, tuple | list) or not all(isinstance(name, str) for name in names):
        raise PluginError(f"{cls.__name__}.{attribute} must be a list of names, not {names!r}")
    for name in names:
        if known is not None and name not in known:
            raise PluginError(f"{cls.__name__}.{attribute} has '{name}'. {suggest(name, known)}")
