"""How the agents' look-up tables are drawn."""

import numpy as np

from mgframe import Array, Game, InputError, Random, Tables, parameter


def _packed_shape(game: Game, rows: int) -> tuple[int, int, int]:
    return rows, game.strategies, -(-game.agents // 64)


def _packed(mask: Array) -> Array:
    return np.packbits(np.pad(mask, (0, -len(mask) % 64)), bitorder="little").view(np.uint64)


class Binary(Tables):
    """Entries are ±1 with equal odds."""

    revision = 1
    binary = True
    independent = True

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        return rng.bits(_packed_shape(game, len(histories)))


class Gaussian(Tables):
    """Entries are unit Gaussians, as in the paper's derivation."""

    revision = 1
    independent = True

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        return rng.normal((len(histories), game.strategies, game.agents))


class MixedMemory(Tables):
    """Binary entries, but the first agents see only the latest m entries of the history."""

    revision = 1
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
            self._short = _packed(self.groups(game)["short"])
        unseen = self._first_rows[histories.start : histories.stop]
        unseen[:] = entries[: len(unseen)]
        latest = np.arange(histories.start, histories.stop) % (1 << self.m)
        return np.asarray(entries & ~self._short | self._first_rows[latest] & self._short)


class Correlated(Tables):
    """Each entry of a later table copies the first with probability r, or else is its opposite."""

    revision = 1
    gives_way = True
    needs_own_theory = True
    binary = True
    r: float = parameter(help="the chance that two entries agree", minimum=0, maximum=1)

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        # The binary digits of the chance to differ, from the last 1 to the first, to 2^-32.
        chance = round((1 - self.r) * 2**32)
        digits = f"{chance:032b}".rstrip("0")[::-1] if chance < 2**32 else ""
        rows, strategies, words = _packed_shape(game, len(histories))
        coins = rng.bits((rows, 1 + len(digits), strategies, words))
        differs = np.full((rows, strategies, words), 0 if chance < 2**32 else 2**64 - 1, np.uint64)
        # OR with a fair coin turns a chance x into (1 + x)/2, and AND into x/2.
        for place, digit in enumerate(digits, 1):
            differs = differs | coins[:, place] if digit == "1" else differs & coins[:, place]
        differs[:, 0] = 0
        return coins[:, 0, :1] ^ differs


class GrandCanonical(Tables):
    """Producers have equal tables. A speculator's last table is 0: playing it is abstaining."""

    revision = 1
    gives_way = True
    needs_own_theory = True
    ternary = True
    producers: float = parameter(help="the fraction of producers", minimum=0, maximum=1)

    def check(self, game: Game) -> None:
        if game.strategies < 2:
            raise InputError(
                f"the tables '{self.name}' need 2 strategies or more, since the last is to abstain"
            )

    def groups(self, game: Game) -> dict[str, Array]:
        producers = np.arange(game.agents) < round(self.producers * game.agents)
        return {"producers": producers, "speculators": ~producers}

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        producers = _packed(self.groups(game)["producers"])
        drawn = rng.bits(_packed_shape(game, len(histories)))
        drawn = drawn & ~producers | drawn[:, :1] & producers
        # An entry of 0 is the mean of +1 and −1.
        layers = np.stack([drawn, drawn], axis=1)
        layers[:, 0, -1] |= ~producers
        layers[:, 1, -1] &= producers
        return layers

    def describe(self) -> str:
        return f"grand-canonical, producers = {self.producers:g}"


COMPONENTS = [Binary, Gaussian, MixedMemory, Correlated, GrandCanonical]
