"""The Minority Game with dynamical capital, after Challet, Chessa, Marsili and Zhang (2001)."""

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
from mgframe_plugins.populations.common import LEAST_BURN_IN, random_signs

# Arithmetic on numbers near the smallest double is very slow, and a ruined agent would get there.
_LEAST_CAPITAL = 1e-200
_SURVIVING_CAPITAL = 0.001


@compiled
class Capital(Population):
    """Agents bid in proportion to their capital, which speculators gain and lose."""

    revision = 1
    gives_way = True
    needs_memory = False
    drawings = {  # noqa: RUF012
        "W": Drawing(label="mean capital $W$", meaning="mean capital"),
        "survivors": Drawing(label="fraction of speculators who survive"),
    }
    epsilon: float = parameter(0.1, "the share of capital at stake", minimum=0, maximum=1)
    producers: float = parameter(
        0.5, "the fraction of agents with one table and a fixed capital", minimum=0, maximum=1
    )

    def check(self, game: Game) -> None:
        if not 0 < self.epsilon < 1:
            raise InputError(f"epsilon of capital must be between 0 and 1, not {self.epsilon:g}")

    def start(self) -> None:
        agents, strategies = self.game.agents, self.game.strategies
        self.capital, self.mean_capital = np.ones(agents), 1.0
        producers = round(self.producers * agents)
        self.stake = np.where(np.arange(agents) < producers, 0.0, self.epsilon)
        self.tables = random_signs(self.rng, (self.game.histories, strategies, agents))
        self.tables[:, 1:, :producers] = self.tables[:, :1, :producers]
        self.valuations = np.zeros((strategies, agents))
        #: Each agent's highest valuation, and the entry that it plays.
        self.highest, self.entry = np.zeros(agents), np.zeros(agents)
        self.capital_sums, self.steps_measured = np.zeros(agents), 0

    def act(self, history: int, bids: Array) -> None:
        entries, highest, entry = self.tables[history], self.highest, self.entry
        for i in range(len(bids)):
            highest[i], entry[i] = self.valuations[0, i], entries[0, i]
        for a in range(1, self.game.strategies):
            for i in range(len(bids)):
                if self.valuations[a, i] > highest[i]:
                    highest[i], entry[i] = self.valuations[a, i], entries[a, i]
        scale = 1 / self.mean_capital
        for i in range(len(bids)):
            bids[i] = self.capital[i] * entry[i] * scale

    def measure(self, step: PopulationStep, half: int) -> None:
        for i in range(len(self.capital)):
            self.capital_sums[i] += self.capital[i]
        self.steps_measured += 1

    def learn(self, step: PopulationStep) -> None:
        capital, entries = self.capital, self.tables[step.history]
        root = math.sqrt(self.game.market_agents)
        price, move = step.bid / root, step.payoff / root
        for i in range(len(capital)):
            factor = 1 - self.stake[i] * self.entry[i] * price
            capital[i] = max(capital[i] * factor, _LEAST_CAPITAL)
        self.mean_capital = capital.mean()
        if self.game.strategies > 1:
            for a in range(self.game.strategies):
                for i in range(len(capital)):
                    self.valuations[a, i] -= entries[a, i] * move

    def played_strategies(self) -> Array:
        return np.asarray(self.valuations.argmax(axis=0))

    def result(self) -> dict[str, float]:
        means = self.capital_sums / self.steps_measured
        speculators = means[self.stake > 0]
        survivors = np.mean(speculators > _SURVIVING_CAPITAL) if len(speculators) else math.nan
        return {"W": float(means.mean()), "survivors": float(survivors)}

    def usual_burn_in(self, game: Game) -> int:
        # A capital changes by a factor of e in about N/ε steps.
        return round(max(LEAST_BURN_IN, 500 * game.histories, 100 * game.agents / self.epsilon))

    def bytes_needed(self, game: Game) -> int:
        return 3 * game.histories * game.strategies * game.agents // 2
