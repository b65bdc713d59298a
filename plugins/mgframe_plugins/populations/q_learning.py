"""Agents without tables, who learn what each bid is worth on each history (Watkins, 1989)."""

import numpy as np

from mgframe import Array, Game, Population, PopulationStep, compiled, parameter


@compiled
class QLearning(Population):
    """Each agent makes the bid of higher learned value Q, except when it explores."""

    revision = 1
    gives_way = True
    needs_memory = False
    rate: float = parameter(0.1, "the step of Q toward its target", minimum=0, maximum=1)
    explore: float = parameter(0.01, "the chance of a random bid", minimum=0, maximum=1)
    discount: float = parameter(0.0, "the weight of the future", minimum=0, maximum=0.99)

    def start(self) -> None:
        agents = self.game.agents
        #: [history][agent][action]. The actions 0 and 1 are the bids −1 and +1.
        self.Q = self.rng.normal(0, 0.01, (self.game.histories, agents, 2))
        self.action, self.reward = np.zeros(agents, np.int64), np.zeros(agents)
        self.previous = -1

    def act(self, history: int, bids: Array) -> None:
        Q = self.Q
        for i in range(len(bids)):
            if self.previous >= 0:  # only now does the agent see where its last bid has led
                target = self.reward[i] + self.discount * max(Q[history, i, 0], Q[history, i, 1])
                old = Q[self.previous, i, self.action[i]]
                Q[self.previous, i, self.action[i]] = old + self.rate * (target - old)
            self.action[i] = Q[history, i, 1] > Q[history, i, 0]
            if self.rng.random() < self.explore:
                self.action[i] = self.rng.random() < 0.5
            bids[i] = 2 * self.action[i] - 1

    def learn(self, step: PopulationStep) -> None:
        self.previous = step.history
        for i in range(len(self.reward)):
            self.reward[i] = -step.bids[i] * step.payoff

    def bytes_needed(self, game: Game) -> int:
        return 16 * game.histories * game.agents
