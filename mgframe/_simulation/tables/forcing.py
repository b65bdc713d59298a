"""What acts on a game from outside during a block: an external bid and a field."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError
from mgframe._engine import aligned_zeros
from mgframe._model.game import Game
from mgframe._simulation.tables.setting import Setting


@dataclass(slots=True)
class Forcing:
    """The members of mg_forcing in core/game.h, and what Python needs besides. The defaults are
    no forcing at all.
    """

    moves: Array | None
    moves_by_sign: Array | None
    external_bid: float = 0.0
    external_sum: float = 0.0
    external_bids: Array | None = None
    field: float = 0.0
    fields: Array | None = None
    #: θ as it was given, for a rule in Python.
    theta: Array | None = None


def forcing_of(
    game: Game, setting: Setting, steps: int, external: ArrayLike | None, field: ArrayLike | None
) -> Forcing:
    forcing = Forcing(setting.moves.table, setting.moves.by_sign)
    bids = None if external is None else real_array(external, "external_bid", (), (steps,))
    if bids is not None and bids.any():
        _add_external_bid(forcing, game, setting, bids.astype(float) + constant_bid(game)[0])
    elif game.total_external_bid:
        _add_constant_bid(forcing, setting, *constant_bid(game))
    if field is not None:
        theta = real_array(field, "field", (), (game.agents,)).astype(float)
        if theta.any():
            _add_field(forcing, game, setting, theta)
    return forcing


def constant_bid(game: Game) -> tuple[float, float]:
    """The game's own A_e, and A_e √N. If that is a whole number, the bids can cancel it exactly."""
    root = math.sqrt(game.agents)
    total = game.total_external_bid * root
    if math.isclose(total, round(total), rel_tol=1e-12):
        return round(total) / root, float(round(total))
    return game.total_external_bid, total


def _add_external_bid(forcing: Forcing, game: Game, setting: Setting, bids: Array) -> None:
    if bids.ndim:
        forcing.external_bids = np.ascontiguousarray(bids)
    else:
        _add_constant_bid(forcing, setting, float(bids), float(bids) * math.sqrt(game.agents))


def _add_constant_bid(forcing: Forcing, setting: Setting, bid: float, total: float) -> None:
    forcing.external_bid, forcing.external_sum = bid, total
    forcing.moves = setting.moves.table_with(bid)


def _add_field(forcing: Forcing, game: Game, setting: Setting, theta: Array) -> None:
    if game.strategies != 2:
        raise InputError(f"a field acts on q, so it needs 2 strategies, not {game.strategies}")
    forcing.theta = theta
    if theta.ndim:
        forcing.fields = aligned_zeros((game.agents + 63,), float)
        forcing.fields[: game.agents] = theta / setting.unit
        return
    forcing.field = float(theta) / setting.unit
