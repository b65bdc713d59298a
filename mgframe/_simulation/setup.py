"""What a sample needs before it starts: a kernel, random streams and memory."""

import os
import secrets
from functools import cache

from mgframe import _engine
from mgframe._base.errors import InputError, blame, suggest
from mgframe._base.options import history_size_text
from mgframe._base.values import to_int
from mgframe._components.component import title
from mgframe._simulation.caching import once_a_game
from mgframe._simulation.game import Game
from mgframe._simulation.tables import promised_layers, table_bytes

KERNELS = ("avx512", "avx2", "portable")
SMALLER = "Lower the memory or the number of agents."


def available_kernels() -> list[str]:
    return [name for name in KERNELS if _engine.has_kernel(name)]


def choose_kernel() -> str:
    return _kernel_for(os.environ.get("MGFRAME_KERNEL", "").strip(), tuple(available_kernels()))


@cache
def _kernel_for(typed: str, available: tuple[str, ...]) -> str:
    name = typed.lower().replace("-", "").replace("_", "") or available[0]
    if name not in KERNELS:
        raise InputError(f"MGFRAME_KERNEL={typed} is not a kernel. {suggest(name, KERNELS)}")
    if name not in available:
        raise InputError(
            f"this CPU cannot run MGFRAME_KERNEL={name}: unset it, or use {' or '.join(available)}"
        )
    return name


def to_seed(seed: object) -> int:
    """The seed, or a fresh one of at most 15 digits, which a spreadsheet keeps."""
    return secrets.randbelow(10**15) if seed is None else to_int(seed, "seed", 0)


def stream(game: Game, seed: int, sample: int, purpose: str) -> _engine.Random:
    size = f"P{game.histories}" if game.memory is None else game.memory
    return _engine.Random(seed, sample, game.agents, size, purpose)


@once_a_game
def simulation_bytes(game: Game) -> int:
    """The tables, and the valuations in all the forms that they pass through."""
    if population := game.population:
        with blame(title(population)):
            return 64 * game.agents + int(population.bytes_needed(game))
    valuations = 64 * _engine.plane_words(game.agents) * game.strategies * 96
    with blame(title(game.tables)):
        drawing = int(game.tables.bytes_needed(game))
    return table_bytes(game, promised_layers(game)) + valuations + drawing


def size_text(game: Game) -> str:
    return f"a sample with N = {game.agents} and {history_size_text(game.histories)}"
