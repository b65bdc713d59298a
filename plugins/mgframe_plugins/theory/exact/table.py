"""The solver's results for the standard game without noise, at any α and at once.

table.json holds solutions at some values of α, and smooth fits of how each value differs from
that of the closure all-orders. make_table.py writes it.
"""

import json
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mgframe import Array, Prediction
from mgframe_plugins.theory.exact import curves
from mgframe_plugins.theory.stationary import Frequencies

PATH = Path(__file__).with_name("table.json")
_NODES_OF_F = 2000


class Quantity(NamedTuple):
    """How a value is fitted: as a factor on its size, which keeps its behaviour in the limits."""

    size: Callable[[float], float] = float
    from_size: Callable[[float], float] = float
    #: Whether all-orders is exact for it at α_c. For α → ∞ it is exact for all of them.
    exact_at_alpha_c: bool = False

    def basis(self, x: float, terms: int) -> Array:
        """The functions of x = α_c/α whose sum is the logarithm of the factor."""
        powers = x ** (1 + np.arange(terms) / 2)
        return np.asarray(powers * (1 - x) if self.exact_at_alpha_c else powers)


_MOMENT = Quantity(lambda mu: mu - 1, lambda size: 1 + size)
QUANTITIES = {
    "c": Quantity(exact_at_alpha_c=True),
    "phi": Quantity(
        lambda phi: -math.log(phi) if phi else math.inf, lambda size: math.exp(-size), True
    ),
    "chi": Quantity(),
    "chi_R": Quantity(),
    "H": Quantity(),
    "sigma2": Quantity(),
    "mu2": _MOMENT,
    "mu3": _MOMENT,
}


@cache
def read() -> dict[str, Any]:
    return dict(json.loads(PATH.read_text(encoding="utf-8")))


def corrected(at_random: Prediction, alpha: float) -> Prediction:
    """The exact state at this α, from the ergodic prediction of all-orders."""
    table = read()
    values, x = dict(at_random.values), table["alpha_c"] / alpha
    for name, quantity in QUANTITIES.items():
        fit = table["fits"][name]
        factor = math.exp((quantity.basis(x, len(fit)) * fit).sum())
        values[name] = quantity.from_size(factor * quantity.size(at_random[name]))
    mu2, sigma2 = float(values["mu2"] or 1), float(values["sigma2"] or 1)

    @cache
    def rho() -> Frequencies | None:
        """The exact ρ(f) has the shape of that of all-orders, within the solver's errors."""
        width = math.sqrt(max(at_random["mu2"] - 1, 0))
        f = np.linspace(max(0, 1 - 10 * width), 1 + 10 * width + 10 * width**2, _NODES_OF_F)
        weights = at_random.density(f)
        if weights is None:
            return None
        return curves.stretched(Frequencies(f, weights / weights.sum()), mu2)

    def moment(k: int) -> float:
        if k in (2, 3):
            return float(values[f"mu{k}"] or 1)
        return curves.moment(found, k) if (found := rho()) else 1.0

    def density(f: Array) -> Array:
        found = rho()
        assert found is not None
        return np.asarray(np.interp(f, found.f, found.weights / np.gradient(found.f), 0, 0))

    def recurrence(lag: Array) -> Array:
        rows = table["solutions"]
        places = np.log([row["alpha"] for row in rows])
        columns = np.transpose([row["recurrence"] for row in rows])
        excess = np.array([np.interp(math.log(alpha), places, column) for column in columns])
        return curves.recurrence(
            mu2, lag_unit(alpha, sigma2) * np.array(table["lags"]), excess, lag
        )

    return Prediction(
        values,
        alpha_c=at_random.alpha_c,
        warnings=at_random.warnings,
        density=density if at_random["mu2"] > 1 else None,
        moment=moment,
        recurrence=recurrence,
    )


def lag_unit(alpha: float, sigma2: float) -> float:
    """The agents' relaxation time in units of p steps, on which Δ₂ changes little with α."""
    return 2 * sigma2 / alpha
