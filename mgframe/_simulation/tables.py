"""Look-up tables in the engine's layout: [history][layer][strategy][agents, as bits or doubles].

Entries of ±1 are one layer of bits. Entries of 0 and ±1 are the mean of two such layers. Any
others are doubles, which counts as 0 layers.
"""

import numpy as np

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._base.machine import require_memory
from mgframe._components.component import own_copy, title
from mgframe._engine import Random, aligned_copy, aligned_zeros, plane_words
from mgframe._simulation.game import Game
from mgframe._simulation.heartbeat import beat

_ENTRIES_AT_ONCE = 1 << 20
MOST_GROUPS = 64


def promised_layers(game: Game) -> int:
    return 1 if game.tables.binary else 2 if game.tables.ternary is True else 0


def layers_of(tables: Array) -> int:
    return tables.shape[1] if tables.dtype == np.uint64 else 0


def _layers_needed(entries: Array) -> int:
    sizes = np.abs(entries)
    return 1 if (sizes == 1).all() else 2 if ((sizes == 1) | (sizes == 0)).all() else 0


def _widest(*layers: int) -> int:
    return 0 if 0 in layers else max(layers)


def _shape(game: Game, layers: int) -> tuple[int, int, int, int]:
    width = plane_words(game.agents) if layers else 64 * _live_words(game.agents)
    return game.histories, max(layers, 1), game.strategies, width


def _live_words(agents: int) -> int:
    return -(-agents // 64)


def table_bytes(game: Game, layers: int) -> int:
    histories, stored, strategies, width = _shape(game, layers)
    return 8 * histories * stored * strategies * width


def _empty(game: Game, layers: int) -> Array:
    return aligned_zeros(_shape(game, layers), np.uint64 if layers else float)


def _row_ranges(game: Game) -> list[range]:
    rows = max(1, _ENTRIES_AT_ONCE // (game.strategies * max(game.agents, 64)))
    return [range(at, min(at + rows, game.histories)) for at in range(0, game.histories, rows)]


def _pack(flags: Array, planes: Array) -> None:
    packed = np.packbits(flags, axis=-1, bitorder="little")
    planes.view(np.uint8)[..., : packed.shape[-1]] = packed


def to_planes(masks: Array) -> Array:
    """Boolean masks [..., agent] as planes of bits."""
    planes = aligned_zeros((*masks.shape[:-1], plane_words(masks.shape[-1])), np.uint64)
    _pack(masks, planes)
    return planes


def _layer_bits(entries: Array, layers: int) -> list[Array]:
    return [entries > 0, entries >= 0][:layers]


def _store(entries: Array, rows: Array) -> None:
    """`entries` are [history][strategy][agent]."""
    if not layers_of(rows):
        rows[:, 0, :, : entries.shape[-1]] = entries
    for layer, bits in enumerate(_layer_bits(entries, layers_of(rows))):
        _pack(bits, rows[:, layer])


def _read(game: Game, rows: Array) -> Array:
    if not layers_of(rows):
        return rows[:, 0, :, : game.agents].copy()
    bits = np.unpackbits(rows.view(np.uint8), axis=-1, count=game.agents, bitorder="little")
    return bits.view(np.int8)[:, 0] + bits.view(np.int8)[:, -1] - 1


def draw_tables(game: Game, rng: Random, ranges: list[range] | None = None) -> Array:
    layers, words = promised_layers(game), _live_words(game.agents)
    tables = _empty(game, layers)
    with blame(title(game.tables)):
        model = own_copy(game.tables)
        for histories in ranges or _row_ranges(game):
            beat()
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


def _checked(entries: Array, game: Game, shape: tuple[int, ...]) -> Array:
    try:
        return real_array(entries, f"what {title(game.tables)} draws", shape)
    except InputError as error:
        raise PluginError(str(error)) from None


def given_tables(game: Game, given: object) -> Array:
    """A user's array [agent][strategy][history], as bits if it can be."""
    entries = real_array(
        given, "tables (N, S, 2^M)", (game.agents, game.strategies, game.histories)
    )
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


def unpack_tables(game: Game, tables: Array) -> Array:
    size = game.agents * game.strategies * game.histories
    require_memory((2 + layers_of(tables)) * size, "unpacking these tables", "Use a smaller game.")
    return _read(game, tables).T


def replace_agent(game: Game, tables: Array, agent: int, entries: Array, in_place: bool) -> Array:
    """The tables with this agent's entries [strategy][history], in a wider layout if need be."""
    layers = _widest(layers_of(tables), _layers_needed(entries))
    if layers != layers_of(tables) or not in_place:
        require_memory(table_bytes(game, layers), "replacing tables", "Use a smaller game.")
        tables = (
            aligned_copy(tables) if layers == layers_of(tables) else _widen(game, tables, layers)
        )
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
