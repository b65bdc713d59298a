"""How the agents' look-up tables are drawn."""

import numpy as np

from mgframe import Array, Game, InputError, Random, Tables, parameter


def _packed_shape(game: Game, rows: int) -> tuple[int, int, int]:
    return rows, game.strategies, -(-game.agents // 64)


class Binary(Tables):
    """Entries are ±1 with equal odds."""

    binary = True
    independent = True

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        return rng.bits(_packed_shape(game, len(histories)))


class Gaussian(Tables):
    """Entries are unit Gaussians, as in the paper's derivation."""

    independent = True

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        return rng.normal((len(histories), game.strategies, game.agents))


class MixedMemory(Tables):
    """Binary entries, but the first agents see only the latest m entries of the history."""

    binary = True
    m: int = parameter(help="the short memory", minimum=0)
    fraction: float = parameter(0.5, "the fraction of agents who have it", minimum=0, maximum=1)

    def check(self, game: Game) -> None:
        if self.m > game.memory:
            raise InputError(
                f"m of tables '{self.name}' must be at most the memory {game.memory}, not {self.m}"
            )

    def groups(self, game: Game) -> dict[str, Array]:
        short = np.arange(game.agents) < round(self.fraction * game.agents)
        return {"short": short, "long": ~short}

    def bytes_needed(self, game: Game) -> int:
        return 8 * int(np.prod(_packed_shape(game, 1))) << self.m

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        entries = rng.bits(_packed_shape(game, len(histories)))
        if histories.start == 0:
            self._first_rows = np.empty(_packed_shape(game, 1 << self.m), np.uint64)
            short = np.pad(self.groups(game)["short"], (0, -game.agents % 64))
            self._short = np.packbits(short, bitorder="little").view(np.uint64)
        unseen = self._first_rows[histories.start : histories.stop]
        unseen[:] = entries[: len(unseen)]
        latest = np.arange(histories.start, histories.stop) % (1 << self.m)
        return np.asarray(entries & ~self._short | self._first_rows[latest] & self._short)


COMPONENTS = [Binary, Gaussian, MixedMemory]
