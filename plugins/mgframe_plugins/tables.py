"""How the agents' look-up tables are drawn."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

import numpy as np

from mgframe import Array, Drawing, Game, InputError, Random, Tables, parameter

Toss: TypeAlias = Callable[[], Any]


def _packed_shape(game: Game, rows: int) -> tuple[int, int, int]:
    return rows, game.strategies, -(-game.agents // 64)


def _packed(mask: Array) -> Array:
    return np.packbits(np.pad(mask, (0, -len(mask) % 64)), bitorder="little").view(np.uint64)


def _digits(chance: float) -> str:
    """Its binary digits after the point, to 2^-32, from the last 1 back to the first place."""
    return f"{round(chance * 2**32) % 2**32:032b}".rstrip("0")[::-1]


def _coins_needed(chance: float) -> int:
    return len(_digits(chance))


def _weighted_bits(chance: float, coins: Array) -> Array:
    """Bits that are 1 with this chance, from fair ones: [history][coin][strategy][word]."""
    certain = round(chance * 2**32) == 2**32
    bits = np.full((len(coins), *coins.shape[2:]), 2**64 - 1 if certain else 0, np.uint64)
    # OR with a fair coin turns a chance x into (1 + x)/2, and AND into x/2.
    for place, digit in enumerate(_digits(chance)):
        (np.bitwise_or if digit == "1" else np.bitwise_and)(bits, coins[:, place], out=bits)
    return bits


def _weighted_coins(chance: float, game: Game, toss: Toss) -> list[Any]:
    """The same for `from_coins`: one result for each strategy."""
    bits = [round(chance * 2**32) == 2**32] * game.strategies
    for digit in _digits(chance):
        bits = [toss() | bit if digit == "1" else toss() & bit for bit in bits]
    return bits


class Binary(Tables):
    """Entries are ±1 with equal odds."""

    revision = 1
    needs_memory = False
    binary = True
    independent = True

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        return rng.bits(_packed_shape(game, len(histories)))

    def from_coins(self, game: Game, toss: Toss) -> list[Any]:
        return [toss() for _ in range(game.strategies)]


class Gaussian(Tables):
    """Entries are unit Gaussians, as in the paper's derivation."""

    revision = 1
    needs_memory = False
    independent = True

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        return rng.normal((len(histories), game.strategies, game.agents))


class MixedMemory(Tables):
    """Binary entries, but the first agents see only the latest m entries of the history."""

    revision = 1
    binary = True
    m: int = parameter(help="the short memory", minimum=0)
    fraction: float = parameter(
        0.5, "the fraction of agents with the short memory", minimum=0, maximum=1
    )
    drawings: ClassVar = {
        "gain_short": Drawing(label="gain with the short memory"),
        "gain_long": Drawing(label="gain with the long memory"),
    }

    def check(self, game: Game) -> None:
        if self.m > (game.memory or 0):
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

    def from_coins(self, game: Game, toss: Toss) -> list[Any]:
        short, drawn = self.groups(game)["short"], [toss() for _ in range(game.strategies)]
        return [coins & ~short | coins % 2**self.m & short for coins in drawn]


class Correlated(Tables):
    """Each entry of a later table copies the first with probability r, or else is its opposite."""

    revision = 1
    gives_way = True
    needs_memory = False
    needs_own_theory = True
    binary = True
    r: float = parameter(help="the chance that two entries agree", minimum=0, maximum=1)

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        rows, strategies, words = _packed_shape(game, len(histories))
        coins = rng.bits((rows, 1 + _coins_needed(1 - self.r), strategies, words))
        differs = _weighted_bits(1 - self.r, coins[:, 1:])
        differs[:, 0] = 0
        return coins[:, 0, :1] ^ differs

    def rough_alpha_c(self) -> float:
        return (1 - self.r) / (1 + 0.68 * math.sqrt(self.r))

    def from_coins(self, game: Game, toss: Toss) -> list[Any]:
        first, *_ = [toss() for _ in range(game.strategies)]
        return [first, *(first ^ bit for bit in _weighted_coins(1 - self.r, game, toss)[1:])]


class Biased(Tables):
    """Entries are +1 with probability a, and else −1: in El Farol's bar, to go or to stay home."""

    revision = 1
    gives_way = True
    needs_memory = False
    needs_own_theory = True
    binary = True
    a: float = parameter(help="the chance that an entry is +1", minimum=0, maximum=1)

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        rows, strategies, words = _packed_shape(game, len(histories))
        coins = rng.bits((rows, _coins_needed(self.a), strategies, words))
        return _weighted_bits(self.a, coins)

    def from_coins(self, game: Game, toss: Toss) -> list[Any]:
        return _weighted_coins(self.a, game, toss)


class GrandCanonical(Tables):
    """Producers have equal tables. A speculator's last table is 0: playing it is abstaining.

    Give either `producers`, or `n_s` and `n_p`, which then fix N.
    """

    revision = 1
    gives_way = True
    needs_memory = False
    needs_own_theory = True
    ternary = True
    drawings: ClassVar = {
        "gain_producers": Drawing(meaning="mean gain, producers"),
        "gain_speculators": Drawing(meaning="mean gain, speculators"),
    }
    producers: float = parameter(
        help="the fraction of producers", minimum=0, maximum=1, optional=True
    )
    n_s: float = parameter(help="speculators for each history", minimum=0, optional=True)
    n_p: float = parameter(help="producers for each history", minimum=0, optional=True)

    def __init__(self, **parameters: object) -> None:
        super().__init__(**parameters)
        given = [key for key in ("producers", "n_s", "n_p") if getattr(self, key) is not None]
        if given == ["n_s", "n_p"]:
            if self.n_s + self.n_p == 0:
                raise InputError(f"tables '{self.name}' has no agents: raise n_s or n_p above 0")
            # A theory reads the fraction, whichever way it was given.
            vars(self)["producers"] = self.n_p / (self.n_s + self.n_p)
        elif given != ["producers"]:
            raise InputError(
                f"tables '{self.name}' needs a value for producers, or else for both n_s and n_p: "
                f"{self.name}:producers=... or {self.name}:n_s=...,n_p=..."
            )

    @property
    def parameters(self) -> dict[str, Any]:
        left_out = None if self.n_s is None else "producers"
        return {key: value for key, value in super().parameters.items() if key != left_out}

    def agents_for(self, histories: int) -> int | None:
        if self.n_s is None:
            return None
        return round(self.n_s * histories) + round(self.n_p * histories)

    def check(self, game: Game) -> None:
        if game.strategies < 2:
            raise InputError(
                f"the tables '{self.name}' need 2 strategies or more, since the last is to abstain"
            )

    def groups(self, game: Game) -> dict[str, Array]:
        count = self.producers * game.agents if self.n_p is None else self.n_p * game.histories
        producers = np.arange(game.agents) < round(count)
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

    def rough_alpha_c(self) -> float:
        return 0.45 * (1 - self.producers) ** 3

    def from_coins(self, game: Game, toss: Toss) -> list[Any]:
        producers, drawn = self.groups(game)["producers"], [toss() for _ in range(game.strategies)]
        first = drawn[0] & producers
        *others, last = drawn[0], *(coins & ~producers | first for coins in drawn[1:])
        return [*others, last | ~producers, *others, last & producers]

    def describe(self) -> str:
        settings = (f"{key} = {value:g}" for key, value in self.parameters.items())
        return ", ".join(["grand-canonical", *settings])


COMPONENTS = [Binary, Gaussian, MixedMemory, Correlated, Biased, GrandCanonical]
