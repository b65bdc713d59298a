"""The stationary state of one-strategy agents with dynamical capital. It goes beyond the paper.

A speculator's mean capital is proportional to max(z − t, 0), with z a unit Gaussian. With ν the
fraction of producers and n_s = (1 − ν)/α,

    P = Φ(−t)    I = E max(z − t, 0)    r = 1 − n_s P    Q = ν/(1 − n_s(P − tI))
    W = ν + (1 − ν) I √(Q/α)    ε = 2tW√(Q/α)/ν.
"""

import math

from mgframe_plugins.theory.clipped import above
from mgframe_plugins.theory.roots import log_crossing

BEYOND_THE_LINE: dict[str, float | None] = {"W": None, "survivors": None, "H": 0.0, "sigma2": 0.0}


def critical_alpha(producers: float) -> float:
    """n_s = 2. Beyond it the equation for t would need an ε above 2."""
    return (1 - producers) / 2


def solve(alpha: float, producers: float, epsilon: float) -> dict[str, float | None]:
    speculators = (1 - producers) / alpha

    def moments(t: float) -> tuple[float, float, float]:
        """P, Q and W."""
        survivors = above(t)
        mean = math.exp(-t * t / 2) / math.sqrt(2 * math.pi) - t * survivors
        square = producers / (1 - speculators * (survivors - t * mean))
        return survivors, square, producers + (1 - producers) * mean * math.sqrt(square / alpha)

    def excess(t: float) -> float:
        _, square, wealth = moments(t)
        return math.log(2 * t * wealth * math.sqrt(square / alpha) / (producers * epsilon))

    survivors, square, wealth = moments(log_crossing(excess))
    response = 1 - speculators * survivors
    return {
        "W": wealth,
        "survivors": survivors,
        "H": square * response**2 / wealth**2,
        "sigma2": producers * response / wealth**2,
    }
