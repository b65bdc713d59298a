"""Checks a saved state of the engine. It comes from a file, and the C code would trust it."""

from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._engine import COUNTER_PLANES, plane_words
from mgframe._model.game import Game
from mgframe._simulation.tables.planes import live_words, table_shape, to_planes
from mgframe._simulation.tables.setting import Setting

_VALUATION_ARRAYS = ("counters", "whole_leads", "fractions", "leads")
_MOST_PLANES = 61


def check_state(
    game: Game, setting: Setting, fresh: dict[str, Array], now: Any, arrays: dict[str, Array]
) -> None:
    """Raise ValueError unless an engine with the `fresh` arrays could have reached this state."""
    expected = {
        name: (a.shape, a.dtype) for name, a in fresh.items() if name not in _VALUATION_ARRAYS
    }
    expected |= _valuation_arrays(game, setting, arrays)
    _require({name: (a.shape, a.dtype) for name, a in arrays.items()} == expected)

    learning, valuations, terms = now["learning"], now["valuations"], setting.terms or {}
    cycle = max(terms.get(name, 1) for name in ("every", "horizon", "renewal"))
    _require(0 <= now["history"] < game.histories and 0 <= learning["steps"] < cycle)
    _require(-1 <= learning["previous_history"] < game.histories)
    _require(0 <= valuations["tie_planes"] <= 4)
    if "counters" in arrays:
        low, high = valuations["low_planes"], valuations["high_planes"]
        _require(low >= 4 and high >= 4 and low + high <= _MOST_PLANES)
    for name in ("batch_list", "past_histories"):
        if name in arrays:
            _require(arrays[name].min() >= 0 and arrays[name].max() < game.histories)
    if "batch_listed" in arrays:
        listed = arrays["batch_list"][: max(0, learning["batch_histories"])]
        _require(len(listed) == learning["batch_histories"])
        _require(np.array_equal(np.sort(listed), np.flatnonzero(arrays["batch_listed"])))


def check_tables(game: Game, setting: Setting, tables: Array) -> None:
    """Likewise for tables in which a rule has replaced some entries."""
    layers = tables.shape[1] if tables.ndim == 4 and tables.dtype == np.uint64 else 0
    _require(layers <= 2 and tables.shape == table_shape(game, layers))
    _require(setting.terms is None or layers == setting.layers)
    if layers:
        padding = ~to_planes(np.ones(game.agents, bool))
        _require(not (np.bitwise_or.reduce(tables, axis=(0, 1, 2)) & padding).any())
    else:
        _require(tables.dtype == float)


def _valuation_arrays(game: Game, setting: Setting, arrays: dict[str, Array]) -> dict[str, Any]:
    strategies, words = game.strategies, plane_words(game.agents)
    can_be_whole = setting.terms and setting.layers and not setting.draws_each_choice
    if "leads" in arrays or not can_be_whole:
        return {"leads": ((strategies, 64 * live_words(game.agents)), np.dtype(float))}
    fractions = {"fractions": ((strategies - 1, game.agents), np.dtype(float))}
    if "whole_leads" in arrays and strategies > 2:
        return fractions | {"whole_leads": ((strategies, 64 * words), np.dtype(np.int64))}
    return fractions | {"counters": ((strategies * COUNTER_PLANES, words), np.dtype(np.uint64))}


def _require(holds: object) -> None:
    if not holds:
        raise ValueError("this is not a state of this game")
