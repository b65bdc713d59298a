"""The kind of component that predicts."""

from __future__ import annotations

from collections.abc import Callable, ItemsView, Iterator, KeysView, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import NotCovered
from mgframe._base.html import html_table
from mgframe._base.values import to_int
from mgframe._model.components.component import Component

if TYPE_CHECKING:
    from mgframe._model.game import Model


class PredictedValues(dict[str, Any]):
    """A result's `theory`: a dict whose entries are attributes too, as those of a `Prediction`."""

    def __missing__(self, name: str) -> Any:
        raise KeyError(f"no prediction for '{name}': there are {', '.join(self)}")

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError as error:
            raise AttributeError(*error.args) from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def _repr_html_(self) -> str:
        return _html(self, ())


class Prediction:
    """A theory's stationary state.

    Each value can be read as `state.c` or as `state["c"]`, and None means that it is not
    predicted. As a mapping it has the entries of a result's `theory`.

    Args:
        values: The predictions, under the names of the observables that measure them.
        ergodic: False if the state depends on the start.
        alpha_c: The α below which the game is not ergodic, or None if there is none.
        warnings: What a user should know before trusting the values.
        density: ρ(f) as a function of an array f, if it is known.
        moment: μ_k as a function of k, if it is known.
        recurrence: Δ₂ as a function of an array of lags τ/p, if it is known.
        closure: The name of the closure that gave the values. By default it is the theory's own.
        errors: The standard errors of values that come from a Monte Carlo solution, by name.
        accuracy: For each value that is only approximate, the fraction by which it may be off.

    Example:
        >>> state = mgframe.Prediction({"c": 0.5, "sigma2": None}, alpha_c=0.3)
        >>> state.c, state["c"], state.sigma2, state["alpha_c"]
        (0.5, 0.5, None, 0.3)
    """

    # These serve a subclass that has an __init__ of its own.
    _recurrence: Callable[[Array], Array] | None = None
    closure: str | None = None
    errors: Mapping[str, float] = MappingProxyType({})
    accuracy: Mapping[str, float] = MappingProxyType({})

    def __init__(
        self,
        values: Mapping[str, float | None],
        *,
        ergodic: bool = True,
        alpha_c: float | None = None,
        warnings: Sequence[str] = (),
        density: Callable[[Array], Array] | None = None,
        moment: Callable[[int], float] | None = None,
        recurrence: Callable[[Array], Array] | None = None,
        closure: str | None = None,
        errors: Mapping[str, float] | None = None,
        accuracy: Mapping[str, float] | None = None,
    ) -> None:
        self.values = {key: None if v is None else float(v) for key, v in values.items()}
        self.ergodic = bool(ergodic)
        self.alpha_c = None if alpha_c is None else float(alpha_c)
        self.warnings = list(warnings)
        self.closure = closure
        self.errors = {key: float(error) for key, error in (errors or {}).items()}
        self.accuracy = {key: float(share) for key, share in (accuracy or {}).items()}
        self._density, self._moment, self._recurrence = density, moment, recurrence

    def density(self, f: ArrayLike) -> Array | None:
        """The distribution of the histories' relative frequencies.

        Args:
            f: The relative frequencies at which it is wanted.

        Returns:
            ρ(f), or None where it is not a function: at ρ = δ(f−1), or for measured frequencies.
        """
        return self._density(real_array(f, "f").astype(float)) if self._density else None

    def moment(self, k: int) -> float | None:
        """A moment of the histories' relative frequencies.

        Args:
            k: Its order.

        Returns:
            μ_k, the mean of f^k, or None if it is not predicted.
        """
        return float(self._moment(to_int(k, "k", 0))) if self._moment else None

    def recurrence(self, lag: ArrayLike) -> Array | None:
        """Δ₂: p times the chance that the same history is seen again after a lag.

        Args:
            lag: The lags τ/p, so in units of p steps.

        Returns:
            Δ₂ at each lag, or None if the theory takes histories to recur at random.
        """
        return self._recurrence(real_array(lag, "lag").astype(float)) if self._recurrence else None

    def keys(self) -> KeysView[str]:
        """The names: "ergodic", "alpha_c" and those of `values`."""
        return self._entries().keys()

    def items(self) -> ItemsView[str, Any]:
        """The names with their values."""
        return self._entries().items()

    def get(self, name: str, default: Any = None) -> Any:
        """Look up a value that this theory may not have.

        Args:
            name: The value's name.
            default: What to give if there is no such name.

        Returns:
            The value, or `default`.
        """
        return self._entries().get(name, default)

    def _entries(self) -> PredictedValues:
        known = vars(self)  # it is empty while a copy is being made
        head = {name: known[name] for name in ("ergodic", "alpha_c") if name in known}
        return PredictedValues(head | known.get("values", {}))

    def __getitem__(self, name: str) -> Any:
        return self._entries()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries())

    def __getattr__(self, name: str) -> float | None:
        value: float | None = self._entries().__getattr__(name)
        return value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.values]

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        known = [f"{key}={text}" for key, text in self._texts().items()]
        known += [f"closure={self.closure!r}"] if self.closure else []
        return f"Prediction(ergodic={self.ergodic}, {', '.join(known)})"

    def _repr_html_(self) -> str:
        heading = f"theory ({self.closure})" if self.closure else "theory"
        return _html(self._entries() | self._texts(), self.warnings, heading)

    def _texts(self) -> dict[str, str]:
        return {
            key: f"{value:.6g}" + (f" ± {self.errors[key]:.2g}" if key in self.errors else "")
            for key, value in self.values.items()
            if value is not None
        }


def closure_label(asked: str, used: str | None) -> str:
    """How a record names the theory: "best: exact" if one closure handed over to another."""
    return asked if used in (None, asked, asked.partition(":")[0]) else f"{asked}: {used}"


def chosen_closure(label: str | None) -> str:
    """A `closure_label`, or "" if the choice of the closure was left to mgframe."""
    return "" if label is None or label.partition(":")[0] == "best" else label


def theory_title(*labels: str | None) -> str:
    """How a table or a legend names the theory. Only a closure that the user chose is named."""
    chosen = ", ".join(dict.fromkeys(filter(None, map(chosen_closure, labels))))
    return f"theory ({chosen})" if chosen else "theory"


def _html(entries: Mapping[str, Any], warnings: Sequence[str], heading: str = "theory") -> str:
    rows = [
        (name, f"{value:.6g}" if isinstance(value, float) else value)
        for name, value in entries.items()
        if value is not None
    ]
    return html_table(("", heading), rows, " ".join(f"Warning: {text}." for text in warnings))


def _ignore(fraction: float) -> None:
    """Show no progress.

    Args:
        fraction: The work that is done.
    """


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """What `Theory.dynamics` is asked for: the times 0, every, ..., intervals × every.

    Attributes:
        every: The spacing of the reported times, in the theory's time t = steps × η/2p.
        intervals: The number of such spacings.
        step: The longest time step, or None for the solver's own choice.
        effort: Scales the solver's sampling: four times the effort halves its error.
        seed: Fixes the solver's random numbers.
        jobs: The cores that the solver may use. They must not change its result.
        memory: The bytes that the solver may use.
        progress: Takes the fraction of the work that is done.

    Example:
        >>> mgframe.Timeline(every=0.5, intervals=3).times.tolist()
        [0.0, 0.5, 1.0, 1.5]
    """

    every: float
    intervals: int
    step: float | None = None
    effort: float = 1.0
    seed: int = 0
    jobs: int = 1
    memory: int = 1 << 30
    progress: Callable[[float], None] = _ignore

    @property
    def times(self) -> Array:
        """The reported times."""
        return np.round(self.every * np.arange(self.intervals + 1), 12)


@dataclass(frozen=True, kw_only=True)
class TwoTime:
    """Quantities in time, from a theory or from a game. `found["C"]` is `found.values["C"]`.

    Attributes:
        values: Arrays by name. C and G have a row and a column for each reported time, and
            sigma2 and H an entry for each interval between them.
        errors: Their standard errors, under the same names.
        details: Numbers that say how they were found, such as the time step.
        warnings: What a user should know before trusting them.

    Example:
        >>> trajectory = mgframe.TwoTime(values={"sigma2": np.array([0.8, 0.6])}, errors={})
        >>> trajectory["sigma2"].tolist()
        [0.8, 0.6]
    """

    values: Mapping[str, Array]
    errors: Mapping[str, Array]
    details: Mapping[str, float] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def __getitem__(self, name: str) -> Array:
        return self.values[name]


class Theory(Component):
    """Predicts the games that it covers. Each method raises `NotCovered` for the others.

    Attributes:
        knows: The later rules that it has been written for, and checks itself: options such as
            "learning", "external_bid" or "histories" (a P that is no power of 2), and the names of
            populations and of other components that set `needs_own_theory`. It is not asked about
            the others. A subclass with its own methods must list them again.

    Example:
        >>> class OneStrategy(mgframe.Theory):
        ...     def predict(self, model):
        ...         if model.strategies != 1:
        ...             raise mgframe.NotCovered("it is for agents who have no choice")
        ...         return mgframe.Prediction({"c": 1, "sigma2": 1})
        >>> mgframe.predict(mgframe.Model(alpha=2, strategies=1), closure=OneStrategy()).sigma2
        1.0
    """

    kind = "theory"
    knows: ClassVar[tuple[str, ...]] = ()

    def predict(self, model: Model) -> Prediction:
        """Predict from the rules alone.

        Args:
            model: The rules, α and the start.

        Returns:
            The stationary state.
        """
        raise NotCovered(f"'{self.name}' does not predict the stationary state")

    def predict_using(
        self, model: Model, *, jobs: int = 1, progress: Callable[[float], None] = _ignore
    ) -> Prediction:
        """Write this in place of `predict` for a slow solver. By default it calls `predict`.

        A Monte Carlo solver also declares the parameters `seed` and `effort`.

        Args:
            model: The rules, and α.
            jobs: The cores that the solver may use. They must not change its result.
            progress: Takes the fraction of the work that is done.

        Returns:
            The stationary state.
        """
        return self.predict(model)

    def predict_from(self, model: Model, frequencies: Array) -> Prediction:
        """Predict from measured frequencies. `run` tries this where `predict` declines.

        Args:
            model: The rules, and α.
            frequencies: Equally likely relative frequencies f of the histories, with mean 1.

        Returns:
            The stationary state.
        """
        raise NotCovered(f"'{self.name}' does not use measured frequencies")

    def density_from(self, mu2: float, f: Array) -> Array:
        """The distribution of the histories' relative frequencies, from its second moment.

        Args:
            mu2: The mean of f².
            f: The relative frequencies at which it is wanted.

        Returns:
            ρ(f), in the shape of `f`.
        """
        raise NotCovered(f"'{self.name}' has no formula for ρ(f) from μ₂")

    def dynamics(self, model: Model, timeline: Timeline) -> TwoTime:
        """Predict the trajectory of the game.

        Args:
            model: The rules, α and the start.
            timeline: The times to report, and the means that may be used.

        Returns:
            Any of C, G, sigma2, H and others, with their errors.
        """
        raise NotCovered(f"'{self.name}' does not predict the dynamics")
