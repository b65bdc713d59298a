"""Observables of the agents' choices, from snapshots."""

import math
from typing import Any, ClassVar

import numpy as np

from mgframe import Array, Block, Drawing, FrozenAgents, Game, InputError, Observable, stacked
from mgframe_plugins.observables.accounts import agents_with_choices, by_subset
from mgframe_plugins.observables.needs import groups_with_choices, require_choices
from mgframe_plugins.observables.numbers import plain


def _width(game: Game) -> int:
    return 1 if game.strategies == 2 else game.strategies


def _choice_vectors(game: Game, block: Block) -> Array:
    """Their product is 1 for the same choice, and 0 on average for unrelated ones."""
    if (strategies := game.strategies) == 2:
        return block.mean_choices
    if strategies == 1:
        return np.ones((*block.snapshot_steps.shape, game.agents))
    corners = (block.choice_chances - 1 / strategies) / np.sqrt(1 - 1 / strategies)
    return np.asarray(corners.reshape(*block.snapshot_steps.shape, -1))


def _products(one: Array, other: Array) -> Array:
    return np.asarray(np.einsum("...i,...i->...", one, other))


def _with_subsets(observable: Observable, mean: Any, each: Array) -> Any:
    """`each` has a value for every agent who has choices."""
    if type(observable).result not in (PersistentCorrelation.result, FrozenFraction.result):
        return mean  # a subclass that builds on this result expects one number
    window, name = observable.window, observable.name
    values = np.full((*each.shape[:-1], window.game.agents), math.nan)
    values[..., agents_with_choices(observable, window)] = each
    if values.ndim == 1:
        return {name: mean} | by_subset(name, values, window)
    samples = [by_subset(name, own, window) for own in values]
    return {name: mean} | {key: np.array([own[key] for own in samples]) for key in samples[0]}


@stacked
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
        self._sums, self._counts = np.zeros((2, *self.window.visits.shape[:-2], width)), [0, 0]
        self._last: Array | None = None
        self._overlaps: list[Array] = []

    def _choices(self, block: Block) -> Array:
        games, blocks = self.window.game.by_group(), block.by_group()
        each = [_choice_vectors(games[name], blocks[name]) for name in self._groups]
        return each[0] if len(each) == 1 else np.concatenate(each, axis=-1)

    def add(self, block: Block) -> None:
        if not block.snapshot_steps.size:
            return
        choices = self._choices(block)
        self._sums[block.half] += np.einsum("...ti->...i", choices)
        self._counts[block.half] += choices.shape[-2]
        if self._last is not None:
            self._overlaps.append(_products(self._last, choices[..., :1, :]))
        self._overlaps.append(_products(choices[..., 1:, :], choices[..., :-1, :]))
        self._last = choices[..., -1:, :]

    def result(self) -> Any:
        # The square of one noisy mean is biased upward. The product of two is not.
        (early, late), pairs = self._sums, self._counts[0] * self._counts[1]
        mean = plain(_products(early, late) / (pairs * self._agents))
        if not self.window.subsets:
            return mean
        games = groups_with_choices(self, self.window.game).values()
        widths = np.repeat([_width(game) for game in games], [game.agents for game in games])
        each = np.add.reduceat(early * late, widths.cumsum() - widths, axis=-1)
        return _with_subsets(self, mean, each / pairs)

    def trend(self) -> Array:
        return np.concatenate(self._overlaps, axis=-1) / self._agents

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories


@stacked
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

    def result(self) -> Any:
        frozen, subsets = self._frozen.mask, self.window.subsets
        if subsets:
            frozen = frozen[..., agents_with_choices(self, self.window)]
        mean = plain(frozen.sum(axis=-1) / frozen.shape[-1])
        return _with_subsets(self, mean, frozen) if subsets else mean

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
