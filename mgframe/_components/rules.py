"""The four kinds of component that make up a game."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import blame
from mgframe._components.component import Component, title
from mgframe._engine import HistoryProcess, Random

if TYPE_CHECKING:
    from mgframe._simulation.game import Game


class History(Component):
    """Decides what the agents see. Write `next`, or return a native object from `start`.

    Each sample runs its own copy, whose `memory` and `rng` are set before `start`.
    """

    kind = "history"

    def start(self, history: int) -> object:
        """Set up any state, given the first history."""
        return None

    def next(self, history: int, bid: float) -> int:
        """The history that follows when `bid` was made on `history`."""
        raise NotImplementedError("it needs a method next(self, history, bid)")

    def push(self, history: int, value: float) -> int:
        """Shift the sign of `value` into the history. Zero is a fair coin."""
        up = self.rng.bits() >> 63 if value == 0 else 1 if value > 0 else 0
        return (history << 1 | up) & ((1 << self.memory) - 1)

    def blur(self) -> float | None:
        """For the theory: b, if each entry is sgn(A + b × a unit Gaussian) of a recent bid A."""
        return None

    def shifts(self) -> bool:
        """For the theory: whether an entry stays as it is while it moves along the string."""
        return True

    def process(self, memory: int, rng: Random, history: int = 0) -> HistoryProcess:
        """Start a copy of this model, to be driven by any source of bids."""
        with blame(title(self)):
            model = copy.deepcopy(self)
            model.memory, model.rng = memory, rng
            native = model.start(history)
            return HistoryProcess(self.name, model if native is None else native, memory, history)

    if TYPE_CHECKING:
        memory: int
        rng: Random


class Noise(Component):
    """Decides how surely an agent plays the better of two strategies."""

    kind = "noise"

    def mean_choice(self, q: Array) -> Array:
        """σ[q], the mean of the choice ±1: odd, non-decreasing and within [−1, 1]."""
        raise NotImplementedError("it needs a method mean_choice(self, q)")


class Payoff(Component):
    """Decides how a bid moves the valuations."""

    kind = "payoff"
    #: True promises g(A) = A, which the theory assumes and the engine need not look up.
    linear: ClassVar[bool] = False

    def value(self, bids: Array) -> Array:
        """g(A) for each bid."""
        raise NotImplementedError("it needs a method value(self, bids)")


class Tables(Component):
    """Draws the agents' look-up tables. Each sample uses its own copy."""

    kind = "tables"
    #: True promises entries of ±1, which are stored as bits and keep the integer kernel.
    binary: ClassVar[bool] = False
    #: True promises independent entries of mean 0 and variance 1, which the theory assumes.
    independent: ClassVar[bool] = False

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        """The entries [history][strategy][agent]. It is called on consecutive ranges from 0.

        Binary tables may come packed instead: uint64 words, with agent i in bit i % 64 of word
        i // 64, and 1 for +1.
        """
        raise NotImplementedError("it needs a method draw(self, game, histories, rng)")

    def groups(self, game: Game) -> dict[str, Array]:
        """Named boolean masks that put each agent in exactly one group."""
        return {"all": np.ones(game.agents, bool)}

    def bytes_needed(self, game: Game) -> int:
        """The memory that it keeps while drawing, if that is large."""
        return 0
