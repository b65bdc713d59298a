"""What a sample needs before it starts: random streams and memory."""

import secrets
from typing import NamedTuple

from mgframe import _engine
from mgframe._base.errors import blame
from mgframe._base.options import history_size_text
from mgframe._base.values import to_int
from mgframe._model.caching import once_a_game
from mgframe._model.components.component import title
from mgframe._model.components.learning import LinearTerms, terms_of
from mgframe._model.game import Game
from mgframe._simulation.kernels import choose_kernel as choose_kernel
from mgframe._simulation.tables.method import has_standard_rules
from mgframe._simulation.tables.planes import promised_layers, table_bytes
from mgframe._simulation.tables.recipe import Recipe
from mgframe._simulation.tables.regrowth import forced_way, recipe_to_use, regrown_bytes
from mgframe._simulation.tables.setting import setting_of

SMALLER = "Lower the memory or the number of agents."


def to_seed(seed: object) -> int:
    """The seed, or a fresh one of at most 15 digits, which a spreadsheet keeps."""
    return secrets.randbelow(10**15) if seed is None else to_int(seed, "seed", 0)


def stream(game: Game, seed: int, sample: int, purpose: str) -> _engine.Random:
    size = f"P{game.histories}" if game.memory is None else game.memory
    return _engine.Random(seed, sample, game.agents, size, purpose)


def simulation_bytes(game: Game) -> int:
    """The tables, and the valuations in all the forms that they pass through."""
    return sum(map(_group_bytes, game.by_group().values()))


def _group_bytes(game: Game) -> int:
    if population := game.population:
        with blame(title(population)):
            return 64 * game.agents + int(population.bytes_needed(game))
    valuations = 64 * _engine.plane_words(game.agents) * game.strategies * 96
    kept = _how_kept(game, forced_way(), choose_kernel())
    return kept.table_bytes + kept.horizon_bytes + valuations


def valuations_of(game: Game) -> int:
    """How many numbers one snapshot holds."""
    return sum(own.agents * own.strategies for own in game.by_group().values())


def kept_table_bytes(game: Game) -> int:
    groups = game.by_group().values()
    return sum(_how_kept(own, forced_way(), choose_kernel()).table_bytes for own in groups)


def regrowth_of(game: Game) -> Recipe | None:
    """The recipe of the game's tables if they are regrown, and None if they are stored."""
    return _how_kept(game, forced_way(), choose_kernel()).recipe


class _Kept(NamedTuple):
    recipe: Recipe | None
    table_bytes: int
    horizon_bytes: int


@once_a_game
def _how_kept(game: Game, forced: str, kernel: str) -> _Kept:
    terms, layers = terms_of(game.learning) or LinearTerms(), promised_layers(game)

    def is_standard() -> bool:
        return has_standard_rules(game, setting_of(game, layers))

    if not terms.renewal and (recipe := recipe_to_use(game, forced, kernel, is_standard)):
        return _Kept(recipe, regrown_bytes(game, recipe), 16 * terms.horizon)
    with blame(title(game.tables)):
        drawing = int(game.tables.bytes_needed(game))
    # A rule that renews agents changes a copy, since twin runs need the first tables.
    copies = 2 if terms.renewal else 1
    return _Kept(None, copies * table_bytes(game, layers) + drawing, 16 * terms.horizon)


def size_text(game: Game) -> str:
    return f"a sample with N = {game.agents} and {history_size_text(game.histories)}"
