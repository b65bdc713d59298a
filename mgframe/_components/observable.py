"""The kind of component that measures."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, TypeAlias

from mgframe._base.arrays import Array
from mgframe._components.component import Component

if TYPE_CHECKING:
    from mgframe._simulation.block import Block
    from mgframe._simulation.game import Game
    from mgframe._simulation.window import Window


@dataclass(frozen=True)
class Curve:
    """Values `y` at the points `x`, which are the same in every sample."""

    x: Array
    y: Array
    x_label: str = "x"


Value: TypeAlias = "float | Array | Curve"


class Observable(Component):
    """Measures one sample. Each sample runs its own copy, whose `window` is set before `start`."""

    kind = "observable"
    #: Whether every run measures it, unasked.
    standard: ClassVar[bool] = False
    #: False keeps each sample's array as it is, for a series whose mean would say nothing.
    averaged: ClassVar[bool] = True
    #: How often it calls `window.replay`, for the progress bar and time estimates.
    replays: ClassVar[int] = 0

    def start(self) -> None:
        """Set up the accumulators."""

    def add(self, block: Block) -> None:
        """Take in the window's next block."""

    def result(self) -> Value | Mapping[str, Value]:
        """A number, a 1-D array or a `Curve`, or several of these by name. NaN means unknown."""
        raise NotImplementedError("it needs a method result(self)")

    def trend(self) -> Array | None:
        """Values in time order, evenly spread over the window, whose halves agree once settled."""
        return None

    def least_steps(self, game: Game) -> int:
        """The shortest window that it can be trusted on."""
        return 1

    def bytes_needed(self, game: Game, steps: int) -> int:
        """The memory that it keeps, if that is large."""
        return 0

    if TYPE_CHECKING:
        window: Window
