"""The kind of component that predicts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import NotCovered
from mgframe._base.values import to_int
from mgframe._components.component import Component

if TYPE_CHECKING:
    from mgframe._simulation.game import Model


class Prediction:
    """The stationary state. Each of `values` is an attribute too; None means no prediction."""

    def __init__(
        self,
        values: Mapping[str, float | None],
        *,
        ergodic: bool = True,
        alpha_c: float | None = None,
        warnings: Sequence[str] = (),
        density: Callable[[Array], Array] | None = None,
        moment: Callable[[int], float] | None = None,
    ) -> None:
        self.values = {key: None if v is None else float(v) for key, v in values.items()}
        self.ergodic = bool(ergodic)
        self.alpha_c = None if alpha_c is None else float(alpha_c)
        self.warnings = list(warnings)
        self._density, self._moment = density, moment

    def density(self, f: ArrayLike) -> Array | None:
        """ρ(f), or None where it is not a function: at ρ = δ(f−1), or for measured frequencies."""
        return self._density(real_array(f, "f").astype(float)) if self._density else None

    def moment(self, k: int) -> float | None:
        """μ_k, the mean of f^k."""
        return float(self._moment(to_int(k, "k", 0))) if self._moment else None

    def __getattr__(self, name: str) -> float | None:
        values: dict[str, float | None] = vars(self).get("values", {})
        if name not in values:
            raise AttributeError(f"no prediction for '{name}': there are {', '.join(values)}")
        return values[name]

    def __repr__(self) -> str:
        known = ", ".join(f"{key}={v:.6g}" for key, v in self.values.items() if v is not None)
        return f"Prediction(ergodic={self.ergodic}, {known})"


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """A request for the dynamics: the times 0, every, ..., intervals × every."""

    every: float
    intervals: int
    #: The longest time step, or None for the solver's own choice.
    step: float | None = None
    #: Scales the solver's sampling: four times the effort halves its error.
    effort: float = 1.0
    seed: int = 0
    jobs: int = 1
    #: The bytes that the solver may use.
    memory: int = 1 << 30
    #: Takes the fraction of the work that is done.
    progress: Callable[[float], None] = lambda fraction: None

    @property
    def times(self) -> Array:
        return np.round(self.every * np.arange(self.intervals + 1), 12)


@dataclass(frozen=True, kw_only=True)
class TwoTime:
    """Quantities in time by name, such as C and sigma2, with their standard errors."""

    values: Mapping[str, Array]
    errors: Mapping[str, Array]
    #: Numbers that say how they were found, such as the time step.
    details: Mapping[str, float] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def __getitem__(self, name: str) -> Array:
        return self.values[name]


class Theory(Component):
    """Predicts the games that it covers. Each method raises `NotCovered` for the others."""

    kind = "theory"
    #: The later rules that it has been written for, and checks itself: options such as "learning",
    #: and the names of components that set `needs_own_theory`. It is not asked about the others.
    knows: ClassVar[tuple[str, ...]] = ()

    def predict(self, model: Model) -> Prediction:
        """The stationary state."""
        raise NotCovered(f"'{self.name}' does not predict the stationary state")

    def predict_from(self, model: Model, frequencies: Array) -> Prediction:
        """The stationary state, given equally likely relative frequencies f of mean 1."""
        raise NotCovered(f"'{self.name}' does not use measured frequencies")

    def density_from(self, mu2: float, f: Array) -> Array:
        """ρ(f), given its second moment."""
        raise NotCovered(f"'{self.name}' has no formula for ρ(f) from μ₂")

    def dynamics(self, model: Model, timeline: Timeline) -> TwoTime:
        """The course of the game in time."""
        raise NotCovered(f"'{self.name}' does not predict the dynamics")
