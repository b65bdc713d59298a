"""What the market adds to the agents' bids, or puts in their place."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError
from mgframe._model.components.component import title
from mgframe._model.game import Game

# A few roundings lie between a whole number of bids and the A_e that a user makes from it.
_ROUND_OFF = 2e-15


class External(NamedTuple):
    """mg_external of core/market.h. The defaults are no external bid at all.

    A = (the agents' sum + `in_sum`)/√N + `bid`, and A √N = the agents' sum + `scaled`.
    """

    in_sum: float = 0.0
    bid: float = 0.0
    scaled: float = 0.0
    #: One for each step, in place of `bid` and `scaled`.
    bids: Array | None = None
    scaled_bids: Array | None = None
    #: Whether the agents' sum does not count. `usual` is then the game's own A_e √N.
    recorded: bool = False
    usual: float = 0.0
    #: Whether all the `scaled_bids` are whole numbers.
    is_whole: bool = False

    @property
    def is_nothing(self) -> bool:
        return self.bids is None and not (self.in_sum or self.bid)


_NOTHING = External()


def constant_bid(game: Game) -> tuple[float, float]:
    """The game's own A_e, and A_e √N. If that is a whole number, the bids can cancel it exactly."""
    root = math.sqrt(game.market_agents)
    total = game.total_external_bid * root
    if math.isclose(total, round(total), rel_tol=1e-12):
        return round(total) / root, float(round(total))
    return game.total_external_bid, total


def external_of(game: Game, steps: int, external_bid: ArrayLike | None) -> External:
    """The game's own external bid, with one that is given for a block of so many steps."""
    given = None
    if external_bid is not None:
        given = real_array(external_bid, "external_bid", (), (steps,)).astype(float)
        given = given if given.any() else None
    if given is None and not game.total_external_bid:
        return _NOTHING
    if given is not None:
        _require_taken(game, "external bid")
    own, own_sum = constant_bid(game)
    root, in_sum = math.sqrt(game.agents), 0.0
    # Either way whole bids cancel exactly. The last digit of A differs, and a seed must keep it.
    if own_sum.is_integer() and any(group.population for group in game.by_group().values()):
        in_sum, own = own_sum, 0.0
    if given is None:
        return External(in_sum, own, own_sum)
    bids, scaled, is_whole = _in_whole_bids(given + own, root, np.abs(given) + abs(own))
    if given.ndim:
        return External(in_sum, bids=bids, scaled_bids=scaled + in_sum, is_whole=is_whole)
    return External(in_sum, float(bids), float(scaled) + in_sum)


def recorded_market(game: Game, steps: int, recorded: ArrayLike) -> External:
    """A series that stands in for A."""
    _require_taken(game, "recorded market")
    given = real_array(recorded, f"recorded, with one A for each of {steps} steps,", (steps,))
    series = np.ascontiguousarray(given, float)
    _, scaled, is_whole = _in_whole_bids(series, math.sqrt(game.agents), np.abs(series))
    usual = constant_bid(game)[1]
    return External(bids=series, scaled_bids=scaled, recorded=True, usual=usual, is_whole=is_whole)


def _in_whole_bids(bids: Array, root: float, size: Array) -> tuple[Array, Array, bool]:
    """A_e and A_e √N, made exact where the latter is a whole number but for round-off."""
    scaled = bids * root
    whole = np.rint(scaled)
    is_whole = np.abs(scaled - whole) <= size * (root * _ROUND_OFF)
    if is_whole.all():
        return whole / root, whole, True
    return np.where(is_whole, whole / root, bids), np.where(is_whole, whole, scaled), False


def _require_taken(game: Game, what: str) -> None:
    populations = [group.population for group in game.by_group().values()]
    if all(own is not None and "external_bid" in own.ignores for own in populations):
        assert populations[0] is not None
        raise InputError(f"the {title(populations[0])} takes no {what}: leave it out")
