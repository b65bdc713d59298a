"""The stationary equations of agents with S strategies, in a market with a constant offset.

They go beyond the paper, and docs/theory-games.md derives them. An agent's time shares are
x_a = max(z_a − t, 0)/L, with unit Gaussians z_a and with t set by Σx_a = 1. She uses n strategies,
and Q = E Σx_a². With d the offset of the bid in units of an entry's standard deviation,

    L²(Q + d²) = αχ_R²/K    and    χ = (E n − 1)/(αχ_R).

She uses k given tables if their z exceed the least of them by less than L in total, which has the
chance B_k(L), and if all other z lie below t. The first condition concerns only differences, and t
only the mean of the k numbers. For Gaussians these are independent, so with t = z/√k − L/k,

    P(n = k) = C(S, k) B_k(L) E Φ(t)^(S−k),
    B_k(L) = √(k/2π(k − 1)) ∫₀ᴸ exp[−y²/2k(k − 1)] B_(k−1)(y) dy,    B_1 = 1.

Integrating by parts in the z gives L²Q = E n − 1 − L E t, so for d = 0 χ diverges where E t = 0.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from mgframe import Array
from mgframe_plugins.theory.roots import crossing, log_crossing
from mgframe_plugins.theory.stationary import Frequencies, State

_CHEBYSHEV_NODES = 128
_Z = np.linspace(-9, 9, 91)
_Z_WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
_erfc = np.frompyfunc(math.erfc, 1, 1)


class Shares(NamedTuple):
    """Averages over the agents, at one value of L."""

    #: P(n = 1)
    frozen: float
    #: E n − 1
    extra_strategies: float
    #: V = −E t
    threshold: float
    #: Q
    square: float
    #: E 1/n
    inverse: float


@cache
def _integration() -> tuple[Array, Array]:
    """Nodes in [0, 1], and the matrix that turns values on them into integrals from 0."""
    x = chebyshev.chebpts2(_CHEBYSHEV_NODES)
    to_series = np.linalg.inv(chebyshev.chebvander(x, len(x) - 1))
    integrals = chebyshev.chebvander(x, len(x)) @ chebyshev.chebint(to_series, lbnd=-1)
    return (x + 1) / 2, integrals / 2


def _within_reach(strategies: int, reach: float) -> Array:
    """B_k(L) for k = 1 to S: the chance that k Gaussians exceed their least by under L in all."""
    nodes, integrals = _integration()
    top = min(reach, 9 * strategies)  # every B_k is 1 beyond this
    y, chance = top * nodes, np.ones(len(nodes))
    found = [1.0]
    for k in range(2, strategies + 1):
        density = math.sqrt(k / (2 * math.pi * (k - 1))) * np.exp(-(y**2) / (2 * k * (k - 1)))
        chance = top * np.einsum("ij,j", integrals, density * chance)
        found.append(max(0.0, chance[-1]))
    return np.array(found)


@lru_cache(1024)
def shares(strategies: int, reach: float) -> Shares:
    """`reach` is L."""
    used = np.arange(1, strategies + 1)
    # With k strategies in use, t is the mean of their z less L/k, and the others lie below it.
    t = _Z / np.sqrt(used[:, None]) - reach / used[:, None]
    others_below = (np.asarray(_erfc(-t / math.sqrt(2)), float) / 2) ** (strategies - used[:, None])
    ways = np.array([math.comb(strategies, k) for k in used]) * _within_reach(strategies, reach)
    weights = ways[:, None] * others_below * _Z_WEIGHTS
    weights /= weights.sum()
    chances, threshold = weights.sum(axis=1), -float((weights * t).sum())
    extra = float((chances * (used - 1)).sum())
    inverse = float((chances / used).sum())
    # Where nearly all are frozen the exact terms cancel, and the few others share their time
    # between two strategies at random, with a mean Σx² of 2/3.
    square = 1 - extra / 3 if reach < 1e-4 else (extra + reach * threshold) / reach**2
    # The range of z resolves no smaller chance than this.
    return Shares(
        float(chances[0]) if chances[0] > 1e-15 else 0.0, extra, threshold, square, inverse
    )


@dataclass(frozen=True)
class ManyStrategies:
    #: S, at least 2
    strategies: int
    #: D: the external bid, plus √N times the mean of an entry
    offset: float = 0.0
    #: v: the variance of an entry
    variance: float = 1.0

    @property
    def chi_diverges(self) -> bool:
        return True

    @property
    def _relative_offset(self) -> float:
        """d² = D²/v"""
        return self.offset**2 / self.variance

    def critical_alpha(self, rho: Frequencies) -> float:
        return shares(self.strategies, _critical_reach(self)).extra_strategies / rho.visited()

    def solve(self, alpha: float, rho: Frequencies, near: State | None = None) -> State:
        def chi_at(reach: float) -> float:
            extra = shares(self.strategies, reach).extra_strategies
            return log_crossing(
                lambda chi: alpha * chi * rho.responses(chi)[0] / extra - 1,
                near=near.chi if near else extra / alpha,
            )

        def excess(reach: float) -> float:
            chi_r, square = rho.responses(chi_at(reach))
            field = shares(self.strategies, reach).square + self._relative_offset
            return math.log(reach**2 * field * square / (alpha * chi_r**2))

        # The ergodic solution has an L above the critical one, and below that of Q = 1/S and f = 1.
        least = _critical_reach(self)
        most = math.sqrt(alpha / (1 / self.strategies + self._relative_offset)) * 1.01
        reach = math.exp(
            crossing(lambda log: excess(math.exp(log)), math.log(least), math.log(max(most, least)))
        )
        found, chi = shares(self.strategies, reach), chi_at(reach)
        agents: dict[str, float | None] = {
            "c": (self.strategies * found.square - 1) / (self.strategies - 1),
            "phi": found.frozen,
            # The observable chi is the response of a choice between two.
            "chi": chi / self.variance if self.strategies == 2 else None,
        }
        signal, scatter = self.variance * found.square, self.variance * (1 - found.square)
        stiffening = self._stiffening(alpha, reach) if self.offset else 0.0
        return State(rho, chi, signal, scatter, agents, self.offset, stiffening)

    def _stiffening(self, alpha: float, reach: float) -> float:
        """D dχ_R/dD, from χ_R = 1 − (E n − 1)/α and from d(L²Q)/dL = 2L E 1/n."""
        step = 1e-5
        low, high = (
            shares(self.strategies, reach * (1 + s)).extra_strategies for s in (-step, step)
        )
        relative, inverse = self._relative_offset, shares(self.strategies, reach).inverse
        return (high - low) / (2 * step * alpha) * relative / (inverse + relative)

    def beyond_the_line(self) -> dict[str, float | None]:
        chi = math.inf if self.strategies == 2 else None
        values = {"c": None, "phi": None, "chi": chi, "chi_R": 0.0, "H": 0.0, "sigma2": None}
        return values | ({"mean_bid": 0.0} if self.offset else {})


@lru_cache(256)
def _critical_reach(equations: ManyStrategies) -> float:
    """χ diverges where V + Ld² = 0, whatever ρ(f) is."""
    relative_offset = equations.offset**2 / equations.variance
    return log_crossing(
        lambda reach: shares(equations.strategies, reach).threshold + reach * relative_offset, 1e3
    )
