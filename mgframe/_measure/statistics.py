"""Means and standard errors over samples."""

import math
import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError
from mgframe._engine import Running as Running
from mgframe._measure.histogram import densities
from mgframe._measure.sample import NOISE_BATCHES, Sample

# An equilibrated game stays within this many Gaussian deviations in all but 1 in 5000 tests.
EQUILIBRATED_WITHIN = 3.7
# An error below this share of its value is round-off: the samples are all the same.
_ROUND_OFF = 1e-10


@dataclass(frozen=True, eq=False)
class Estimate:
    """An observable's mean over the samples, with its standard error.

    `str` rounds both to the error, and a format such as `f"{estimate:.3f}"` applies to both.

    Attributes:
        mean: A float, or an array for an array or a curve. None for a series, which is not
            averaged. NaN if any sample is.
        error: The standard error of the mean, in the same shape. None for one sample.
        samples: Each sample's value, for a number, a series or a distribution.
        x: The points of a curve.
        x_label: Their name.

    Example:
        >>> estimate = mgframe.Estimate(0.48617, 0.0031)
        >>> print(estimate, f"{estimate:.2e}", sep=" or ")
        0.486 ± 0.003 or 4.86e-01 ± 3.10e-03
    """

    mean: Any
    error: Any
    samples: Array | None = field(default=None, repr=False)
    x: Array | None = field(default=None, repr=False)
    x_label: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        if self.mean is None and self.samples is not None:
            return f"{self.samples.size} values"
        if np.ndim(self.mean):
            return f"{len(self.mean)} points"
        text, error = rounded_to_error(self.mean, self.error), error_text(self.error, self.mean)
        return f"{text} ± {error}" if error else text

    def __format__(self, spec: str) -> str:
        # A width alone, as in >20, is for the whole text.
        if self.mean is None or np.ndim(self.mean) or re.fullmatch(r"(.?[<>^])?\d*s?", spec):
            return format(str(self), "" if "." in spec else spec)
        text = format(self.mean, spec)
        return text if self.error is None else f"{text} ± {format(self.error, spec).lstrip('+')}"


def error_text(error: float | None, value: float = 0.0) -> str:
    if error is None or math.isnan(error):
        return ""
    return "0" if error <= _ROUND_OFF * abs(value) else rounded_to_error(error, error)


def rounded_to_error(value: float, error: float | None, sign: str = "") -> str:
    """`value` down to the error's first digit, or its second if the first is 1 or 2."""
    if not math.isfinite(value):
        return "unknown"
    if error is None or not error > _ROUND_OFF * abs(value):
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
    if error and abs(value) < 1e-6 * error:
        return "0"
    if error and error < 0.0295 * 10 ** math.floor(math.log10(abs(value))):
        return rounded_to_error(value, error) if error > 1e-6 * abs(value) else f"{value:#.6g}"
    return f"{value:z#.3g}".removesuffix(".")


def _floats() -> "array[float]":
    return array("d")


class Tally:
    """Takes samples in the order of their index, so that no schedule changes a rounding."""

    def __init__(self) -> None:
        self.count = 0
        self.kernels: set[str] = set()
        #: Those of single samples.
        self.warnings: list[str] = []
        self.frequencies = Running()
        #: Each sample's index. Its place in this list stands for it in the others.
        self.indices = array("q")
        self.unevenness: list[tuple[float, float]] = []
        #: The places of the samples in which a value is NaN.
        self.unknown: dict[str, list[int]] = {}
        #: Numbers such as c_short, which the samples of earlier versions lack.
        self.left_out: list[str] = []
        self._first: Sample | None = None
        self._shapes: dict[str, tuple[int, ...]] = {}
        self._means: dict[str, Running] = defaultdict(Running)
        self._each: dict[str, array[float]] = defaultdict(_floats)
        self._differences: dict[str, Running] = defaultdict(Running)
        self._variances: dict[str, Running] = defaultdict(Running)

    def add(self, sample: Sample) -> None:
        shapes = {name: getattr(value, "shape", ()) for name, value in sample.values.items()}
        if self._first is None:
            self._first, self._shapes = sample, shapes
        if shapes != self._shapes:
            self._leave_out_parts(shapes)
        if shapes != self._shapes:
            raise PluginError(
                f"an observable gave {self._shapes} in sample {self._first.index} but "
                f"{shapes} in sample {sample.index}: names and lengths must not vary"
            )
        for name in shapes:
            value, is_averaged = sample.values[name], name not in sample.series
            if isinstance(value, float):
                self._each[name].append(value)
                has_mean = is_averaged
            elif not (has_mean := is_averaged and not _is_distribution(sample, name)):
                self._each[name].frombytes(value.tobytes())
            if has_mean:
                self._means[name].add(value)
            if is_averaged and math.isnan(
                value if isinstance(value, float) else np.add.reduce(value)
            ):
                self.unknown.setdefault(name, []).append(self.count)
        for name, (difference, noise) in sample.drifts.items():
            self._differences[name].add(difference)
            self._variances[name].add(noise * noise)
        self.frequencies.add(sample.frequencies)
        self.unevenness.append(unevenness(sample.frequencies))
        self.warnings += sample.warnings
        self.kernels.add(sample.kernel)
        self.indices.append(sample.index)
        self.count += 1

    def _leave_out_parts(self, shapes: dict[str, tuple[int, ...]]) -> None:
        """From this sample's shapes and from the tally, unless all the samples have them."""
        for name in sorted(shapes.keys() ^ self._shapes.keys()):
            whole = name.partition("_")[0]
            if whole in shapes and whole in self._shapes:
                self.left_out += [name] * (name not in self.left_out)
                for each in (shapes, self._shapes, self._means, self._each, self.unknown):
                    each.pop(name, None)

    def _is_series(self, name: str) -> bool:
        return bool(self._shapes[name] and self._first and name in self._first.series)

    def _samples(self, name: str) -> Array | None:
        if name not in self._each:
            return None
        # A series is too large to copy. A view of it would keep further samples from being added.
        kept = self._each[name] if self._is_series(name) else self._each[name][:]
        return np.frombuffer(kept).reshape(self.count, *self._shapes[name])

    def numbers(self) -> dict[str, Array]:
        """Each sample's value, for the averaged observables that are single numbers."""
        return {name: np.array(self._each[name]) for name in self._means if name in self._each}

    def estimates(self) -> dict[str, Estimate]:
        if self._first is None:
            return {}
        estimates = {}
        for name in self._shapes:
            running = self._means.get(name)
            label, x = self._first.axes.get(name, (None, None))
            samples = self._samples(name)
            if samples is not None and _is_distribution(self._first, name):
                running, (x, rows) = Running(), densities(samples)
                for row in rows:
                    running.add(row)
            mean, error = (running.mean, running.error) if running else (None, None)
            estimates[name] = Estimate(mean, error, samples, x, label)
        return estimates

    def drifts(self) -> dict[str, float]:
        """Where the window's halves disagree beyond their noise: the second less the first."""
        each = self._differences.items()
        return {name: d.mean for name, d in each if _beyond_noise(d, self._variances[name])}


def unevenness(f: Array) -> tuple[float, float]:
    """For sorted frequencies: the rarer half's share of the steps, and the mean of f²."""
    return float(np.add.reduce(f[: len(f) // 2 or 1])) / len(f), float(f.dot(f)) / len(f)


def _is_distribution(sample: Sample, name: str) -> bool:
    """It has a label like a curve, but no points yet."""
    return (
        name in sample.axes and not len(sample.axes[name][1]) and np.size(sample.values[name]) > 0
    )


def _beyond_noise(differences: Running, variances: Running) -> bool:
    noise = max(math.sqrt(variances.mean / variances.count), differences.error or 0.0, 1e-9)
    freedom = (NOISE_BATCHES - 1) * differences.count
    return is_significant(abs(differences.mean) / noise, freedom, EQUILIBRATED_WITHIN)


def median(values: ArrayLike) -> float:
    """Of those that are not NaN. NumPy's would import its masked arrays, which takes 15 ms."""
    ordered = np.sort(np.asarray(values, float))
    count = np.count_nonzero(ordered == ordered)  # NaN is last
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else math.nan


def are_fractions_of(values: Array, agents: int) -> bool:
    """Whether each is a whole number of agents over N."""
    return bool(np.abs(values * agents - np.rint(values * agents)).max() < 1e-9)


def is_significant(errors: float, freedom: int, deviations: float) -> bool:
    """Whether a gap of this many estimated `errors` is as rare as these Gaussian `deviations`."""
    if not errors > deviations:
        return False
    return _student_within(errors, freedom) > math.erf(deviations / math.sqrt(2))


def _student_within(t: float, freedom: int) -> float:
    """The chance that Student's variable lies within ±t, which is a finite sum.

    Importing SciPy for it would make a short run take half as long again.
    """
    angle, odd = math.atan(t / math.sqrt(freedom)), freedom % 2
    k = np.arange(2 + odd, freedom, 2)
    series = (freedom > 1) + float(np.cumprod((k - 1) / k * math.cos(angle) ** 2).sum())
    if odd:
        return (angle + math.sin(angle) * math.cos(angle) * series) * 2 / math.pi
    return math.sin(angle) * series
