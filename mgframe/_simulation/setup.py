"""What a sample needs before it starts: random streams and memory."""

import secrets

from mgframe import _engine
from mgframe._base.errors import blame
from mgframe._base.options import history_size_text
from mgframe._base.values import to_int
from mgframe._components.component import title
from mgframe._components.learning import terms_of
from mgframe._simulation.game import Game
from mgframe._simulation.kernels import KERNELS as KERNELS
from mgframe._simulation.kernels import available_kernels as available_kernels
from mgframe._simulation.kernels import choose_kernel as choose_kernel
from mgframe._simulation.method import has_standard_rules
from mgframe._simulation.planes import promised_layers, table_bytes
from mgframe._simulation.recipe import Recipe
from mgframe._simulation.regrowth import recipe_to_use, regrown_bytes
from mgframe._simulation.setting import setting_of

SMALLER = "Lower the memory or the number of agents."


def to_seed(seed: object) -> int:
    """The seed, or a fresh one of at most 15 digits, which a spreadsheet keeps."""
    return secrets.randbelow(10**15) if seed is None else to_int(seed, "seed", 0)


def stream(game: Game, seed: int, sample: int, purpose: str) -> _engine.Random:
    size = f"P{game.histories}" if game.memory is None else game.memory
    return _engine.Random(seed, sample, game.agents, size, purpose)


def simulation_bytes(game: Game) -> int:
    """The tables, and the valuations in all the forms that they pass through."""
    if population := game.population:
        with blame(title(population)):
            return 64 * game.agents + int(population.bytes_needed(game))
    valuations = 64 * _engine.plane_words(game.agents) * game.strategies * 96
    terms = terms_of(game.learning)
    past_steps = 16 * terms.horizon if terms else 0
    return kept_table_bytes(game) + valuations + past_steps


def kept_table_bytes(game: Game) -> int:
    if recipe := regrowth_of(game):
        return regrown_bytes(game, recipe)
    with blame(title(game.tables)):
        drawing = int(game.tables.bytes_needed(game))
    terms = terms_of(game.learning)
    # A rule that renews agents changes a copy, since twin runs need the first tables.
    copies = 2 if terms and terms.renewal else 1
    return copies * table_bytes(game, promised_layers(game)) + drawing


def regrowth_of(game: Game) -> Recipe | None:
    """The recipe of the game's tables if they are regrown, and None if they are stored."""
    terms = terms_of(game.learning)
    if terms and terms.renewal:
        return None
    return recipe_to_use(
        game, lambda: has_standard_rules(game, setting_of(game, promised_layers(game)))
    )


def size_text(game: Game) -> str:
    return f"a sample with N = {game.agents} and {history_size_text(game.histories)}"
