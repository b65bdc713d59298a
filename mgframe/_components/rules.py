"""The kinds of component that make up a game, besides the learning rule."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import blame
from mgframe._components.component import Component, own_copy, title
from mgframe._engine import HistoryProcess, Random

if TYPE_CHECKING:
    from mgframe._simulation.game import Game


class History(Component):
    """Decides what the agents see. Write `next`, or return a native object from `start`.

    A history is an integer from 0 to 2^M − 1. Bit 0 is the latest entry, and 1 means positive.
    Each sample runs its own copy.

    Attributes:
        memory: M. It is set before `start`.
        rng: The sample's own `Random` stream for this model. It is set before `start`.

    >>> class Contrary(mgframe.History):
    ...     def next(self, history, bid):
    ...         return self.push(history, -bid)
    >>> Contrary().process(3, mgframe.Random(1)).advance([-1.0, -1.0, 1.0]).tolist()
    [1, 3, 6]
    """

    kind = "history"

    def start(self, history: int) -> object:
        """Set up any state.

        Args:
            history: The first history.

        Returns:
            None, or a native object whose `capsule` then stands in for `next`.
        """
        return None

    def next(self, history: int, bid: float) -> int:
        """Make the next history. It is called at every step.

        Args:
            history: What the agents have just seen.
            bid: A, the bid that they made on it.

        Returns:
            The history that they see next.
        """
        raise NotImplementedError("it needs a method next(self, history, bid)")

    def push(self, history: int, value: float) -> int:
        """Shift one entry into a history, and drop the oldest.

        Args:
            history: The history so far.
            value: The new entry is its sign. Zero is a fair coin.

        Returns:
            The new history.
        """
        up = self.rng.bits() >> 63 if value == 0 else 1 if value > 0 else 0
        return (history << 1 | up) & ((1 << self.memory) - 1)

    def blur(self) -> float | None:
        """For the theory: b, if each entry is sgn(A + b × a unit Gaussian) of a recent bid A."""
        return None

    def shifts(self) -> bool:
        """For the theory: whether an entry stays as it is while it moves along the string."""
        return True

    def process(self, memory: int, rng: Random, history: int = 0) -> HistoryProcess:
        """Start a copy of this model, to be driven by any source of bids.

        Args:
            memory: M.
            rng: The stream that the copy draws from.
            history: The first history.

        Returns:
            The running copy.
        """
        with blame(title(self)):
            model = own_copy(self)
            model.memory, model.rng = memory, rng
            native = model.start(history)
            return HistoryProcess(self.name, model if native is None else native, memory, history)

    if TYPE_CHECKING:
        memory: int
        rng: Random


class Noise(Component):
    """Decides how surely an agent plays the better of two strategies. It must keep no state.

    >>> class Logit(mgframe.Noise):
    ...     T: float = 1.0
    ...     def mean_choice(self, q):
    ...         return np.tanh(q / self.T)
    >>> mgframe.Game(noise=Logit(T=0.5)).noise
    <noise logit:T=0.5>
    """

    kind = "noise"

    def mean_choice(self, q: Array) -> Array:
        """σ[q], the mean of the choice ±1.

        Args:
            q: An array of half the first strategy's lead over the second, up to 10³⁰ and beyond.

        Returns:
            σ[q] for each. It must be odd, non-decreasing and within [−1, 1].
        """
        raise NotImplementedError("it needs a method mean_choice(self, q)")


class Payoff(Component):
    """Decides how a bid moves the valuations. It must keep no state.

    Attributes:
        linear: True promises g(A) = A, which the theory assumes and the engine need not look up.

    >>> class Capped(mgframe.Payoff):
    ...     def value(self, bids):
    ...         return np.clip(bids, -1, 1)
    >>> mgframe.Game(payoff=Capped()).payoff.value(np.array([0.5, 3])).tolist()
    [0.5, 1.0]
    """

    kind = "payoff"
    linear: ClassVar[bool] = False

    def value(self, bids: Array) -> Array:
        """The payoff g.

        Args:
            bids: An array of bids A.

        Returns:
            g(A) for each. A strategy loses its entry times that, scaled by η/√N.
        """
        raise NotImplementedError("it needs a method value(self, bids)")


class Tables(Component):
    """Draws the agents' look-up tables. Each sample uses its own copy.

    Attributes:
        binary: True promises entries of ±1, which are stored as bits and played in whole numbers.
        ternary: True promises entries of 0 and ±1, which are stored and played in the same way.
        independent: True promises independent entries of mean 0 and variance 1, which the theory
            assumes.

    >>> class Optimistic(mgframe.Tables):
    ...     binary = True
    ...     def draw(self, game, histories, rng):
    ...         shape = len(histories), game.strategies, game.agents
    ...         return np.where(rng.uniform(shape) < 0.6, 1, -1)
    >>> game = mgframe.Game(agents=101, memory=6, tables=Optimistic())
    >>> round(float(mgframe.Simulation(game, seed=1).tables.mean()), 1)
    0.2
    """

    kind = "tables"
    binary: ClassVar[bool] = False
    ternary: ClassVar[bool] = False
    independent: ClassVar[bool] = False

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        """Draw the entries for some of the histories.

        Args:
            game: The game that the tables are for.
            histories: Consecutive ranges from 0. The result must not depend on where they are cut.
            rng: The sample's stream for its tables.

        Returns:
            The entries [history][strategy][agent]. Binary tables may come packed instead: uint64
            words, with agent i in bit i % 64 of word i // 64, and 1 for +1. Packed ternary tables
            are the mean of two binary ones: [history][2][strategy][word].
        """
        raise NotImplementedError("it needs a method draw(self, game, histories, rng)")

    def groups(self, game: Game) -> dict[str, Array]:
        """Divide the agents into groups, whose shares of the bid are recorded.

        Args:
            game: The game that the tables are for.

        Returns:
            Up to 64 boolean masks by name, which put each agent in exactly one group.
        """
        return {"all": np.ones(game.agents, bool)}

    def bytes_needed(self, game: Game) -> int:
        """For the check that a sample fits in memory.

        Args:
            game: The game that the tables are for.

        Returns:
            The bytes that it keeps while drawing, if they are many.
        """
        return 0
