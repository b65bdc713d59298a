"""The all-orders closure, which goes beyond the paper.

f has the distribution of f₁ Φ(b(f₁) x₁) + f₂ Φ(b(f₂) x₂). That is iterated on an even grid, where
the sum is a convolution.
"""

import math

import numpy as np

from mgframe import Array, NotCovered
from mgframe_plugins.theory.expansions import from_width
from mgframe_plugins.theory.stationary import Law, State, solve_ergodic

_NODES = 300
_ROUNDS = 300
_TOLERANCE = 1e-7
# Lagrange's weights of the nodes -1, 0, 1 and 2, as polynomials in the offset from node 0.
_CUBIC = np.linalg.inv(np.vander([-1, 0, 1, 2], increasing=True)).T
_X = np.linspace(-6, 6, 61)
_X_WEIGHTS = np.exp(-(_X**2) / 2) / np.exp(-(_X**2) / 2).sum()


def _grid(omega: float) -> tuple[int, int, float]:
    """The even index of the first node, the number of nodes and their spacing."""
    width = 1.2 * math.sqrt(omega)
    low, high = max(0, 1 - 12 * width), 1 + 12 * width + 10 * width**2
    spacing = (high - low) / _NODES
    return 2 * int(low / spacing / 2), _NODES + 3, spacing


def _deposit(positions: Array, weights: Array, nodes: int) -> Array:
    """Share each weight among four nodes so that its first three moments are kept."""
    positions = np.clip(positions.ravel(), 0, nodes - 1)
    at = np.clip(positions.astype(np.intp), 1, nodes - 3)
    offsets, weights, powers = positions - at, weights.ravel(), np.empty((4, nodes))
    for k in range(4):
        powers[k], weights = np.bincount(at, weights, nodes), weights * offsets
    shares = _CUBIC @ powers
    return np.asarray(sum(np.roll(share, shift) for shift, share in enumerate(shares, -1)))


def solve_recursion(alpha: float, surest: float, blur: float, omega: float) -> State:
    """`omega` is the first-order width, which sets the grid and the first guess."""
    from scipy.special import ndtr

    first, nodes, spacing = _grid(omega)
    f = (first + np.arange(nodes)) * spacing
    guess = from_width(1, omega).law()
    weights = _deposit(guess.f / spacing - first, guess.weights, nodes)
    before, state = np.full(3, np.inf), None
    for _ in range(_ROUNDS):
        state = solve_ergodic(alpha, surest, Law(f, weights), near=state)
        # Each parent's flow is scaled to a mean of exactly 1/2, which the recursion leaves free.
        flows = (f / state.law.mean(f))[:, None] * ndtr(np.outer(state.sharpness(blur), _X))
        half = _deposit(flows / spacing - first // 2, np.outer(weights, _X_WEIGHTS), nodes)
        now = np.array([state.c, state.law.mean((f - 1) ** 2) / omega, state.law.mean(f**3)])
        if np.abs(now - before).max() < _TOLERANCE:
            return state
        before, weights = now, np.convolve(half, half)[:nodes]
        weights /= weights.sum()
    raise NotCovered("the all-orders closure does not converge here")


def density(state: State, blur: float, f: Array) -> Array:
    """One more round on a finer grid, with exact cell masses: the coarse weights ripple near 0."""
    from scipy.special import ndtr, ndtri

    coarse = state.law.f
    nodes = np.linspace(coarse[0], coarse[-1], 4 * len(coarse) - 3)
    weights = np.interp(nodes, coarse, state.law.weights)
    weights /= weights.sum()
    sharpness = np.interp(nodes, coarse, state.sharpness(blur))
    edges, spacing = np.linspace(nodes[0] / 2, nodes[-1] - nodes[0] / 2, len(nodes), retstep=True)
    shares = np.minimum(edges / np.maximum(nodes, 1e-9)[:, None], 1)
    below = (weights[:, None] * ndtr(ndtri(shares) / sharpness[:, None])).sum(axis=0)
    half = np.maximum(np.diff(below), 0)
    heights = np.append(0, np.convolve(half, half) / spacing)
    sums = nodes[0] + spacing * np.arange(len(heights))
    return np.asarray(np.interp(f, sums, heights, left=0, right=0))
