"""A few straight pieces that follow a table of flip chances, for core/choice/flips.h.

The engine compares 15 random bits with the pieces. Only a draw that comes within the `margin` is
decided by the table itself. So a poor sketch is slow, but never wrong while its margin holds.
"""

import math
from typing import TypedDict

import numpy as np

from mgframe._base.arrays import Array
from mgframe._engine import PIECE_PLACES, PLACE_ERROR, SKETCH_PIECES
from mgframe._simulation.tables.noise import flip_leads

_CERTAIN = 2**15
# The last piece is flat. It starts where the chance is this close to its limit.
_TAIL = _CERTAIN / 256
# The engine rounds so many numbers on the way, each by up to 1.
_ROUNDINGS = 5


class Sketch(TypedDict):
    """See mg_sketch in core/choice/types.h."""

    start: list[int]
    drop: list[int]
    margin: int
    scale: float
    increment_scale: float


def sketch(chances: Array) -> Sketch:
    """`chances` are those at `flip_leads()`, and do not rise."""
    heights, leads = _CERTAIN * chances, flip_leads()
    tail_starts = leads[np.argmax(heights < heights[-1] + _TAIL)]
    pieces_per_lead = (SKETCH_PIECES - 1) / tail_starts
    # Piece k spans the positions from k to k + 1, and meets the table at both ends.
    positions, corners = pieces_per_lead * leads, np.arange(SKETCH_PIECES)
    corner_heights = np.interp(corners, positions, heights)
    misfits = heights - np.interp(positions, corners, corner_heights)

    starts, worst_misfit = [], 0.0
    for k in range(SKETCH_PIECES):
        own = misfits[np.minimum(positions, SKETCH_PIECES - 1).astype(int) == k]
        lowest, highest = own.min(initial=0), own.max(initial=0)
        # Shifting a piece to the middle of its misfits halves the worst one.
        starts.append(round(corner_heights[k] + (lowest + highest) / 2))
        worst_misfit = max(worst_misfit, (highest - lowest) / 2)

    drops = [*(corner_heights[:-1] - corner_heights[1:]), 0.0]
    misplacement = max(drops) * PLACE_ERROR / PIECE_PLACES
    places_per_lead = pieces_per_lead * PIECE_PLACES
    return Sketch(
        start=starts,
        drop=[round(drop) for drop in drops],
        margin=int(worst_misfit + misplacement + _ROUNDINGS) + 1,
        scale=places_per_lead,
        increment_scale=2.0 ** max(0, math.floor(math.log2(places_per_lead)) + 2),
    )
