"""What acts on a game from outside during a block: an external bid and a field."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError
from mgframe._engine import aligned_zeros
from mgframe._simulation.game import Game
from mgframe._simulation.payoff import are_whole
from mgframe._simulation.setting import Setting

_LARGEST_COUNTED_FIELD = 2**20
_FREQUENT_TIES = 10**5


@dataclass(slots=True)
class Outside:
    """The members of mg_outside in core/game.h, and what Python needs besides."""

    moves: Array | None
    external_bid: float = 0.0
    external_sum: float = 0.0
    external_bids: Array | None = None
    field: float = 0.0
    fields: Array | None = None
    #: θ as it was given, for a rule in Python.
    theta: Array | None = None
    #: Whether counters can go on holding the leads.
    whole: bool = True


def outside_of(
    game: Game, setting: Setting, steps: int, external: ArrayLike | None, field: ArrayLike | None
) -> Outside:
    outside = Outside(setting.moves.table)
    bids = None if external is None else real_array(external, "external_bid", (), (steps,))
    if bids is not None and bids.any():
        _add_external_bid(outside, game, setting, bids.astype(float) + constant_bid(game)[0])
    elif game.total_external_bid:
        _add_constant_bid(outside, setting, *constant_bid(game))
    if field is not None:
        theta = real_array(field, "field", (), (game.agents,)).astype(float)
        if theta.any():
            _add_field(outside, game, setting, theta)
    return outside


def constant_bid(game: Game) -> tuple[float, float]:
    """The game's own A_e, and A_e √N. If that is a whole number, the bids can cancel it exactly."""
    root = math.sqrt(game.agents)
    total = game.total_external_bid * root
    if math.isclose(total, round(total), rel_tol=1e-12):
        return round(total) / root, float(round(total))
    return game.total_external_bid, total


def _add_external_bid(outside: Outside, game: Game, setting: Setting, bids: Array) -> None:
    if bids.ndim:
        outside.external_bids, outside.whole = np.ascontiguousarray(bids), False
    else:
        _add_constant_bid(outside, setting, float(bids), float(bids) * math.sqrt(game.agents))


def _add_constant_bid(outside: Outside, setting: Setting, bid: float, total: float) -> None:
    outside.external_bid, outside.external_sum = bid, total
    outside.moves = setting.moves.table_with(bid)
    outside.whole = are_whole(total if outside.moves is None else outside.moves)


def _add_field(outside: Outside, game: Game, setting: Setting, theta: Array) -> None:
    if game.strategies != 2:
        raise InputError(f"a field acts on q, so it needs 2 strategies, not {game.strategies}")
    outside.theta = theta
    if theta.ndim:
        outside.fields, outside.whole = aligned_zeros((game.agents + 63,), float), False
        outside.fields[: game.agents] = theta / setting.unit
        return
    outside.field = float(theta) / setting.unit
    outside.whole &= abs(outside.field) < _LARGEST_COUNTED_FIELD and not _rounds_ties(outside.field)


def _rounds_ties(field: float) -> bool:
    """A field such as 0.1 units makes a tie every 10 steps, which rounding breaks in doubles.

    Counters would break them otherwise, and a seed must keep the numbers that doubles gave it.
    """
    is_exact = (field * 2**16).is_integer()
    nearest = float(Fraction(field).limit_denominator(_FREQUENT_TIES))
    return not is_exact and math.isclose(nearest, field, rel_tol=1e-14)
