"""What acts on agents with tables from outside during a block: an external bid and a field."""

import math
from dataclasses import dataclass

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._engine import aligned_zeros
from mgframe._model.game import Game
from mgframe._simulation.external import External
from mgframe._simulation.tables.setting import Setting


@dataclass(slots=True)
class Forcing:
    """The members of mg_forcing in core/game.h, and what Python needs besides."""

    external: External
    moves: Array | None
    external_bid: float
    field: float = 0.0
    fields: Array | None = None
    #: θ as it was given, for a rule in Python.
    theta: Array | None = None


def forcing_of(game: Game, setting: Setting, external: External, theta: Array | None) -> Forcing:
    constant = external.in_sum / math.sqrt(game.market_agents) + external.bid
    moves = setting.moves.table_with(constant) if constant else setting.moves.table
    forcing = Forcing(external, moves, external.bid, theta=theta)
    if theta is None:
        return forcing
    if game.strategies != 2:
        raise InputError(f"a field acts on q, so it needs 2 strategies, not {game.strategies}")
    if theta.ndim:
        forcing.fields = aligned_zeros((game.agents + 63,), float)
        forcing.fields[: game.agents] = theta / setting.unit
    else:
        forcing.field = float(theta) / setting.unit
    return forcing
