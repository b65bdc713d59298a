"""ρ(f) and Δ₂(τ) as functions, from the points at which they are known."""

import math

import numpy as np

from mgframe import Array, NotCovered
from mgframe_plugins.theory.roots import crossing
from mgframe_plugins.theory.stationary import Frequencies

_BINS_IN_A_DEVIATION = 6
_HIGHEST_MOMENT = 8


def stretched(rho: Frequencies, mu2: float) -> Frequencies:
    """The distribution of f^γ, scaled to the mean 1, with the γ that gives it this μ₂."""

    def with_power(log_power: float) -> Frequencies:
        f = rho.f ** math.exp(log_power)
        return Frequencies(f / rho.mean(f), rho.weights)

    def excess(log_power: float) -> float:
        return rho.mean(with_power(log_power).f ** 2) - mu2

    return with_power(crossing(excess, -8, 1))


def density(rho: Frequencies, f: Array) -> Array:
    """ρ(f) from weights on rising nodes. It joins them into bins, which smooths their noise."""
    bounds = np.concatenate([rho.f[:1], (rho.f[1:] + rho.f[:-1]) / 2, rho.f[-1:]])
    width = math.sqrt(rho.mean((rho.f - 1) ** 2)) / _BINS_IN_A_DEVIATION
    edges = np.arange(bounds[0], bounds[-1] + width, width)
    below = np.interp(edges, bounds, np.append(0, rho.weights.cumsum()))
    middles, heights = edges[:-1] + width / 2, np.diff(below) / width
    # The line through the first two bins is continued to the edge.
    first = max(0.0, 1.5 * heights[0] - 0.5 * heights[1])
    nodes, values = np.append(edges[0], middles), np.append(first, heights)
    return np.asarray(np.interp(f, nodes, values, left=0, right=0))


def moment(rho: Frequencies, k: int) -> float:
    if k > _HIGHEST_MOMENT:
        raise NotCovered(f"the closure exact gives moments up to {_HIGHEST_MOMENT}, not {k}")
    return rho.mean(rho.f**k)


def recurrence(mu2: float, lags: Array, excess: Array, wanted: Array) -> Array:
    """Δ₂ at the lags `wanted`, from Δ₂ − μ₂ at `lags`. It is even, and rises from 0 as √τ."""
    roots = np.sqrt(lags)
    at_zero = excess[0] - roots[0] * (excess[1] - excess[0]) / (roots[1] - roots[0])
    nodes, values = np.append(0, roots), np.append(at_zero, excess)
    return np.asarray(mu2 + np.interp(np.sqrt(np.abs(wanted)), nodes, values, right=0))
