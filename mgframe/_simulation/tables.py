"""Look-up tables in the engine's layout: [history][strategy][agents, as bits or doubles]."""

import copy

import numpy as np

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._base.machine import require_memory
from mgframe._components.component import title
from mgframe._engine import Random, aligned_zeros, plane_words
from mgframe._simulation.game import Game
from mgframe._simulation.heartbeat import beat

_ENTRIES_AT_ONCE = 1 << 20
MOST_GROUPS = 64


def _layout(game: Game, binary: bool) -> tuple[int, int, int]:
    width = plane_words(game.agents) if binary else 64 * _live_words(game.agents)
    return game.histories, game.strategies, width


def _live_words(agents: int) -> int:
    return -(-agents // 64)


def table_bytes(game: Game, binary: bool) -> int:
    histories, strategies, width = _layout(game, binary)
    return 8 * histories * strategies * width


def _empty(game: Game, binary: bool) -> Array:
    return aligned_zeros(_layout(game, binary), np.uint64 if binary else float)


def _row_ranges(game: Game) -> list[range]:
    rows = max(1, _ENTRIES_AT_ONCE // (game.strategies * max(game.agents, 64)))
    return [range(at, min(at + rows, game.histories)) for at in range(0, game.histories, rows)]


def _pack(flags: Array, planes: Array) -> None:
    packed = np.packbits(flags, axis=-1, bitorder="little")
    planes.view(np.uint8)[..., : packed.shape[-1]] = packed


def _store(entries: Array, rows: Array) -> None:
    if rows.dtype == np.uint64:
        _pack(entries > 0, rows)
    else:
        rows[..., : entries.shape[-1]] = entries


def draw_tables(game: Game, rng: Random, ranges: list[range] | None = None) -> Array:
    binary, words = game.tables.binary, _live_words(game.agents)
    tables = _empty(game, binary)
    with blame(title(game.tables)):
        model = copy.deepcopy(game.tables)
        for histories in ranges or _row_ranges(game):
            beat()
            entries = np.asarray(model.draw(game, histories, rng))
            rows = tables[histories.start : histories.stop]
            if binary and entries.dtype == np.uint64:
                rows[..., :words] = _checked(entries, game, (*rows.shape[:2], words))
                rows[..., words - 1] &= np.uint64(2**64 - 1 >> -game.agents % 64)
                continue
            _checked(entries, game, (*rows.shape[:2], game.agents))
            if binary and not (np.abs(entries) == 1).all():
                raise PluginError(f"{title(model)} says binary = True, but draws other than ±1")
            _store(entries, rows)
    return tables


def _checked(entries: Array, game: Game, shape: tuple[int, ...]) -> Array:
    try:
        return real_array(entries, f"what {title(game.tables)} draws", shape)
    except InputError as error:
        raise PluginError(str(error)) from None


def given_tables(game: Game, given: object) -> Array:
    """A user's array [agent][strategy][history]. Entries of ±1 keep the integer kernel."""
    entries = real_array(
        given, "tables (N, S, 2^M)", (game.agents, game.strategies, game.histories)
    )
    parts = [slice(rows.start, rows.stop) for rows in _row_ranges(game)]
    binary = all((np.abs(entries[..., part]) == 1).all() for part in parts)
    require_memory(table_bytes(game, binary), "a copy of these tables", "Use smaller ones.")
    tables = _empty(game, binary)
    for part in parts:
        _store(entries[..., part].T, tables[part])
    return tables


def unpack_tables(game: Game, tables: Array) -> Array:
    if tables.dtype != np.uint64:
        return tables[..., : game.agents].T.copy()
    size = game.agents * game.strategies * game.histories
    require_memory(2 * size, "unpacking these tables", "Use a smaller game.")
    bits = np.unpackbits(tables.view(np.uint8), axis=-1, count=game.agents, bitorder="little")
    return (2 * bits.view(np.int8) - 1).T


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


def member_planes(game: Game, groups: dict[str, Array]) -> Array:
    planes = aligned_zeros((len(groups), plane_words(game.agents)), np.uint64)
    _pack(np.array(list(groups.values())), planes)
    return planes
