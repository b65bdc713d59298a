"""Means and standard errors over samples."""

import math
from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError
from mgframe._measure.sample import NOISE_BATCHES, Sample

# A settled game passes a threshold of this many Gaussian deviations in all but 1 in 5000 tests.
_SETTLED_WITHIN = 3.7


@dataclass(frozen=True, eq=False)
class Estimate:
    """An observable's mean over the samples, with its standard error (None for one sample)."""

    #: A float, or an array for an array observable. None for a series, which is not averaged.
    mean: Any
    error: Any
    #: Each sample's value, for a number or a series.
    samples: Array | None = field(default=None, repr=False)
    #: The points of a curve, and their name.
    x: Array | None = field(default=None, repr=False)
    x_label: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        if self.mean is None and self.samples is not None:
            return f"{self.samples.size} values"
        if np.ndim(self.mean):
            return f"{len(self.mean)} points"
        text = rounded_to_error(self.mean, self.error)
        return (
            text if self.error is None else f"{text} ± {rounded_to_error(self.error, self.error)}"
        )


def rounded_to_error(value: float, error: float | None, sign: str = "") -> str:
    """`value` down to the error's first digit, or its second if the first is 1 or 2."""
    if not math.isfinite(value):
        return "unknown"
    if error is None or not error > 1e-13 * abs(value):
        return f"{value:{sign}z.{3 if error is None else 6}g}"
    last_digit = math.floor(math.log10(error / 2.95))
    if -8 <= last_digit <= 4:
        return f"{round(value, -last_digit):{sign}z.{max(0, -last_digit)}f}"
    digits = math.floor(math.log10(abs(value))) - last_digit if value else 0
    return f"{value:{sign}z.{max(0, digits)}e}"


def theory_text(value: float, error: float | None = None) -> str:
    """A prediction to three digits, or to more if the measurement's `error` can tell them."""
    if not value or not math.isfinite(value):
        return "unknown" if math.isnan(value) else f"{value:zg}"
    if error and error < 0.0295 * 10 ** math.floor(math.log10(abs(value))):
        return rounded_to_error(value, error) if error > 1e-6 * abs(value) else f"{value:#.6g}"
    return f"{value:z#.3g}".removesuffix(".")


class Running:
    """Welford's mean and variance, so that memory does not grow with the samples."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Any = 0.0
        self._squares: Any = 0.0

    def add(self, value: float | Array) -> None:
        self.count += 1
        before = value - self.mean
        self.mean = self.mean + before / self.count
        self._squares = self._squares + before * (value - self.mean)

    @property
    def error(self) -> Any:
        return (self._squares / (self.count - 1) / self.count) ** 0.5 if self.count > 1 else None


class Tally:
    """Takes samples in the order of their index, so that no schedule changes a rounding."""

    def __init__(self) -> None:
        self.count = 0
        self.kernels: set[str] = set()
        self.frequencies = Running()
        self._first: Sample | None = None
        self._means: dict[str, Running] = {}
        self._each: dict[str, array[float]] = {}
        self._drifts: dict[str, tuple[Running, Running]] = {}

    def add(self, sample: Sample) -> None:
        first = self._first = self._first or sample
        if _shapes(sample) != _shapes(first):
            raise PluginError(
                f"an observable gave {_shapes(first)} in sample {first.index} but "
                f"{_shapes(sample)} in sample {sample.index}: names and lengths must not vary"
            )
        self.count += 1
        self.kernels.add(sample.kernel)
        self.frequencies.add(sample.frequencies)
        for name, value in sample.values.items():
            if name not in sample.series:
                self._means.setdefault(name, Running()).add(value)
            if name in sample.series or isinstance(value, float):
                self._each.setdefault(name, array("d")).frombytes(np.asarray(value).tobytes())
        for name, (difference, noise) in sample.drifts.items():
            differences, variances = self._drifts.setdefault(name, (Running(), Running()))
            differences.add(difference)
            variances.add(noise * noise)

    def estimates(self) -> dict[str, Estimate]:
        if self._first is None:
            return {}
        estimates = {}
        for name, shape in _shapes(self._first).items():
            running, kept = self._means.get(name), self._each.get(name)
            each = None if kept is None else np.frombuffer(kept).reshape(self.count, *shape)
            label, x = self._first.axes.get(name, (None, None))
            mean, error = (running.mean, running.error) if running else (None, None)
            estimates[name] = Estimate(mean, error, each, x, label)
        return estimates

    def warnings(self) -> list[str]:
        drifting = [name for name, drift in self._drifts.items() if _beyond_noise(*drift)]
        if not drifting:
            return []
        return [
            f"not settled: the window's two halves disagree in {', '.join(drifting)} beyond their "
            "noise. Use a longer burn-in"
        ]


def _shapes(sample: Sample) -> dict[str, tuple[int, ...]]:
    return {name: getattr(value, "shape", ()) for name, value in sample.values.items()}


def _beyond_noise(differences: Running, variances: Running) -> bool:
    noise = max(math.sqrt(variances.mean / variances.count), differences.error or 0.0, 1e-9)
    # Student's quantile, by Wallace's approximation.
    freedom = (NOISE_BATCHES - 1) * differences.count
    z = _SETTLED_WITHIN * (8 * freedom + 3) / (8 * freedom + 1)
    return bool(abs(differences.mean) > noise * math.sqrt(freedom * math.expm1(z * z / freedom)))
