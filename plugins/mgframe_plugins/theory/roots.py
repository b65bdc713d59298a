"""Solves one equation in one unknown.

SciPy's `brentq` would do, but importing scipy.optimize makes a small `mgframe run`, which always
asks the theory, take nearly twice as long.
"""

import math
from collections.abc import Callable

from mgframe import NotCovered

_TOLERANCE = 1e-12
_MOST_STEPS = 300
#: The logarithms of χ and its like are sought between minus and plus this.
LOG_RANGE = 60.0


def crossing(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function rises through 0. If it stays on one side, the end nearest to doing so."""
    if (at_low := function(low)) >= 0:
        return low
    if (at_high := function(high)) <= 0:
        return high
    last, at_last, x, at_x = low, at_low, high, at_high
    earlier_moves = [math.inf, math.inf]
    for _ in range(_MOST_STEPS):
        # Follow the line through the last two points, or halve the interval if that goes astray.
        slope = (at_x - at_last) / (x - last)
        guess = x - at_x / slope if 0 < slope < math.inf else math.nan
        if not (low <= guess <= high and abs(guess - x) < earlier_moves[-2] / 2):
            guess = (low + high) / 2
        if at_x == 0 or high - low < 2 * _TOLERANCE:
            return guess if at_x else x
        # A move has a least size, so that the interval closes in from both sides.
        move = math.copysign(max(abs(guess - x), _TOLERANCE), -at_x)
        earlier_moves.append(abs(move))
        last, at_last, x, at_x = x, at_x, x + move, function(x + move)
        if math.isnan(at_x):
            break
        low, high = (x, high) if at_x < 0 else (low, x)
    raise NotCovered("the stationary equations have no solution here")


def log_crossing(
    function: Callable[[float], float],
    most: float = math.exp(LOG_RANGE),
    near: float | None = None,
) -> float:
    """The same for a positive unknown of any size up to `most`. A guess `near` saves time."""

    def of_log(log: float) -> float:
        return function(math.exp(log))

    top = math.log(most)
    centre = math.log(near or 1)
    for reach in (0.1, 3) if near else (3,):
        ends = centre - reach, centre + reach
        if ends[1] < top and (log := crossing(of_log, *ends)) not in ends:
            return math.exp(log)
    log = crossing(of_log, -LOG_RANGE, top)
    return most if log == top else math.exp(log)
