"""A population's two turns in a step. The same code runs as plain Python, or is compiled."""

import math
from typing import Any, NamedTuple

from mgframe._base.arrays import Array
from mgframe._compile.primitives import hand_back, lend, population_step, total
from mgframe._engine import ATTENDANCE, PAYOFF

NOT_MEASURED = -1


class Seat(NamedTuple):
    """What the market and a population share."""

    #: Each agent's bid. `bids_sum` is the one number that follows them in memory.
    bids: Array
    bids_sum: Array
    news: Array
    #: The half of the window, or NOT_MEASURED.
    half: int


def take_turn(population: Any, seat: Seat, history: int, bid: float) -> int:
    """The agents bid while the total `bid` is not known, and so NaN. Once it is, they learn."""
    bids = lend(population, seat.bids)
    if math.isnan(bid):
        bids.fill(0.0)
        population.act(history, bids)
        hand_back(population, bids, seat.bids)
        seat.bids_sum[0] = total(bids)
        return 0
    step = population_step(history, bids, bid, seat.news[PAYOFF], seat.news[ATTENDANCE])
    if seat.half != NOT_MEASURED:
        population.measure(step, seat.half)
    population.learn(step)
    return 0
