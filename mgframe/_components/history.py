"""The kind of component that decides what the agents see."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mgframe._base.errors import blame
from mgframe._components.component import Component, own_copy, title
from mgframe._engine import HistoryProcess, Random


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
