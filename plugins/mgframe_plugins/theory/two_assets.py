"""The stationary state of agents who choose between two assets. It goes beyond the paper.

An agent trades asset 1 for the share x = clip(μ + wz, 0, 1) of the time, with z a unit Gaussian.
With Q₁ = E x², Q₂ = E(1 − x)² and P the chance that 0 < x < 1, the assets' responses are

    r₁ = 1 − (1 − μ)P/α₁    and    r₂ = 1 − μP/α₂,

and μ = r₂/(r₁ + r₂) and w² = (1 − μ)²Q₁/α₁ + μ²Q₂/α₂ close the equations.
"""

import math

from mgframe_plugins.theory.clipped import clipped
from mgframe_plugins.theory.roots import crossing, log_crossing

NAMES = ("c", "phi", "sigma2", "share", "H_1", "H_2", "sigma2_1", "sigma2_2", "cross")
BEYOND_THE_LINE: dict[str, float | None] = dict.fromkeys(NAMES) | {"H_1": 0.0, "H_2": 0.0}


def _squares(centre: float, width: float) -> tuple[float, float]:
    """Q₁ and Q₂."""
    return clipped(centre, width).square, clipped(1 - centre, width).square


def critical_alpha(ratio: float) -> float:
    """The α₁ at which both responses vanish. There μ = α₂/P and P = α₁ + α₂."""
    centre = ratio / (1 + ratio)

    def excess(width: float) -> float:
        first, second = _squares(centre, width)
        return (
            width**2 * clipped(centre, width).fickle / ((1 - centre) * first + centre * second) - 1
        )

    return clipped(centre, log_crossing(excess, 1e6)).fickle / (1 + ratio)


def solve(alpha_1: float, alpha_2: float) -> dict[str, float | None]:
    def width_at(centre: float) -> float:
        def excess(width: float) -> float:
            first, second = _squares(centre, width)
            variance = (1 - centre) ** 2 * first / alpha_1 + centre**2 * second / alpha_2
            return math.log(width**2 / variance)

        return log_crossing(excess, 1e6)

    def responses(centre: float) -> tuple[float, float]:
        fickle = clipped(centre, width_at(centre)).fickle
        return 1 - (1 - centre) * fickle / alpha_1, 1 - centre * fickle / alpha_2

    def imbalance(centre: float) -> float:
        first, second = responses(centre)
        return centre * first - (1 - centre) * second

    # μ moves from 1/2 at large α to its value on the critical line.
    centre = crossing(imbalance, *sorted((0.5, alpha_2 / (alpha_1 + alpha_2))))
    width = width_at(centre)
    shares = clipped(centre, width)
    h_1, h_2 = (q * r**2 for q, r in zip(_squares(centre, width), responses(centre), strict=True))
    scatter = shares.mean - shares.square
    values = (
        1 - 4 * scatter,
        1 - shares.fickle,
        h_1 + h_2 + 2 * scatter,
        shares.mean,
        h_1,
        h_2,
        h_1 + scatter,
        h_2 + scatter,
        0.0,
    )
    return dict(zip(NAMES, values, strict=True))
