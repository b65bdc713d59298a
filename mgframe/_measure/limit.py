"""One number's limit N → ∞, from a weighted straight line."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._measure.result import Result, doubtful, theory_value

# A right law gives so large a χ² with less than this chance.
_BAD_FIT = 0.01


@dataclass(frozen=True, eq=False)
class Limit:
    """One number's weighted fit of mean = limit + slope / N**power.

    Attributes:
        name: The observable's.
        settings: α at the largest N, and whatever else tells this group of points from the others.
        points: The results in the fit, by growing N. `agents`, `means` and `errors` are theirs.
        power: The power of 1/N.
        limit: The value at N → ∞.
        error: Its standard error, which holds if the law does.
        slope: The factor of 1 / N**power.
        chi2: The sum of the squared misfits, each in units of its error.
        freedom: The degrees of freedom: two fewer than the points.
        p_value: The chance of a larger `chi2` if the law holds. None for two points.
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

    warnings = []
    if p_value is None:
        warnings.append("too few sizes to check the fit: a line passes through any two points")
    elif p_value < _BAD_FIT:
        warnings.append(
            f"bad fit: the points do not follow 1/N^{power:g}, so the limit's error is too small. "
            "Leave out the smallest sizes, or try another power"
        )
    if len(points) < sizes:
        warnings.append(
            f"{sizes - len(points)} of {sizes} sizes are left out, for lack of an error"
        )
    if poor := [str(p.parameters["agents"]) for p in points if name in doubtful(p)]:
        warnings.append(f"the fit uses N = {', '.join(poor)}, which a warning calls into question")
    error = math.sqrt(((to_limit * errors) ** 2).sum())
    return Limit(
        name, settings, points, power, limit, error, slope, chi2, freedom, p_value,
        theory if math.isfinite(theory) else None, warnings,
    )  # fmt: skip
