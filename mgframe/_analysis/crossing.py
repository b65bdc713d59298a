"""Where the curves of N × H against α cross, with a bootstrap error.

Above the transition H has a limit, so N × H grows with the size of the game. Below it N × H falls
to 0. At α_c it is the same at every size.

Near α_c each draw of the tables has a transition of its own, and beyond that its H grows as a
square. The mean over the draws is thus a parabola smeared by a Gaussian. All sizes are fitted at
once with that shape, each with its own width, through one common point. No exponent is assumed.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array

REPLICATES = 400
# The shape is fitted only to values below this multiple of that at the crossing.
_WINDOW = 20.0
# With this share of the crossing's value added, the fourth root of a mean has about the same
# error everywhere. Weights from the measured errors would favour points that came out low.
_FLOOR = 0.03
# The mean of so many samples is Gaussian, and resampling them would only cost time.
_MANY_SAMPLES = 5000
# Curves that do share a point fit so badly with less than this chance.
_BAD_FIT = 0.002


class NoCrossing(Exception):
    """`lacking` says what the data need: "smaller" or "larger" α, "finer" ones, or "samples"."""

    def __init__(self, lacking: str) -> None:
        self.lacking = lacking


@dataclass(frozen=True, eq=False)
class SizeData:
    """The points of one size, by growing α."""

    alphas: Array
    #: For each α, every sample's N × H.
    samples: Sequence[Array]

    @property
    def means(self) -> Array:
        return np.array([values.mean() for values in self.samples])

    @property
    def errors(self) -> Array:
        return np.array([values.std(ddof=1) / math.sqrt(len(values)) for values in self.samples])


@dataclass(frozen=True, eq=False)
class Crossing:
    alpha: float
    error: float
    #: N × H there.
    value: float
    #: The factor by which `error` was enlarged because the curves fit badly, or 1.
    misfit: float
    #: For each size, which of its points are in the fit.
    used: list[Array]
    parameters: Array

    def curve(self, size: int, alphas: Array) -> Array:
        """The fitted N × H of one size, by its place."""
        sizes = np.full(np.shape(alphas), size)
        return np.asarray(_shape(self.parameters, sizes, np.log(alphas))[0] / alphas)


def find_crossing(sizes: Sequence[SizeData]) -> Crossing:
    """`sizes` go from the smallest to the largest. Raises `NoCrossing`."""
    small, large = _widest_pair(sizes)
    alpha, level = _first_guess(small, large)
    widths = np.linspace(1, 2, len(sizes))
    parameters = np.array([math.log(alpha), math.log(2 * level), 0, *widths])
    # Which points are near the crossing is known only from the fit, so it is repeated.
    for _ in range(3):
        fit = _Fit(sizes, level)
        parameters, misfit = fit.solve(fit.measured, parameters)
        found = float(_shape(parameters, np.zeros(1, int), parameters[:1])[0][0])
        level = min(max(found, level / 4), level * 4)

    # Each replicate is the fitted curves plus the noise of one resampling of the samples.
    fitted = fit.measured + fit.residuals(parameters, fit.measured)[:-1]
    replicates = [fit.solve(fitted + noise, parameters) for noise in fit.resampled_noise()]
    spread = float(np.std([replicate[0] for replicate, _ in replicates], ddof=1))
    usual = np.array([chance for _, chance in replicates])
    factor = math.sqrt(misfit / usual.mean()) if np.mean(usual >= misfit) < _BAD_FIT else 1.0
    _require_bracketed(sizes, parameters[0], spread * factor)
    _require_resolved(sizes, found)
    alpha = math.exp(parameters[0])
    return Crossing(alpha, alpha * spread * factor, found / alpha, factor, fit.used, parameters)


def _widest_pair(sizes: Sequence[SizeData]) -> tuple[SizeData, SizeData]:
    """The two sizes furthest apart that were measured at some of the same α."""
    pairs = sorted(itertools.combinations(range(len(sizes)), 2), key=lambda ij: ij[0] - ij[1])
    for small, large in pairs:
        if _shared(sizes[small], sizes[large]).sum() > 1:
            return sizes[small], sizes[large]
    raise NoCrossing("finer")


def _shared(small: SizeData, large: SizeData) -> Array:
    """Which α of the large size the small one covers. Rounding N moves α by a few per cent."""
    return (large.alphas > small.alphas[0] / 1.1) & (large.alphas < small.alphas[-1] * 1.1)


def _first_guess(small: SizeData, large: SizeData) -> tuple[float, float]:
    """An α near the crossing, and p × H there."""
    shared = _shared(small, large)
    alphas, means, errors = large.alphas[shared], large.means[shared], large.errors[shared]
    lower = np.interp(alphas, small.alphas, small.means)
    noise = np.hypot(errors, np.interp(alphas, small.alphas, small.errors))
    above = np.flatnonzero((means - lower > 3 * noise) & (means > 3 * errors))
    if not above.size:
        raise NoCrossing("larger")
    # Far below the transition both are 0, and their order is a matter of chance.
    below = np.flatnonzero((means < np.maximum(lower, 2 * errors))[: above[0]])
    if not below.size:
        raise NoCrossing("smaller")
    alpha = math.sqrt(alphas[below[-1]] * alphas[below[-1] + 1])
    value = max(float(np.interp(alpha, small.alphas, small.means)), means[above[0]] / _WINDOW)
    return alpha, alpha * value


def _shape(parameters: Array, sizes: Array, log_alphas: Array) -> tuple[Array, Array]:
    """p × H = height × E[(x + z)² where x + z > 0] for a unit Gaussian z, and its derivative by x.

    The parameters are ln α_c, ln height, x at α_c, and for each size the logarithm of dx/d(ln α).
    """
    from scipy.special import ndtr

    logs = np.clip(parameters, -50, 50)
    x = parameters[2] + np.exp(logs[3:])[sizes] * (log_alphas - parameters[0])
    share, density = ndtr(x), np.exp(-x * x / 2) / math.sqrt(2 * math.pi)
    height = math.exp(logs[1])
    return height * ((1 + x * x) * share + x * density), 2 * height * (x * share + density)


class _Fit:
    """The points near a crossing whose p × H is about `level`, as a problem of least squares."""

    # The data fix x at α_c only loosely. This holds it near 0 where they leave it open.
    _PULL = 0.01

    def __init__(self, sizes: Sequence[SizeData], level: float) -> None:
        self.used = [size.alphas * size.means < _WINDOW * level for size in sizes]
        points = [
            (place, size.alphas[index], size.samples[index])
            for place, size in enumerate(sizes)
            for index in np.flatnonzero(self.used[place]).tolist()
        ]
        if len(points) < len(sizes) + 3:
            raise NoCrossing("finer")
        self._level = level
        self._sizes = np.array([place for place, _, _ in points])
        self._log_alphas = np.log([alpha for _, alpha, _ in points])
        self._samples = [alpha * values for _, alpha, values in points]
        counts = np.array([len(values) for values in self._samples])
        self._weights = np.sqrt(counts / counts.mean())
        self.measured = self._scaled(np.array([values.mean() for values in self._samples]))

    def _scaled(self, values: Array) -> Array:
        return np.asarray(self._weights * (np.maximum(values, 0) / self._level + _FLOOR) ** 0.25)

    def residuals(self, parameters: Array, measured: Array) -> Array:
        values, _ = _shape(parameters, self._sizes, self._log_alphas)
        return np.append(self._scaled(values) - measured, self._PULL * parameters[2])

    def _jacobian(self, parameters: Array, measured: Array) -> Array:
        values, by_x = _shape(parameters, self._sizes, self._log_alphas)
        slopes = np.exp(np.clip(parameters[3:], -50, 50))[self._sizes]
        jacobian = np.zeros((len(values) + 1, len(parameters)))
        jacobian[:-1, :3] = np.column_stack([-slopes * by_x, values, by_x])
        by_width = by_x * slopes * (self._log_alphas - parameters[0])
        jacobian[np.arange(len(values)), 3 + self._sizes] = by_width
        jacobian[:-1] *= (self._scaled(values) / (4 * (values + _FLOOR * self._level)))[:, None]
        jacobian[-1, 2] = self._PULL
        return jacobian

    def solve(self, measured: Array, start: Array) -> tuple[Array, float]:
        """The best parameters, and the sum of their squared residuals."""
        from scipy.optimize import leastsq

        best, _, details, *_ = leastsq(
            self.residuals, start, (measured,), self._jacobian,
            full_output=True, ftol=1e-6, maxfev=200, factor=1,
        )  # fmt: skip
        return best, float(details["fvec"] @ details["fvec"])

    def resampled_noise(self) -> Array:
        """For each replicate, how far a resampling moves each point. The seed is fixed."""
        rng, means = np.random.default_rng(0), []
        for values in self._samples:
            count, mean = len(values), values.mean()
            if count > _MANY_SAMPLES:
                shifts = rng.normal(0, values.std() / math.sqrt(count), REPLICATES)
            else:
                shifts = rng.choice(values, (REPLICATES, count)).mean(axis=1) - mean
            means.append(mean + shifts * math.sqrt(count / (count - 1)))
        return np.asarray(self._scaled(np.array(means).T) - self.measured)


def _require_bracketed(sizes: Sequence[SizeData], log_alpha: float, error: float) -> None:
    """Two sizes must have been measured on each side, beyond two errors."""
    lowest = math.log(sorted(size.alphas[0] for size in sizes)[1])
    highest = math.log(sorted(size.alphas[-1] for size in sizes)[-2])
    if not 4 * error < min(highest - lowest, 1):
        raise NoCrossing("samples")
    if log_alpha - 2 * error < lowest:
        raise NoCrossing("smaller")
    if log_alpha + 2 * error > highest:
        raise NoCrossing("larger")


def _require_resolved(sizes: Sequence[SizeData], level: float) -> None:
    """A curve that jumps from 0 to far above the crossing does not show where it passed it."""
    ratios = [size.alphas * size.means / level for size in sizes]
    near = [ratio[(ratio > _FLOOR) & (ratio < _WINDOW)] for ratio in ratios]
    on_the_way_up = any((values < 0.75).any() for values in near)
    if not on_the_way_up or sum(len(values) > 1 for values in near) < 2:
        raise NoCrossing("finer")
