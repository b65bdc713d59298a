"""Strategies that are vectors, after Cavagna, Garrahan, Giardina and Sherrington (1999), and
Coolen and Shayeghi (2008).
"""

import math

import numpy as np

from mgframe import (
    Array,
    Drawing,
    Game,
    InputError,
    Population,
    PopulationStep,
    compiled,
    parameter,
)
from mgframe_plugins.populations.common import LEAST_BURN_IN, slowness

# Vectors of ±1 are kept as bits, with as many in a word as one uniform random number holds.
_BITS = 52


def count_bits(word: int) -> int:
    """The ones in a word, added up in pairs, fours, eights and so on."""
    word -= (word >> 1) & 0x5555555555555555
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333)
    word = (word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F
    word += word >> 8
    word += word >> 16
    return (word + (word >> 32)) & 0x7F


@compiled
class InnerProduct(Population):
    """A strategy is a vector of p numbers, and bids its inner product with the information."""

    revision = 1
    gives_way = True
    needs_memory = False
    also_called = ("thermal",)
    plays_alone = True
    ignores = ("history", "external_bid")
    drawings = {"H": Drawing(meaning="predictability")}  # noqa: RUF012
    form: str = parameter(
        "thermal",
        "the information: fresh on a sphere, fresh signs, or the signs of the last p bids",
        choices=("thermal", "fresh", "history"),
    )
    T: float = parameter(0.0, "the temperature of the logit choice", minimum=0)
    zeta: float = parameter(0.0, "the weight of noise in form=history", minimum=0, maximum=1)

    def check(self, game: Game) -> None:
        if self.zeta and self.form != "history":
            raise InputError(
                f"zeta = {self.zeta:g} of inner-product needs form=history: form={self.form} has "
                "no past bids to add noise to"
            )

    def start(self) -> None:
        p, shape = self.game.histories, (self.game.agents, self.game.strategies)
        self.valuations, self.entries = np.zeros(shape), np.zeros(shape)
        self.played, self.weights = np.zeros(shape[0], np.int64), np.zeros(shape[1])
        self.on_sphere, self.remembers = self.form == "thermal", self.form == "history"
        # Only one of `vectors` [component][strategy of any agent] and `words` is filled.
        self.vectors = self.rng.standard_normal((p * self.on_sphere, self.entries.size))
        self.masks = np.array([(1 << min(_BITS, p - at)) - 1 for at in range(0, p, _BITS)])
        words = 0 if self.on_sphere else len(self.masks)
        self.words = self.rng.integers(0, 1 << _BITS, (words, self.entries.size))
        if self.on_sphere:
            self.vectors *= np.sqrt(p / np.einsum("ls,ls->s", self.vectors, self.vectors))
        else:
            self.words &= self.masks[:, None]
        self.information, self.differences = np.zeros(p), np.zeros(self.entries.size, np.int64)
        #: The last p bids, from the latest on.
        self.past = self.rng.standard_normal(p)
        # For H: how often each strategy is played in each half, and the sums that `measure` makes.
        self.plays, self.overlaps = np.zeros((2, *shape)), np.zeros(shape)

    def act(self, history: int, bids: Array) -> None:
        entries = self.entries.reshape(-1)
        if self.on_sphere:
            self.project_on_sphere(entries)
        else:
            self.project_on_signs(entries)
        for i in range(len(bids)):
            self.played[i] = self.choose(i)
            bids[i] = self.entries[i, self.played[i]]

    def project_on_sphere(self, entries: Array) -> None:
        information, square = self.information, 0.0
        for k in range(len(information)):
            information[k] = self.rng.standard_normal()
            square += information[k] * information[k]
        entries.fill(0.0)
        length, vectors, paired = math.sqrt(square), self.vectors, len(information) // 2 * 2
        for k in range(0, paired, 2):  # two at a time halves the writes, which take the time
            first, second = information[k] / length, information[k + 1] / length
            one, other = vectors[k], vectors[k + 1]
            for s in range(len(entries)):
                entries[s] = entries[s] + one[s] * first + other[s] * second
        for k in range(paired, len(information)):
            for s in range(len(entries)):
                entries[s] += vectors[k, s] * (information[k] / length)

    def project_on_signs(self, entries: Array) -> None:
        differences, p = self.differences, self.game.histories
        differences.fill(0)
        for w in range(len(self.words)):
            information, words = self.information_word(w), self.words[w]
            for s in range(len(entries)):
                differences[s] += count_bits(words[s] ^ information)
        scale = 1 / math.sqrt(p)
        for s in range(len(entries)):
            entries[s] = (p - 2 * differences[s]) * scale

    def information_word(self, w: int) -> int:
        if not self.remembers:
            return int(self.rng.random() * 2.0**_BITS) & int(self.masks[w])
        word, past = 0, self.past[w * _BITS : (w + 1) * _BITS]
        for k in range(len(past)):
            noise = self.zeta * self.rng.standard_normal() if self.zeta else 0.0
            word |= int((1 - self.zeta) * past[k] + noise > 0) << k
        return word

    def choose(self, i: int) -> int:
        best, strategies = 0, self.game.strategies
        for a in range(1, strategies):
            best = a if self.valuations[i, a] > self.valuations[i, best] else best
        if self.T == 0:
            return best
        total = 0.0
        for a in range(strategies):
            behind = self.valuations[i, a] - self.valuations[i, best]
            total += math.exp(behind / self.T)
            self.weights[a] = total
        drawn, choice = self.rng.random() * total, 0
        for a in range(strategies - 1):
            choice += int(self.weights[a] <= drawn)
        return choice

    def measure(self, step: PopulationStep, half: int) -> None:
        """H multiplies the bids that the mean choices of the two halves would make."""
        for i in range(len(self.played)):
            self.plays[half, i, self.played[i]] += 1
        if half == 1:
            entries, first_plays = self.entries.reshape(-1), self.plays[0].reshape(-1)
            overlaps, mean_bid = self.overlaps.reshape(-1), 0.0
            for s in range(len(entries)):
                mean_bid += first_plays[s] * entries[s]
            for s in range(len(entries)):
                overlaps[s] += mean_bid * entries[s]

    def learn(self, step: PopulationStep) -> None:
        move = self.game.learning_rate * step.payoff / math.sqrt(self.game.agents)
        valuations, entries = self.valuations.reshape(-1), self.entries.reshape(-1)
        for s in range(len(entries)):
            valuations[s] -= entries[s] * move
        if self.remembers:
            for k in range(len(self.past) - 1, 0, -1):
                self.past[k] = self.past[k - 1]
            # Rounding leaves a bid that cancels exactly just off zero. A fair coin decides then.
            is_tie = abs(step.bid) < 1e-11
            self.past[0] = 1e-11 * (self.rng.random() - 0.5) if is_tie else step.bid

    def played_strategies(self) -> Array:
        if self.T == 0:
            return np.asarray(self.valuations.argmax(axis=1))
        with np.errstate(over="ignore"):
            behind = (self.valuations - self.valuations.max(axis=1, keepdims=True)) / self.T
        weights = np.exp(behind)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def result(self) -> dict[str, float]:
        first, second = self.plays[:, 0].sum(axis=1)
        product = (self.plays[1] * self.overlaps).sum() / (first * second * second)
        return {"H": float(product / self.game.agents)}

    def usual_burn_in(self, game: Game) -> int:
        # α_c grows with S, and the valuations must cross the width T at a speed η.
        ratio = max(1, (game.strategies / 2 - 0.677) / 0.3374)
        long_way = min(100, max(1, self.T / game.learning_rate / 5))
        time = 100 * ratio * slowness(game.alpha / ratio) * long_way
        return round(max(LEAST_BURN_IN, time * game.histories))

    def bytes_needed(self, game: Game) -> int:
        per_vector = 8 * game.histories if self.form == "thermal" else game.histories // 6
        return game.agents * game.strategies * (per_vector + 64) + 16 * game.histories
