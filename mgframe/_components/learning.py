"""The kind of component that decides how agents learn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from mgframe._base.arrays import Array
from mgframe._components.component import Component

if TYPE_CHECKING:
    from mgframe._engine import Random
    from mgframe._simulation.game import Game


@dataclass(frozen=True, kw_only=True)
class LinearTerms:
    """A learning rule that the engine can run compiled."""

    reward: float = 0.0
    forgetting: float = 0.0
    interest: float = 0.0
    majority: float = 0.0
    lag: int = 0
    every: int | None = 1


@dataclass(eq=False, slots=True)
class Step:
    """What happened in one step, as a learning rule sees it."""

    entries: Array
    played: Array
    bid: float
    payoff: float
    history: int
    _replace: Callable[[int, ArrayLike], None] = field(repr=False)

    def replace_tables(self, agent: int, tables: ArrayLike) -> None:
        """Give an agent new tables, of shape (S, 2^M), from the next step on."""
        self._replace(agent, tables)


class Learning(Component):
    """Decides how a step moves the agents' valuations."""

    kind = "learning"

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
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
        """The valuations (N, S) after this step."""
        raise NotImplementedError("it needs a method update(self, valuations, step)")

    def terms(self) -> LinearTerms | None:
        """The same rule as `update`, for the engine and the theory. None if it is not linear."""
        return None

    if TYPE_CHECKING:
        game: Game
        rng: Random
