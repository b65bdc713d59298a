"""The kind of component that decides how agents learn."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._base.values import to_float, to_int
from mgframe._model.components.component import Component, title

if TYPE_CHECKING:
    from mgframe._engine import Random
    from mgframe._model.game import Game


@dataclass(frozen=True, kw_only=True)
class LinearTerms:
    """A learning rule that the engine can run compiled. With R an entry, a step makes

        U ← (1 − γ/p) U − η R g(A)/√N + (ηk/N) [it was played] + (ηε/N) [it is the last]

    Attributes:
        reward: k, for the strategy that was played.
        forgetting: γ, from 0 to p.
        interest: ε, for the last strategy.
        majority: The fraction of agents, from the first on, for whom g(A) changes sign.
        lag: With 1, R is the entry on the history before, and the first step changes nothing.
        every: The steps in a batch, or None for p. Its moves are applied at its end, and choices
            are held until then. A batch has no reward, forgetting or interest.
        horizon: If it is above 0, each move is taken back after so many steps.
        renewal: If it is above 0, the steps between calls of `Learning.renew`. A horizon and a
            renewal each take no other term.

    Example:
        >>> mgframe.Game(learning="impact:k=0.2").learning.terms().reward
        0.2
    """

    reward: float = 0.0
    forgetting: float = 0.0
    interest: float = 0.0
    majority: float = 0.0
    lag: int = 0
    every: int | None = 1
    horizon: int = 0
    renewal: int = 0

    def __post_init__(self) -> None:
        checked = {
            "reward": to_float(self.reward, "the term reward", -1e9, 1e9),
            "forgetting": to_float(self.forgetting, "the term forgetting", 0),
            "interest": to_float(self.interest, "the term interest", -1e9, 1e9),
            "majority": to_float(self.majority, "the term majority", 0, 1),
            "lag": to_int(self.lag, "the term lag", 0, 1),
            "every": None if self.every is None else to_int(self.every, "the term every", 1, 2**62),
            "horizon": to_int(self.horizon, "the term horizon", 0, 10**9),
            "renewal": to_int(self.renewal, "the term renewal", 0, 2**62),
        }
        vars(self).update(checked)
        changed = [name for name, value in checked.items() if value != getattr(LinearTerms, name)]
        if (self.horizon or self.renewal) and len(changed) > 1:
            raise InputError(
                f"the terms {' and '.join(changed)} cannot be combined: "
                "leave out terms(), and such a rule runs through its update"
            )
        if self.every != 1 and (self.reward or self.forgetting or self.interest):
            raise InputError(
                "the terms of a batch take no reward, forgetting or interest: "
                "leave out terms(), and such a rule runs through its update"
            )


@dataclass(eq=False, slots=True)
class Step:
    """What happened in one step, as a learning rule sees it.

    Attributes:
        entries: Each strategy's entry on this history, (N, S).
        played: The strategy that each agent played, (N,).
        bid: The total bid A.
        payoff: g(A).
        history: What the agents saw.

    Example:
        >>> class Watching(mgframe.Learning):
        ...     def update(self, valuations, step):
        ...         print(step.entries.shape, step.played.tolist(), step.history)
        ...         return valuations
        >>> game = mgframe.Game(agents=3, memory=2, learning=Watching())
        >>> block = mgframe.Simulation(game, history=1).advance(1)
        (3, 2) [0, 0, 0] 1
    """

    entries: Array
    played: Array
    bid: float
    payoff: float
    history: int
    _requests: Requests = field(default_factory=lambda: Requests(), repr=False)

    def replace_tables(self, agent: int, tables: ArrayLike) -> None:
        """Give an agent new tables, from the next step on.

        Args:
            agent: Its index, from 0.
            tables: Its new entries, of shape (S, p).
        """
        self._requests.new_tables.append((agent, tables))

    def hold_noise(self) -> None:
        """Let the next step's choices use the random numbers of this one, as inside a batch."""
        self._requests.hold_noise = True


@dataclass(slots=True)
class Requests:
    """What a rule has asked of the engine in one step."""

    new_tables: list[tuple[int, ArrayLike]] = field(default_factory=list)
    hold_noise: bool = False


class Learning(Component):
    """Decides how a step moves the agents' valuations. Each sample runs its own copy.

    Attributes:
        game: The game that is played, which is set before `start`. In a group, `game.agents` is
            the size of the group, and `game.market_agents` is N.
        rng: The sample's own `Random` stream for this rule. It is set before `start`.

    Example:
        >>> class Forgetful(mgframe.Learning):
        ...     rate: float = 0.001
        ...     def update(self, valuations, step):
        ...         scale = self.game.learning_rate / self.game.market_agents**0.5
        ...         return (1 - self.rate) * valuations - scale * step.entries * step.payoff
        >>> game = mgframe.Game(agents=33, memory=3, learning=Forgetful(rate=0.01))
        >>> len(mgframe.Simulation(game).advance(100).bids)
        100
    """

    kind = "learning"

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "game" in cls._declared:
            raise PluginError(f"{cls.__name__} cannot call a parameter 'game': rename it")
        # Terms describe one `update`, so a class that changes it must declare its own.
        for base in cls.__mro__:
            if "terms" in vars(base):
                break
            if "update" in vars(base):
                cls.terms = Learning.terms  # type: ignore[method-assign]
                break

    def start(self) -> None:
        """Set up any state."""

    def update(self, valuations: Array, step: Step) -> Array:
        """Learn from one step. The engine adds any field θ afterwards.

        Args:
            valuations: (N, S), with no mean removed. The rule may change this array.
            step: What has just happened.

        Returns:
            The new valuations. Each agent plays its highest next, unless noise turns it.
        """
        raise NotImplementedError("it needs a method update(self, valuations, step)")

    def terms(self) -> LinearTerms | None:
        """The same rule as `update`, for the engine and the theory. It reads parameters only.

        Returns:
            The terms, in which case `update` is never called, or None if the rule is not linear.
        """
        return None

    def renew(self, gains: Array) -> tuple[ArrayLike, ArrayLike]:
        """Replace some agents. The engine calls this only if the terms have a `renewal`.

        Args:
            gains: For each agent, minus its played entry times g(A), summed since the last call.

        Returns:
            The agents who start again from valuations of 0, and their new entries of ±1:
            [agent][strategy][history].
        """
        raise NotImplementedError("it needs a method renew(self, gains)")

    def usual_burn_in(self, game: Game) -> int | None:
        """Lets a rule with a time scale of its own lengthen a run. It reads parameters only.

        Args:
            game: The game to be measured.

        Returns:
            The steps that it needs, or None. The default burn-in is at least that long.
        """
        return None

    if TYPE_CHECKING:
        game: Game
        rng: Random


def terms_of(rule: Learning) -> LinearTerms | None:
    with blame(title(rule)):
        terms = rule.terms()
    if not isinstance(terms, LinearTerms | None):
        raise PluginError(f"terms() of {title(rule)} must give mgframe.LinearTerms or None")
    return terms
