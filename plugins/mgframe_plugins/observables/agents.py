"""Observables of the agents' choices, from snapshots."""

import math
from typing import ClassVar

import numpy as np

from mgframe import Array, Block, Drawing, FrozenAgents, Game, InputError, Observable
from mgframe_plugins.observables.accounts import agents_with_choices, by_subset
from mgframe_plugins.observables.needs import groups_with_choices, require_choices


def _width(game: Game) -> int:
    return 1 if game.strategies == 2 else game.strategies


def _choice_vectors(game: Game, block: Block) -> Array:
    """Their product is 1 for the same choice, and 0 on average for unrelated ones."""
    if (strategies := game.strategies) == 2:
        return block.mean_choices
    if strategies == 1:
        return np.ones((len(block.snapshot_steps), game.agents))
    corners = (block.choice_chances - 1 / strategies) / np.sqrt(1 - 1 / strategies)
    return np.asarray(corners.reshape(len(block.snapshot_steps), -1))


def _with_subsets(observable: Observable, mean: float, each: Array) -> float | dict[str, float]:
    """`each` has a value for every agent who has choices."""
    if type(observable).result not in (PersistentCorrelation.result, FrozenFraction.result):
        return mean  # a subclass that builds on this result expects one number
    window = observable.window
    values = np.full(window.game.agents, math.nan)
    values[agents_with_choices(observable, window)] = each
    return {observable.name: mean} | by_subset(observable.name, values, window)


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
        games = groups_with_choices(self, self.window.game)
        self._groups = list(games)
        self._agents = sum(game.agents for game in games.values())
        width = sum(game.agents * _width(game) for game in games.values())
        self._sums, self._counts = np.zeros((2, width)), [0, 0]
        self._last: Array | None = None
        self._overlaps: list[float] = []

    def _choices(self, block: Block) -> Array:
        games, blocks = self.window.game.by_group(), block.by_group()
        each = [_choice_vectors(games[name], blocks[name]) for name in self._groups]
        return each[0] if len(each) == 1 else np.concatenate(each, axis=1)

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

    def result(self) -> float | dict[str, float]:
        # The square of one noisy mean is biased upward. The product of two is not.
        product = float(np.einsum("i,i", self._sums[0], self._sums[1]))
        mean = product / (self._counts[0] * self._counts[1] * self._agents)
        if not self.window.subsets:
            return mean
        games = groups_with_choices(self, self.window.game).values()
        widths = np.repeat([_width(game) for game in games], [game.agents for game in games])
        each = np.add.reduceat(self._sums[0] * self._sums[1], widths.cumsum() - widths)
        return _with_subsets(self, mean, each / (self._counts[0] * self._counts[1]))

    def trend(self) -> Array:
        return np.array(self._overlaps) / self._agents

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

    def result(self) -> float | dict[str, float]:
        frozen = self._frozen.mask
        if not self.window.subsets:
            return int(np.count_nonzero(frozen)) / len(frozen)
        frozen = frozen[agents_with_choices(self, self.window)]
        return _with_subsets(self, int(np.count_nonzero(frozen)) / len(frozen), frozen)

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
        if game.groups:
            raise InputError("the observable active is for a game without groups: leave it out")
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
