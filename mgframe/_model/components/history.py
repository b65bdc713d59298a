"""The kind of component that decides what the agents see."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mgframe._base.errors import blame
from mgframe._base.options import HISTORIES, memory_of
from mgframe._base.values import to_int
from mgframe._engine import HistoryProcess, Random
from mgframe._model.components.component import (
    Component,
    own_copy,
    require_memory_if_needed,
    takes_any_histories,
    title,
)


class History(Component):
    """Decides what the agents see. Write `next`, or return a native object from `start`.

    A history is an integer from 0 to p − 1. With p = 2^M, bit 0 is the latest entry, and 1 means
    positive. Each sample runs its own copy. Set `needs_memory = False` if it works with any p.

    Attributes:
        memory: M, or None if p is no power of 2. It is set before `start`.
        histories: Their number p, set before `start` if the class says `needs_memory = False`.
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
        """Shift one entry into a history, and drop the oldest: λ → (2λ + bit) mod p.

        Args:
            history: The history so far.
            value: The new entry is its sign. Zero is a fair coin.

        Returns:
            The new history.
        """
        up = self.rng.bits() >> 63 if value == 0 else 1 if value > 0 else 0
        return (history << 1 | up) % (1 << self.memory if self.memory else self.histories)

    def blur(self) -> float | None:
        """For the theory: b, if each entry is sgn(A + b × a unit Gaussian) of a recent bid A."""
        return None

    def shifts(self) -> bool:
        """For the theory: whether an entry stays as it is while it moves along the string."""
        return True

    def process(
        self, memory: int | None, rng: Random, history: int = 0, *, histories: int | None = None
    ) -> HistoryProcess:
        """Start a copy of this model, to be driven by any source of bids.

        Args:
            memory: M, or None if `histories` is given.
            rng: The stream that the copy draws from.
            history: The first history.
            histories: Any number of histories, in place of `memory`.

        Returns:
            The running copy.
        """
        if memory is None:
            histories = to_int(histories, "histories", HISTORIES.minimum, HISTORIES.maximum)
            require_memory_if_needed(self, histories)
            memory = memory_of(histories)
        else:
            histories = 1 << memory
        with blame(title(self)):
            model = own_copy(self)
            model.memory, model.rng = memory, rng
            if takes_any_histories(type(self)):  # others may have a `histories` of their own
                model.histories = histories
            native = model.start(history)
            running = model if native is None else native
            return HistoryProcess(self.name, running, memory, history, histories)

    if TYPE_CHECKING:
        memory: Any
        histories: int
        rng: Random
