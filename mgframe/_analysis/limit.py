"""One number's limit N → ∞, from a weighted straight line."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.messages import Message
from mgframe._measure.result import Result, doubtful, theory_value

# If the line is right, so large a χ² has less than this chance.
_BAD_FIT = 0.01
# With fewer samples the weights are so noisy that the error is too small by a tenth or more.
_FEW_SAMPLES = 4
BAD_FIT, TWO_SIZES = "bad-fit", "two-sizes"


@dataclass(frozen=True, eq=False)
class Limit:
    """One number's weighted fit of mean = limit + slope / N**power.

    Attributes:
        name: The observable's.
        settings: α at the largest N, and whatever else tells this group of points from the others.
        points: The results in the fit, by growing N. `agents`, `means` and `errors` are theirs.
        power: The power of 1/N.
        limit: The value at N → ∞.
        error: Its standard error, which holds if the points follow a line. It allows for the
            noise in the weights.
        slope: The factor of 1 / N**power.
        chi2: The sum of the squared misfits, each in units of its error.
        freedom: The degrees of freedom: two fewer than the points.
        p_value: The chance of a larger `chi2` if they do. None for two points.
        theory: The prediction, or None.
        warnings: Reasons not to trust the limit.
    """

    name: str
    settings: dict[str, Any]
    points: list[Result] = field(repr=False)
    power: float
    limit: float
    error: float
    slope: float
    chi2: float
    freedom: int
    p_value: float | None
    theory: float | None
    warnings: list[str]

    @property
    def agents(self) -> Array:
        return np.array([point.parameters["agents"] for point in self.points])

    @property
    def means(self) -> Array:
        return np.array([point[self.name].mean for point in self.points])

    @property
    def errors(self) -> Array:
        return np.array([point[self.name].error for point in self.points])


def fit_limit(
    name: str, settings: dict[str, Any], points: list[Result], power: float, sizes: int
) -> Limit:
    from scipy.special import chdtrc

    agents = np.array([point.parameters["agents"] for point in points], float)
    means, errors = np.array([(p[name].mean, p[name].error) for p in points]).T
    x, weights = agents**-power, errors**-2.0
    centre = np.average(x, weights=weights)
    # The slope and the limit are sums of the means, with these factors.
    to_slope = weights * (x - centre) / (weights * (x - centre) ** 2).sum()
    to_limit = weights / weights.sum() - centre * to_slope
    limit, slope = float(to_limit @ means), float(to_slope @ means)
    chi2, freedom = float((weights * (means - limit - slope * x) ** 2).sum()), len(points) - 2
    p_value = float(chdtrc(freedom, chi2)) if freedom else None

    # The sizes' real α's differ a little. The same sum of their predictions allows for that.
    predicted = np.array([theory_value(point, name) for point in points], float)
    theory = float(predicted[-1] + to_limit @ (predicted - predicted[-1]))

    # Weights from measured errors favour the points whose error came out too small, and add noise
    # of their own. This is Meier's correction for both, to first order in 1/samples.
    samples = np.array([point.samples_done for point in points])
    leverage = weights / weights.sum() + (x - centre) * to_slope
    variances = (to_limit * errors) ** 2 * (1 + 4 * (1 - leverage) / (samples - 1))
    error = math.sqrt(variances.sum())

    warnings = list[str]()
    if p_value is None:
        text = "too few sizes to check the fit: a line passes through any two points"
        warnings.append(Message(text, TWO_SIZES))
    elif p_value < _BAD_FIT:
        text = (
            f"bad fit: the points do not follow 1/N^{power:g}, so the limit's error is too small. "
            "Leave out the smallest sizes, or try another power"
        )
        warnings.append(Message(text, BAD_FIT))
    if freedom and samples.min() < _FEW_SAMPLES:
        text = f"with only {samples.min()} samples the limit's error is too small: take 8 or more"
        warnings.append(Message(text, "few-samples"))
    if len(points) < sizes:
        text = f"{sizes - len(points)} of {sizes} sizes are left out, for lack of an error"
        warnings.append(Message(text, "sizes-left-out"))
    if poor := [str(p.parameters["agents"]) for p in points if name in doubtful(p)]:
        text = f"the fit uses N = {', '.join(poor)}, which a warning calls into question"
        warnings.append(Message(text, "doubtful-point"))
    return Limit(
        name, settings, points, power, limit, error, slope, chi2, freedom, p_value,
        theory if math.isfinite(theory) else None, warnings,
    )  # fmt: skip
