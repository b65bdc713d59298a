"""Observables of the agents' choices, from snapshots."""

import math
from typing import ClassVar

import numpy as np

from mgframe import Array, Block, Drawing, FrozenAgents, Game, InputError, Observable
from mgframe_plugins.observables.needs import require_choices


class PersistentCorrelation(Observable):
    """The agents' mean of (time mean of the choice s)².

    Estimator: c is the product of an agent's mean choices in the two halves of the window, averaged
    over the agents, with the choices read from 128 snapshots at random times.
    """

    name = "c"
    drawings: ClassVar = {"c": Drawing(meaning="persistent correlation")}
    negligible: ClassVar = {name: 0.001}
    revision = 1
    needs_memory = False
    standard = True

    def check(self, game: Game) -> None:
        require_choices(self, game)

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
        if strategies == 1:
            return np.ones((len(block.snapshot_steps), self.window.game.agents))
        corners = (block.choice_chances - 1 / strategies) / np.sqrt(1 - 1 / strategies)
        return np.asarray(corners.reshape(len(block.snapshot_steps), -1))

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
    """The fraction of agents who are frozen on one strategy.

    Estimator: An agent counts as frozen if its most likely strategy is the same in all of 128
    snapshots at random times, and if in the second half of the window its choice is within 1% of
    the surest that the noise allows.
    """

    name = "phi"
    drawings: ClassVar = {"phi": Drawing(meaning="frozen fraction")}
    lowest_true_value = 0.0
    negligible: ClassVar = {name: 0.001}
    revision = 1
    needs_memory = False
    standard = True

    def check(self, game: Game) -> None:
        require_choices(self, game)

    def start(self) -> None:
        self._frozen = FrozenAgents(self.window.game)

    def add(self, block: Block) -> None:
        self._frozen.add(block, late=block.half == 1)

    def result(self) -> float:
        return int(np.count_nonzero(self._frozen.mask)) / self.window.game.agents

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories


class Activity(Observable):
    """The mean fraction of the speculators who do not abstain, by playing their last strategy.

    Estimator: The active fraction of the speculators is averaged over 128 random snapshots.
    """

    name = "active"
    negligible: ClassVar = {name: 0.001}
    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {"active": Drawing(label="active share of speculators")}

    def check(self, game: Game) -> None:
        if game.population:
            raise InputError(
                "the observable active is for tables with speculators, not for a population"
            )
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
        two = self.window.game.strategies == 2
        active = (1 + block.mean_choices) / 2 if two else 1 - block.choice_chances[..., -1]
        self._fractions.append(active[:, self._speculators].mean(axis=1))

    def result(self) -> float:
        return float(np.concatenate(self._fractions).mean()) if self._fractions else math.nan

    def trend(self) -> Array | None:
        return np.concatenate(self._fractions) if self._fractions else None

    def least_steps(self, game: Game) -> int:
        return 10 * game.histories
