"""How the agents learn: the rule of Coolen's paper, and others from beyond it.

Each rule is written twice. `update` says what it does, and `terms` lets the engine run it compiled.
"""

import math

import numpy as np

from mgframe import Array, Game, InputError, Learning, LinearTerms, Step, parameter

_REWARD = "the reward for the played strategy, in units of η/N"
_FORGETTING = "the memory lasts p/γ steps"
_INTEREST = "the last strategy's gain, in units of η/N"
_MAJORITY = "the fraction of agents who follow the majority"


def _gains(game: Game, entries: Array, payoff: float) -> Array:
    return -game.learning_rate / game.market_agents**0.5 * payoff * entries


def _linear_update(game: Game, valuations: Array, step: Step, terms: LinearTerms) -> Array:
    gains, small = _gains(game, step.entries, step.payoff), game.learning_rate / game.market_agents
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


class Horizon(Learning):
    """A valuation counts only the moves of the last few steps."""

    revision = 1
    gives_way = True
    needs_memory = False
    needs_own_theory = True
    steps: int = parameter(help="the steps that are remembered", minimum=1, maximum=10**9)

    def start(self) -> None:
        self._moves: list[Array] = []

    def update(self, valuations: Array, step: Step) -> Array:
        self._moves.append(_gains(self.game, step.entries, step.payoff))
        forgotten = self._moves.pop(0) if len(self._moves) > self.steps else 0
        return valuations - forgotten + self._moves[-1]

    def terms(self) -> LinearTerms:
        return LinearTerms(horizon=self.steps)

    def usual_burn_in(self, game: Game) -> int:
        return 10 * self.steps

    def describe(self) -> str:
        return f"horizon of {self.steps} steps"


class Evolution(Learning):
    """At regular times, the agents who have gained least give way to newcomers."""

    revision = 1
    gives_way = True
    needs_memory = False
    needs_own_theory = True
    every: int = parameter(1000, "the steps between replacements", minimum=1, maximum=10**13)
    count: int = parameter(1, "the agents who are replaced each time", minimum=1)

    def check(self, game: Game) -> None:
        if self.count > game.agents:
            raise InputError(
                f"count of learning '{self.name}' must be at most N = {game.agents}, "
                f"not {self.count}"
            )
        if not (game.tables.binary and game.tables.independent):
            raise InputError(
                f"learning '{self.name}' gives newcomers entries of ±1 with equal odds, unlike "
                f"the tables '{game.tables.name}': use the binary tables"
            )

    def start(self) -> None:
        self._steps, self._gained = 0, np.zeros(self.game.agents)

    def update(self, valuations: Array, step: Step) -> Array:
        valuations = valuations + _gains(self.game, step.entries, step.payoff)
        self._gained -= step.entries[np.arange(self.game.agents), step.played] * step.payoff
        self._steps += 1
        if self._steps == self.every:
            for agent, tables in zip(*self.renew(self._gained), strict=True):
                step.replace_tables(agent, tables)
                valuations[agent] = 0
            self.start()
        return valuations

    def renew(self, gains: Array) -> tuple[Array, Array]:
        # Chance, and not round-off, decides between agents whose gains are equal.
        shaken = gains + 1e-6 * self.rng.uniform(len(gains))
        worst = np.sort(shaken.argpartition(self.count - 1)[: self.count])
        shape = self.count, self.game.strategies, self.game.histories
        entries = math.prod(shape)
        coins = np.unpackbits(self.rng.bits(entries // 64 + 1).view(np.uint8), count=entries)
        return worst, (2 * coins.view(np.int8) - 1).reshape(shape)

    def terms(self) -> LinearTerms:
        return LinearTerms(renewal=self.every)

    def usual_burn_in(self, game: Game) -> int:
        # Every agent is to be replaced many times. A crowded game goes on improving for longer.
        turnovers = min(200, max(10, 4 / game.alpha))
        return math.ceil(turnovers * self.every * game.agents / self.count)

    def describe(self) -> str:
        return f"evolution, {self.count} replaced every {self.every} steps"


COMPONENTS = [
    Standard, Impact, Forgetting, Threshold, Majority, Combined, Dollar, Batch, Horizon, Evolution,
]  # fmt: skip
