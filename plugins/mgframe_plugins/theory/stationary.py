"""The stationary equations, for a given distribution of the history frequencies f."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from mgframe import Array, NotCovered

_LOG_RANGE = 60.0


def root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    try:
        return float(brentq(function, low, high, xtol=1e-14, rtol=1e-14))
    except (ValueError, RuntimeError):
        raise NotCovered("the stationary equations have no solution here") from None


@dataclass(frozen=True)
class Law:
    """A distribution of f, as weights on nodes."""

    f: Array
    weights: Array

    def mean(self, values: Array) -> float:
        return float((self.weights * values).sum())


UNIFORM = Law(np.ones(1), np.ones(1))


@dataclass(frozen=True)
class State:
    law: Law
    u: float
    c: float
    chi: float

    def sharpness(self, blur: float) -> Array:
        """b(f): a history's mean bid over the noise with which its next entry is read."""
        noise = math.hypot(blur, math.sqrt((1 - self.c) / 2))
        return np.asarray(math.sqrt((1 + self.c) / 2) / noise / (1 + self.chi * self.law.f))

    def values(self) -> dict[str, float]:
        f, damping = self.law.f, 1 / (1 + self.chi * self.law.f)
        predictability = (1 + self.c) / 2 * self.law.mean(f * damping**2)
        return {
            "c": self.c,
            "phi": math.erfc(self.u),
            "chi": self.chi,
            "chi_R": self.law.mean(f * damping),
            "H": predictability,
            "sigma2": predictability + (1 - self.c) / 2,
        }


def _correlation(u: float, surest: float) -> float:
    # The fickle agents' part is a difference of nearly equal terms at small u.
    if u < 0.01:
        fickle = 2 * u / math.sqrt(math.pi) * (1 / 3 - u**2 / 5 + u**4 / 14)
    else:
        fickle = math.erf(u) / (2 * u * u) - math.exp(-u * u) / (u * math.sqrt(math.pi))
    return surest**2 * (math.erfc(u) + fickle)


def critical_alpha(surest: float) -> float:
    def excess(log_u: float) -> float:
        u = math.exp(log_u)
        return math.log(2 * u * u * (1 + _correlation(u, surest)) / (surest**2 * math.erf(u)))

    return math.erf(math.exp(root(excess, -_LOG_RANGE, 1)))


def solve(alpha: float, surest: float, law: Law, near: State | None = None) -> State | None:
    """None where χ diverges. With x = χf/(1+χf), the equations read

    erf u = α⟨x⟩    and    2u²(1+c) = σ[∞]² α ⟨x⟩²/⟨x²⟩.
    """

    @cache
    def at(log_chi: float) -> tuple[float, float]:
        x = law.f / (math.exp(-log_chi) + law.f)
        mean, square = law.mean(x), law.mean(x * x)
        if not (mean > 0 and square > 0):
            raise NotCovered("the expansion of ρ(f) breaks down here")
        scale = surest * mean * math.sqrt(alpha / square / 2)
        ratio = root(lambda r: r * r * (1 + _correlation(r * scale, surest)) - 1, 0.7, 1.001)
        return ratio * scale, mean

    def excess(log_chi: float) -> float:
        u, mean = at(log_chi)
        return math.log(alpha * mean / math.erf(u))

    low, high = (math.log(near.chi) + side for side in (-0.1, 0.1)) if near else (-5, 5)
    if not excess(low) < 0 < excess(high):
        low, high = -_LOG_RANGE, _LOG_RANGE
        if excess(high) <= 0:
            return None
    log_chi = root(excess, low, high)
    u = at(log_chi)[0]
    return State(law, u, _correlation(u, surest), math.exp(log_chi))


def solve_ergodic(alpha: float, surest: float, law: Law, near: State | None = None) -> State:
    if (state := solve(alpha, surest, law, near)) is None:
        raise NotCovered("α is too close to α_c to solve the equations")
    return state
