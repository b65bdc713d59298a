"""The paper's expansions of ρ(f) in its width Ω."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from mgframe import Array, NotCovered
from mgframe_plugins.theory.roots import crossing
from mgframe_plugins.theory.stationary import UNIFORM, Equations, Frequencies, State


@cache
def _gaussian_nodes() -> tuple[Array, Array]:
    z, weights = np.polynomial.hermite_e.hermegauss(64)
    return z, weights / weights.sum()


@dataclass(frozen=True)
class SkewedLogNormal:
    """f = exp(centre + z √variance), for a unit Gaussian z with weight 1 + skew (3z − z³)."""

    centre: float
    variance: float
    skew: float = 0.0

    def _weight(self, z: Array) -> Array:
        return np.asarray(1 + self.skew * (3 * z - z**3))

    def rho(self) -> Frequencies:
        z, weights = _gaussian_nodes()
        return Frequencies(
            np.exp(self.centre + z * math.sqrt(self.variance)), weights * self._weight(z)
        )

    def density(self, f: Array) -> Array:
        """Cut off where the weight turns negative."""
        positive = np.where(f > 0, f, 1)
        z = (np.log(positive) - self.centre) / math.sqrt(self.variance)
        gaussian = np.exp(-z * z / 2) / (positive * math.sqrt(2 * math.pi * self.variance))
        return np.where(f > 0, gaussian * np.maximum(self._weight(z), 0), 0)


def from_width(order: int, omega: float) -> SkewedLogNormal:
    if order == 1:
        return SkewedLogNormal(-omega / 2, omega)
    return SkewedLogNormal(-(omega + omega**2 / 2) / 2, omega + 5 * omega**2 / 6, omega**0.5 / 6)


def from_mu2(order: int, mu2: float) -> SkewedLogNormal:
    log = math.log(mu2)
    if order == 1:
        return from_width(1, log)
    return SkewedLogNormal(-(log + 2 * log**2 / 3) / 2, log + log**2, log**0.5 / 6)


def moment(order: int, omega: float, k: int) -> float:
    second = omega**2 * k * (k - 1) * (2 * k - 3) / 12 if order == 2 else 0
    return math.exp(omega * k * (k - 1) / 2 - second)


def width_of(state: State, blur: float) -> float:
    """Ω. The paper's (4/π) arctan √(1+2b²) − 1, in a form that keeps its digits at small b."""
    square = state.sharpness(blur) ** 2
    return state.rho.mean(state.rho.f * (2 / math.pi) * np.arcsin(square / (1 + square)))


def solve_expansion(
    order: int, equations: Equations, alpha: float, blur: float
) -> tuple[State, float]:
    """The state and the width Ω that agree with each other."""
    uniform = equations.solve(alpha, UNIFORM)
    guess = width_of(uniform, blur)
    if guess < 1e-100:
        return uniform, 0.0

    @cache
    def state_at(ratio: float) -> State:
        return equations.solve(alpha, from_width(order, ratio * guess).rho(), near=uniform)

    ends = 0.3, 1.5
    ratio = crossing(lambda ratio: ratio - width_of(state_at(ratio), blur) / guess, *ends)
    if ratio in ends:
        raise NotCovered("the expansion of ρ(f) has no solution here")
    return state_at(ratio), ratio * guess
