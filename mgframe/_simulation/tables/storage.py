"""Draws look-up tables, and converts them to and from the layout of planes.py."""

import copy
from typing import TypeAlias

import numpy as np

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._base.machine import require_memory
from mgframe._base.options import MOST_GROUPS
from mgframe._engine import Random, aligned_copy, aligned_zeros
from mgframe._model.caching import once_a_game
from mgframe._model.components.component import own_copy, title
from mgframe._model.game import Game
from mgframe._simulation.heartbeat import doing
from mgframe._simulation.tables.planes import (
    live_words,
    pack,
    promised_layers,
    table_bytes,
    table_shape,
)
from mgframe._simulation.tables.recipe import Recipe
from mgframe._simulation.tables.regrowth import RegrownTables, regrown_rows, save_states

_ENTRIES_AT_ONCE = 1 << 20
_CHECKED_ROWS = 3
EngineTables: TypeAlias = Array | RegrownTables


def layers_of(tables: EngineTables) -> int:
    return tables.shape[1] if tables.dtype == np.uint64 else 0


def _layers_needed(entries: Array) -> int:
    sizes = np.abs(entries)
    return 1 if (sizes == 1).all() else 2 if ((sizes == 1) | (sizes == 0)).all() else 0


def _widest(*layers: int) -> int:
    return 0 if 0 in layers else max(layers)


def _empty(game: Game, layers: int, rows: int | None = None) -> Array:
    histories, *row = table_shape(game, layers)
    return aligned_zeros((rows or histories, *row), np.uint64 if layers else float)


@once_a_game
def _row_ranges(game: Game) -> list[range]:
    rows = max(1, _ENTRIES_AT_ONCE // (game.strategies * max(game.agents, 64)))
    return [range(at, min(at + rows, game.histories)) for at in range(0, game.histories, rows)]


def _layer_bits(entries: Array, layers: int) -> list[Array]:
    return [entries > 0, entries >= 0][:layers]


def _store(entries: Array, rows: Array) -> None:
    """`entries` are [history][strategy][agent]."""
    if not layers_of(rows):
        rows[:, 0, :, : entries.shape[-1]] = entries
    for layer, bits in enumerate(_layer_bits(entries, layers_of(rows))):
        pack(bits, rows[:, layer])


def _read(game: Game, rows: Array) -> Array:
    if not layers_of(rows):
        return rows[:, 0, :, : game.agents].copy()
    bits = np.unpackbits(rows.view(np.uint8), axis=-1, count=game.agents, bitorder="little")
    return bits.view(np.int8)[:, 0] + bits.view(np.int8)[:, -1] - 1


def draw_tables(game: Game, rng: Random, ranges: list[range] | None = None) -> Array:
    """The rows of these consecutive ranges from 0, or else all."""
    layers, words = promised_layers(game), live_words(game.agents)
    ranges = ranges or _row_ranges(game)
    tables = _empty(game, layers, ranges[-1].stop)
    with blame(title(game.tables)):
        model = own_copy(game.tables)
        for histories in ranges:
            if histories.start:
                doing("drawing the tables", histories.start / game.histories)
            entries = np.asarray(model.draw(game, histories, rng))
            rows = tables[histories.start : histories.stop]
            if layers and entries.dtype == np.uint64:
                packed = rows[:, 0] if layers == 1 else rows
                packed[..., :words] = _checked(entries, game, (*packed.shape[:-1], words))
                packed[..., words - 1] &= np.uint64(2**64 - 1 >> -game.agents % 64)
                continue
            _checked(entries, game, (len(rows), game.strategies, game.agents))
            if layers and _widest(layers, _layers_needed(entries)) != layers:
                promise, allowed = ("binary", "±1") if layers == 1 else ("ternary", "0 and ±1")
                raise PluginError(
                    f"{title(model)} says {promise} = True, but draws other than {allowed}"
                )
            _store(entries, rows)
    return tables


def regrowable_tables(game: Game, recipe: Recipe, rng: Random) -> RegrownTables:
    """A wrong recipe would play another game, so its first rows are compared with drawn ones."""
    first = range(min(game.histories, _CHECKED_ROWS))
    drawn = draw_tables(game, copy.copy(rng), [first])
    tables = save_states(game, recipe, rng)
    if not np.array_equal(_read(game, regrown_rows(game, tables, first)), _read(game, drawn)):
        raise PluginError(
            f"from_coins of {title(game.tables)} does not give the entries that its draw gives: "
            "mend it, or remove it"
        )
    return tables


def _stored(game: Game, tables: EngineTables) -> Array:
    if isinstance(tables, RegrownTables):
        return regrown_rows(game, tables, range(game.histories))
    return tables


def stored_copy(game: Game, tables: EngineTables) -> Array:
    require_memory(table_bytes(game, layers_of(tables)), "replacing tables", "Use a smaller game.")
    return _stored(game, tables) if isinstance(tables, RegrownTables) else aligned_copy(tables)


def _checked(entries: Array, game: Game, shape: tuple[int, ...]) -> Array:
    try:
        return real_array(entries, f"what {title(game.tables)} draws", shape)
    except InputError as error:
        raise PluginError(str(error)) from None


def given_tables(game: Game, given: object) -> Array:
    """A user's array [agent][strategy][history], as bits if it can be."""
    entries = real_array(given, "tables (N, S, p)", (game.agents, game.strategies, game.histories))
    parts = [slice(rows.start, rows.stop) for rows in _row_ranges(game)]
    layers = _widest(*(_layers_needed(entries[..., part]) for part in parts))
    # Doubles round another payoff's moves, and a seed must keep the numbers that they gave it.
    if layers == 2 and not game.payoff.linear and promised_layers(game) != 2:
        layers = 0
    require_memory(table_bytes(game, layers), "a copy of these tables", "Use smaller ones.")
    tables = _empty(game, layers)
    for part in parts:
        _store(entries[..., part].T, tables[part])
    return tables


def unpack_tables(game: Game, tables: EngineTables) -> Array:
    size = game.agents * game.strategies * game.histories
    require_memory((2 + layers_of(tables)) * size, "unpacking these tables", "Use a smaller game.")
    return _read(game, _stored(game, tables)).T


def replace_agent(
    game: Game, given: EngineTables, agent: int, entries: Array, in_place: bool
) -> Array:
    """The tables with this agent's entries [strategy][history], in a wider layout if need be."""
    layers = _widest(layers_of(given), _layers_needed(entries))
    if layers != layers_of(given):
        require_memory(table_bytes(game, layers), "replacing tables", "Use a smaller game.")
        tables = _widen(game, _stored(game, given), layers)
    else:
        tables = _stored(game, given) if in_place else stored_copy(game, given)
    if not layers:
        tables[:, 0, :, agent] = entries.T
    word, bit = agent // 64, np.uint64(1 << agent % 64)
    for layer, ups in enumerate(_layer_bits(entries.T, layers)):
        tables[:, layer, :, word] = tables[:, layer, :, word] & ~bit | ups * bit
    return tables


def _widen(game: Game, tables: Array, layers: int) -> Array:
    wider = _empty(game, layers)
    for rows in _row_ranges(game):
        _store(_read(game, tables[rows.start : rows.stop]), wider[rows.start : rows.stop])
    return wider


def agent_groups(game: Game) -> dict[str, Array]:
    with blame(title(game.tables)):
        groups = {str(name): np.asarray(mask) for name, mask in game.tables.groups(game).items()}
    masks = list(groups.values())
    well_formed = all(mask.dtype == bool and mask.shape == (game.agents,) for mask in masks)
    if not (well_formed and 0 < len(masks) <= MOST_GROUPS and (np.sum(masks, 0) == 1).all()):
        raise PluginError(
            f"the groups of {title(game.tables)} must be up to {MOST_GROUPS} boolean masks "
            "of N agents, with each agent in exactly one"
        )
    return groups
