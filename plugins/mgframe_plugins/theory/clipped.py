"""The moments of a Gaussian that is clipped to [0, 1]: the time share of one of two actions."""

import math
from typing import NamedTuple


class Clipped(NamedTuple):
    #: P(0 < m < 1)
    fickle: float
    mean: float
    square: float


def above(z: float) -> float:
    """The chance that a unit Gaussian exceeds z."""
    return math.erfc(z / math.sqrt(2)) / 2


def clipped(centre: float, width: float) -> Clipped:
    """The moments of m = clip(centre + width × z, 0, 1), for a unit Gaussian z."""
    low, high = -centre / width, (1 - centre) / width
    # Tails keep their digits, so take the difference on the side where the interval lies.
    fickle = above(low) - above(high) if low > 0 else above(-high) - above(-low)
    if width > 100:  # the exact terms cancel, and the fickle m are all but uniform
        mean, square = fickle / 2, fickle / 3
    else:
        at_0, at_1 = (width * math.exp(-z * z / 2) / math.sqrt(2 * math.pi) for z in (low, high))
        mean = centre * fickle + at_0 - at_1
        square = centre * mean + width**2 * fickle - at_1
    return Clipped(fickle, above(high) + max(0, mean), above(high) + max(0, square))
