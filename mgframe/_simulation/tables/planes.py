"""The engine's layout of tables: [history][layer][strategy][agents, as bits or doubles].

Entries of ±1 are one layer of bits. Entries of 0 and ±1 are the mean of two such layers. Any
others are doubles, which counts as 0 layers. A plane is one bit for each agent.
"""

import math

import numpy as np

from mgframe._base.arrays import Array
from mgframe._engine import aligned_zeros, plane_words
from mgframe._model.game import Game


def promised_layers(game: Game) -> int:
    return 1 if game.tables.binary else 2 if game.tables.ternary is True else 0


def live_words(agents: int) -> int:
    """The words of a plane that hold any agents. The rest is padding."""
    return -(-agents // 64)


def table_shape(game: Game, layers: int) -> tuple[int, int, int, int]:
    width = plane_words(game.agents) if layers else 64 * live_words(game.agents)
    return game.histories, max(layers, 1), game.strategies, width


def table_bytes(game: Game, layers: int) -> int:
    return 8 * math.prod(table_shape(game, layers))


def pack(flags: Array, planes: Array) -> None:
    packed = np.packbits(flags, axis=-1, bitorder="little")
    planes.view(np.uint8)[..., : packed.shape[-1]] = packed


def to_planes(masks: Array) -> Array:
    """Boolean masks [..., agent] as planes of bits."""
    planes = aligned_zeros((*masks.shape[:-1], plane_words(masks.shape[-1])), np.uint64)
    pack(masks, planes)
    return planes
