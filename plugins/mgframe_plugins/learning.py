"""How the agents learn: the rule of Coolen's paper, and others from beyond it.

Each rule is written twice. `update` says what it does, and `terms` lets the engine run it compiled.
"""

import numpy as np

from mgframe import Array, Game, InputError, Learning, LinearTerms, Step, parameter

_REWARD = "the reward for the played strategy, in units of η/N"
_FORGETTING = "the memory lasts p/γ steps"
_INTEREST = "the last strategy's gain, in units of η/N"
_MAJORITY = "the fraction of agents who follow the majority"


def _gains(game: Game, entries: Array, payoff: float) -> Array:
    return -game.learning_rate / game.agents**0.5 * payoff * entries


def _linear_update(game: Game, valuations: Array, step: Step, terms: LinearTerms) -> Array:
    gains, small = _gains(game, step.entries, step.payoff), game.learning_rate / game.agents
    gains[: round(terms.majority * game.agents)] *= -1
    gains[np.arange(game.agents), step.played] += small * terms.reward
    gains[:, -1] += small * terms.interest
    return (1 - terms.forgetting / game.histories) * valuations + gains


def _check_forgetting(rule: Learning, gamma: float, game: Game) -> None:
    if gamma > game.histories:
        raise InputError(
            f"gamma of learning '{rule.name}' must be at most p = {game.histories}, not {gamma:g}: "
            "a memory cannot last less than one step"
        )


class Standard(Learning):
    """Every strategy loses its entry times the payoff."""

    revision = 1
    needs_memory = False
    gives_way = True
    also_called = ("minority", "online", "on-line")

    def update(self, valuations: Array, step: Step) -> Array:
        return valuations + _gains(self.game, step.entries, step.payoff)

    def terms(self) -> LinearTerms:
        return LinearTerms()

    def describe(self) -> str:
        return "on-line learning"


class Impact(Learning):
    """The played strategy is rewarded, which corrects for one's own market impact."""

    revision = 1
    needs_memory = False
    gives_way = True
    k: float = parameter(help=_REWARD, minimum=-1000, maximum=1000)

    def update(self, valuations: Array, step: Step) -> Array:
        return _linear_update(self.game, valuations, step, LinearTerms(reward=self.k))

    def terms(self) -> LinearTerms:
        return LinearTerms(reward=self.k)

    def describe(self) -> str:
        return f"impact, k = {self.k:g}"


class Forgetting(Learning):
    """Valuations fade, so that a memory lasts p/γ steps."""

    revision = 1
    needs_memory = False
    gives_way = True
    gamma: float = parameter(help=_FORGETTING, minimum=0)

    def check(self, game: Game) -> None:
        _check_forgetting(self, self.gamma, game)

    def update(self, valuations: Array, step: Step) -> Array:
        return _linear_update(self.game, valuations, step, LinearTerms(forgetting=self.gamma))

    def terms(self) -> LinearTerms:
        return LinearTerms(forgetting=self.gamma)

    def describe(self) -> str:
        return f"forgetting, γ = {self.gamma:g}"


class Threshold(Learning):
    """The last strategy earns a fixed interest. With grand-canonical tables it is to abstain."""

    revision = 1
    needs_memory = False
    gives_way = True
    also_called = ("grand-canonical",)
    epsilon: float = parameter(help=_INTEREST, minimum=-1000, maximum=1000)

    def update(self, valuations: Array, step: Step) -> Array:
        return _linear_update(self.game, valuations, step, LinearTerms(interest=self.epsilon))

    def terms(self) -> LinearTerms:
        return LinearTerms(interest=self.epsilon)

    def describe(self) -> str:
        return f"threshold, ε = {self.epsilon:g}"


class Majority(Learning):
    """The first agents score their strategies as in a majority game."""

    revision = 1
    needs_memory = False
    gives_way = True
    also_called = ("mixed",)
    fraction: float = parameter(help=_MAJORITY, minimum=0, maximum=1)

    def update(self, valuations: Array, step: Step) -> Array:
        return _linear_update(self.game, valuations, step, LinearTerms(majority=self.fraction))

    def terms(self) -> LinearTerms:
        return LinearTerms(majority=self.fraction)

    def describe(self) -> str:
        return f"majority agents, fraction = {self.fraction:g}"


class Combined(Learning):
    """Impact, forgetting, threshold and majority agents, all at once."""

    revision = 1
    needs_memory = False
    gives_way = True
    k: float = parameter(0.0, _REWARD, minimum=-1000, maximum=1000)
    gamma: float = parameter(0.0, _FORGETTING, minimum=0)
    epsilon: float = parameter(0.0, _INTEREST, minimum=-1000, maximum=1000)
    fraction: float = parameter(0.0, _MAJORITY, minimum=0, maximum=1)

    def check(self, game: Game) -> None:
        _check_forgetting(self, self.gamma, game)

    def update(self, valuations: Array, step: Step) -> Array:
        return _linear_update(self.game, valuations, step, Combined.terms(self))

    def terms(self) -> LinearTerms:
        return LinearTerms(
            reward=self.k, forgetting=self.gamma, interest=self.epsilon, majority=self.fraction
        )


class Dollar(Learning):
    """The $-game: a strategy gains its last entry times this step's payoff."""

    revision = 1
    needs_memory = False
    gives_way = True
    also_called = ("$", "$-game", "dollar-game")

    def start(self) -> None:
        self._last_entries = np.zeros((self.game.agents, self.game.strategies))

    def update(self, valuations: Array, step: Step) -> Array:
        entries, self._last_entries = self._last_entries, step.entries
        return valuations - _gains(self.game, entries, step.payoff)

    def terms(self) -> LinearTerms:
        return LinearTerms(majority=1, lag=1)

    def describe(self) -> str:
        return "dollar game"


class Batch(Learning):
    """The standard moves are summed, and applied at the end of each batch."""

    revision = 1
    needs_memory = False
    gives_way = True
    every: int = parameter(0, "the steps in a batch, or 0 for p", minimum=0, maximum=10**13)

    def start(self) -> None:
        self._steps, self._sums = 0, np.zeros((self.game.agents, self.game.strategies))

    def update(self, valuations: Array, step: Step) -> Array:
        self._steps += 1
        self._sums += _gains(self.game, step.entries, step.payoff)
        if self._steps < (self.every or self.game.histories):
            step.hold_noise()
            return valuations
        valuations = valuations + self._sums
        self.start()
        return valuations

    def terms(self) -> LinearTerms:
        return LinearTerms(every=self.every or None)


COMPONENTS = [Standard, Impact, Forgetting, Threshold, Majority, Combined, Dollar, Batch]
