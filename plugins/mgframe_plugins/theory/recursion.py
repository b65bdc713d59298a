"""The all-orders closure, which goes beyond the paper.

f has the distribution of f₁ Φ(b(f₁) x₁) + f₂ Φ(b(f₂) x₂). That is iterated on an even grid, where
the sum is a convolution. Challet and Marsili, "Relevance of memory in Minority Games"
(cond-mat/0004196), treated the histories as a walk on this graph before.
"""

import math

import numpy as np

from mgframe import Array, NotCovered
from mgframe_plugins.theory._loops import flow_moments, point_moments
from mgframe_plugins.theory.expansions import from_width
from mgframe_plugins.theory.stationary import Equations, Frequencies, State

_NODES = 300
_ROUNDS = 300
_TOLERANCE = 1e-7
# Lagrange's weights of the nodes -1, 0, 1 and 2, as polynomials in the offset from node 0.
_CUBIC = np.linalg.inv(np.vander([-1, 0, 1, 2], increasing=True)).T
# Nodes for the size of a unit Gaussian x. Each stands for x and −x, which coincide at 0.
_X = np.linspace(0, 6, 31)
_X_WEIGHTS = np.exp(-(_X**2) / 2) * np.where(_X > 0, 1, 0.5)
_X_WEIGHTS /= 2 * _X_WEIGHTS.sum()


def _grid(omega: float) -> tuple[int, int, float]:
    """The even index of the first node, the number of nodes and their spacing."""
    width = 1.2 * math.sqrt(omega)
    low, high = max(0, 1 - 12 * width), 1 + 12 * width + 10 * width**2
    spacing = (high - low) / _NODES
    return 2 * int(low / spacing / 2), _NODES + 3, spacing


def _on_nodes(moments: Array) -> Array:
    """Share each point's weight among four nodes, so that its first three moments are kept."""
    below, at, above, beyond = _CUBIC @ moments.T
    at[:-1] += below[1:]
    at[1:] += above[:-1]
    at[2:] += beyond[:-2]
    return np.asarray(at)


def solve_recursion(equations: Equations, alpha: float, blur: float, omega: float) -> State:
    """`omega` is the first-order width, which sets the grid and the first guess."""
    first, nodes, spacing = _grid(omega)
    f = (first + np.arange(nodes)) * spacing
    guess = from_width(1, omega).rho()
    weights = _on_nodes(point_moments(guess.f / spacing - first, guess.weights, nodes))
    before, state = np.full(3, np.inf), None
    for _ in range(_ROUNDS):
        state = equations.solve(alpha, Frequencies(f, weights), near=state)
        mean = state.rho.mean
        now = np.array([2 * state.signal, mean((f - 1) ** 2) / omega, mean(f**3)])
        if np.abs(now - before).max() < _TOLERANCE:
            return state
        # Each parent's flow is scaled to a mean of exactly 1/2, which the recursion leaves free.
        parents = f / mean(f) / spacing
        sharpness = state.sharpness(blur)
        half = _on_nodes(flow_moments(parents, sharpness, weights, _X, _X_WEIGHTS, first // 2))
        before, weights = now, np.convolve(half, half)[:nodes]
        weights /= weights.sum()
    raise NotCovered("the all-orders closure does not converge here")


def moment(rho: Frequencies, k: int) -> float:
    if k > 8:
        raise NotCovered(f"the grid of the all-orders closure holds moments up to 8, not {k}")
    return rho.mean(rho.f**k)


def density(state: State, blur: float, f: Array) -> Array:
    """One more round on a finer grid, with exact cell masses: the coarse weights ripple near 0."""
    from scipy.special import ndtr, ndtri

    coarse = state.rho.f
    nodes = np.linspace(coarse[0], coarse[-1], 4 * len(coarse) - 3)
    weights = np.interp(nodes, coarse, state.rho.weights)
    weights /= weights.sum()
    sharpness = np.interp(nodes, coarse, state.sharpness(blur))
    edges, spacing = np.linspace(nodes[0] / 2, nodes[-1] - nodes[0] / 2, len(nodes), retstep=True)
    shares = np.minimum(edges / np.maximum(nodes, 1e-9)[:, None], 1)
    below = (weights[:, None] * ndtr(ndtri(shares) / sharpness[:, None])).sum(axis=0)
    half = np.maximum(np.diff(below), 0)
    heights = np.append(0, np.convolve(half, half) / spacing)
    sums = nodes[0] + spacing * np.arange(len(heights))
    return np.asarray(np.interp(f, sums, heights, left=0, right=0))
