"""Observables of the agents' choices, from snapshots."""

import math

import numpy as np

from mgframe import Array, Block, Game, InputError, Observable


def _best_strategies(block: Block) -> Array:
    return np.asarray(block.valuations.argmax(axis=2))


class PersistentCorrelation(Observable):
    """The agents' mean of (time mean of the choice s)²."""

    name = "c"
    revision = 1
    needs_memory = False
    standard = True

    def start(self) -> None:
        game = self.window.game
        width = game.agents * (1 if game.strategies == 2 else game.strategies)
        self._sums, self._counts = np.zeros((2, width)), [0, 0]
        self._last: Array | None = None
        self._overlaps: list[float] = []

    def _choices(self, block: Block) -> Array:
        """Vectors whose product is 1 for the same choice, and 0 on average for unrelated ones."""
        strategies = self.window.game.strategies
        if strategies == 2:
            return block.mean_choices
        corners = np.ones((1, 1))
        if strategies > 1:
            corners = (np.eye(strategies) - 1 / strategies) / np.sqrt(1 - 1 / strategies)
        return np.asarray(corners[_best_strategies(block)].reshape(len(block.snapshot_steps), -1))

    def add(self, block: Block) -> None:
        if not len(block.snapshot_steps):
            return
        choices = self._choices(block)
        self._sums[block.half] += np.einsum("ti->i", choices)
        self._counts[block.half] += len(choices)
        if self._last is not None:
            self._overlaps.append(np.einsum("i,i", self._last, choices[0]))
        self._overlaps += np.einsum("ti,ti->t", choices[1:], choices[:-1]).tolist()
        self._last = choices[-1]

    def result(self) -> float:
        # The square of one noisy mean is biased upward. The product of two is not.
        product = float(np.einsum("i,i", self._sums[0], self._sums[1]))
        return product / (self._counts[0] * self._counts[1] * self.window.game.agents)

    def trend(self) -> Array:
        return np.array(self._overlaps) / self.window.game.agents

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories


class FrozenFraction(Observable):
    """The fraction of agents who are frozen on one strategy."""

    name = "phi"
    revision = 1
    needs_memory = False
    standard = True

    def start(self) -> None:
        self._fickle = np.zeros(self.window.game.agents, bool)
        self._first_best: Array | None = None
        with np.errstate(over="ignore"):
            self._surest = self.window.game.noise.mean_choice(np.array([1e30]))[0]

    def add(self, block: Block) -> None:
        if not len(block.snapshot_steps):
            return
        two_strategies = self.window.game.strategies == 2
        best = block.q < 0 if two_strategies else _best_strategies(block)
        if self._first_best is None:
            self._first_best = best[0]
        self._fickle |= (best != self._first_best).any(axis=0)
        if two_strategies and block.half == 1:
            # Under additive noise a fickle agent hovers at a finite q and keeps its sign. A frozen
            # one has run so far that its choice stays as sure as choices get.
            self._fickle |= (np.abs(block.mean_choices) < 0.99 * self._surest).any(axis=0)

    def result(self) -> float:
        agents = len(self._fickle)
        return (agents - int(np.count_nonzero(self._fickle))) / agents

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories


class Activity(Observable):
    """The mean fraction of the speculators who do not abstain, by playing their last strategy."""

    name = "active"
    revision = 1
    needs_memory = False
    gives_way = True

    def check(self, game: Game) -> None:
        if "speculators" not in game.tables.groups(game):
            raise InputError(
                f"the observable active needs a group of speculators, which the tables "
                f"'{game.tables.name}' lack: use tables such as grand-canonical:producers=0.3"
            )

    def start(self) -> None:
        self._speculators = self.window.groups["speculators"]
        self._fractions: list[Array] = []

    def add(self, block: Block) -> None:
        if not self._speculators.any():
            return
        last = self.window.game.strategies - 1
        active = (1 + block.mean_choices) / 2 if last == 1 else _best_strategies(block) != last
        self._fractions.append(active[:, self._speculators].mean(axis=1))

    def result(self) -> float:
        return float(np.concatenate(self._fractions).mean()) if self._fractions else math.nan

    def trend(self) -> Array | None:
        return np.concatenate(self._fractions) if self._fractions else None

    def least_steps(self, game: Game) -> int:
        return 10 * game.histories
