"""Tables that are kept as saved states of their random stream, and when to keep them so."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, suggest
from mgframe._engine import Random, aligned_copy, aligned_zeros, regrow, save_stream
from mgframe._model.game import Game
from mgframe._simulation.heartbeat import doing
from mgframe._simulation.kernels import choose_kernel
from mgframe._simulation.tables.planes import promised_layers, table_bytes, table_shape
from mgframe._simulation.tables.recipe import Recipe, recipe_of

_WAYS = ("stored", "regrown")
_MOST_STORED_BYTES = 10**9
# With AVX-512, drawing a row of two strategies takes less time than waiting for one from memory.
# That holds once the tables outgrow the caches, until rows are so long that they stream in.
_CACHED_BYTES = 24 * 10**6
_QUICKER_AGENTS = range(4096, 32768)
_WORDS_AT_ONCE = 1 << 25


@dataclass(frozen=True, eq=False)
class RegrownTables:
    """They stand in for the array of stored tables, whose shape and type they have."""

    shape: tuple[int, int, int, int]
    recipe: Recipe
    #: [history][a, b and c of the stream][segment]
    saved: Array
    first_counter: int
    dtype = np.dtype(np.uint64)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Unpickling keeps no alignment, and the engine's vectors need it.
        vars(self).update(state, saved=aligned_copy(state["saved"]))


def forced_way() -> str:
    typed = os.environ.get("MGFRAME_TABLES", "").strip()
    if typed and typed.lower() not in _WAYS:
        raise InputError(
            f"MGFRAME_TABLES={typed} is not a way to keep the tables. {suggest(typed, _WAYS)}"
        )
    return typed.lower()


def recipe_to_use(
    game: Game, forced: str, kernel: str, is_standard: Callable[[], bool]
) -> Recipe | None:
    """The recipe if this game's tables are to be regrown, and None if they are to be stored."""
    size = table_bytes(game, promised_layers(game))
    # The groups of a market share the caches. The others' tables are taken to be like these.
    fits_caches = size * game.market_agents <= _CACHED_BYTES * game.agents
    if forced == "stored" or (not forced and fits_caches):
        return None
    recipe = recipe_of(game)
    if recipe is None or forced:
        return recipe
    if size > _MOST_STORED_BYTES:
        return recipe if regrown_bytes(game, recipe) < size else None
    is_plain = not len(recipe.operations) and game.agents in _QUICKER_AGENTS
    return recipe if is_plain and kernel == "avx512" and is_standard() else None


def regrown_bytes(game: Game, recipe: Recipe) -> int:
    return 8 * 3 * game.histories * len(recipe.segments) + 3 * recipe.slot.nbytes


def save_states(game: Game, recipe: Recipe, rng: Random) -> RegrownTables:
    """The stream cannot jump ahead, so this runs through all of it once."""
    saved = aligned_zeros((game.histories, 3, len(recipe.segments)), np.uint64)
    at_once, counters = 1 + _WORDS_AT_ONCE // max(recipe.coin_words, 64), []
    for first in range(0, game.histories, at_once):
        doing("drawing the tables", first / game.histories)
        part = saved[first : first + at_once]
        counters.append(save_stream(rng, recipe.coin_words, recipe.segments, part))
    return RegrownTables(table_shape(game, promised_layers(game)), recipe, saved, counters[0])


def regrown_rows(game: Game, tables: RegrownTables, histories: range) -> Array:
    """These rows as they would be stored."""
    rows = aligned_zeros((len(histories), *tables.shape[1:]), np.uint64)
    regrow(choose_kernel(), game.agents, tables, histories.start, rows)
    return rows
