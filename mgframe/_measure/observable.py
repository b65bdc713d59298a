"""The kind of component that measures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, TypeVar

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError
from mgframe._model.components.component import Component
from mgframe._model.components.values import Value

if TYPE_CHECKING:
    from mgframe._measure.result import Result
    from mgframe._model.game import Game
    from mgframe._simulation.block import Block
    from mgframe._simulation.window import Window

_MARK = "_mgframe_stacked"


class Observable(Component):
    """Measures one sample. Write `result`, and `start` and `add` if it needs the steps.

    Each sample runs its own copy.

    Attributes:
        window: The sample's `Window`. It is set before `start`.
        standard: Whether every run measures it, unasked.
        averaged: False keeps each sample's array as it is, for a series whose mean says nothing.
        replays: How often it calls `window.replay`, for the progress bar and time estimates.
        lowest_true_value: If the quantity cannot be below this, an estimate that dips below it is
            compared with the theory as if it were this value.
        negligible: For any of its numbers, by name, a difference that is too small for a message
            even where the number is near 0.

    Example:
        >>> class Ups(mgframe.Observable):
        ...     def start(self):
        ...         self.ups = 0
        ...     def add(self, block):
        ...         self.ups += (block.bids > 0).sum()
        ...     def result(self):
        ...         return self.ups / self.window.steps
        >>> result = mgframe.run(mgframe.Game(agents=65, memory=3), observe=Ups, seed=1)
        >>> round(result["ups"].mean, 1)
        0.5
    """

    kind = "observable"
    standard: ClassVar[bool] = False
    averaged: ClassVar[bool] = True
    replays: ClassVar[int] = 0
    lowest_true_value: ClassVar[float | None] = None
    negligible: ClassVar[dict[str, float]] = {}

    @classmethod
    def standard_for(cls, game: Game) -> bool:
        """Lets it be measured unasked in some games only.

        With a population, a standard observable is also left out if its `check` refuses the game.

        Args:
            game: The game to be measured.

        Returns:
            By default `standard`.
        """
        return cls.standard

    def start(self) -> None:
        """Set up the accumulators."""

    def add(self, block: Block) -> None:
        """Take in the window's next steps.

        Args:
            block: Those steps. Blocks come in order, and vary in length.
        """

    def result(self) -> Value | Mapping[str, Value]:
        """What this sample measured.

        Returns:
            A number, a 1-D array, a `Curve` or a `Distribution`, or several of these by name.
            NaN means unknown.
        """
        raise NotImplementedError("it needs a method result(self)")

    def trend(self) -> Array | None:
        """Lets mgframe warn that the game has not equilibrated.

        Returns:
            At least 16 values in time order, evenly spread over the window, whose halves agree
            once it has. Or None.
        """
        return None

    def least_steps(self, game: Game) -> int:
        """Lets mgframe warn that the window is too short.

        Args:
            game: The game to be measured.

        Returns:
            The shortest window that it can be trusted on.
        """
        return 1

    def bytes_needed(self, game: Game, steps: int) -> int:
        """Lets mgframe refuse a run that would not fit in memory.

        Args:
            game: The game to be measured.
            steps: The length of the window.

        Returns:
            The memory that it keeps, if that is large.
        """
        return 0

    def reason_for_doubt(self, result: Result) -> str | None:
        """Lets it warn of its own number, which figures then mark.

        Args:
            result: All samples' estimates, fresh or loaded from a folder. There is no `window`.

        Returns:
            A warning that names the cure, or None.
        """
        return None

    def known_biases(self, result: Result) -> Mapping[str, float]:
        """Lets a note name the cause, if the number of its own name misses the theory.

        Args:
            result: All samples' estimates, fresh or loaded from a folder. There is no `window`.

        Returns:
            Each cause in a few words, with the largest shift that it can make here, and its sign.
            Give only causes that this result shows, or whose size follows from a formula.
        """
        return {}

    if TYPE_CHECKING:
        window: Window


T = TypeVar("T", bound=Observable)


def stacked(cls: type[T]) -> type[T]:
    """Let an `Observable` measure many small samples at once, which saves most of its time.

    Its `window.visits`, its `window.bid_sums` and the arrays of its blocks may then have an extra
    first axis for the samples. It must give its numbers, arrays, the y of its curves and its trend
    with that axis too. So index with `...`, and count axes from the end. It is still used on single
    samples as well, and only on those if it fails on a stack or gives other numbers there.
    A subclass needs the decorator again.

    Args:
        cls: The class.

    Returns:
        The same class.

    Example:
        >>> @mgframe.stacked
        ... class Ups(mgframe.Observable):
        ...     def start(self):
        ...         self.ups = 0
        ...     def add(self, block):
        ...         self.ups += (block.bids > 0).sum(axis=-1)
        ...     def result(self):
        ...         return self.ups / self.window.steps
        >>> game = mgframe.Game(agents=33, memory=3)
        >>> round(mgframe.run(game, samples=100, observe=Ups, seed=1)["ups"].mean, 1)
        0.5
    """
    if not (isinstance(cls, type) and issubclass(cls, Observable)):
        raise PluginError(
            "@mgframe.stacked goes above a class that derives from mgframe.Observable: "
            f"remove it from {getattr(cls, '__qualname__', repr(cls))}"
        )
    setattr(cls, _MARK, True)
    return cls


def is_stacked(observable: Observable) -> bool:
    return _MARK in vars(type(observable))
