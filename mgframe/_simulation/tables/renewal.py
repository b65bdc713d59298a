"""Asks a learning rule which agents to replace, whenever its terms say so."""

import math

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError, blame
from mgframe._engine import Engine, Random
from mgframe._model.components.component import own_copy, title
from mgframe._model.components.learning import Learning
from mgframe._model.game import Game
from mgframe._simulation.tables.setting import Setting
from mgframe._simulation.tables.storage import EngineTables, stored_copy


def start_learning(game: Game, rng: Random) -> Learning:
    """The sample's own copy of the rule."""
    with blame(title(game.learning)):
        learning = own_copy(game.learning)
        learning.game, learning.rng = game, rng
        learning.start()
    return learning


def renew_agents(
    learning: Learning, setting: Setting, shared: EngineTables, engine: Engine
) -> None:
    """Twins and copies use the `shared` tables too, so those must stay as they are."""
    game = learning.game
    try:
        answer = learning.renew(
            engine.gains * (math.sqrt(game.market_agents) / setting.moves.divisor)
        )
        agents, entries = _checked(game, *answer)
    except BaseException:
        with blame(title(game.learning)):
            raise
    if engine.tables is shared:
        engine.set_tables(stored_copy(game, shared))
    engine.renew_agents(agents, entries)


def _checked(game: Game, given_agents: object, tables: object) -> tuple[Array, Array]:
    agents, entries = np.asarray(given_agents), np.asarray(tables)
    indices = agents.tolist() if agents.ndim == 1 else [None]
    if not all(type(agent) is int and 0 <= agent < game.agents for agent in indices):
        raise PluginError(
            f"renew of {title(game.learning)} must first give a list of agents from 0 to N − 1"
        )
    shape = len(agents), game.strategies, game.histories
    if indices and (entries.shape != shape or np.count_nonzero(np.abs(entries) != 1)):
        raise PluginError(
            f"renew of {title(game.learning)} must give tables of ±1, in the shape {shape}"
        )
    return agents.astype(np.int64), np.ascontiguousarray(entries, np.int8).reshape(shape)
