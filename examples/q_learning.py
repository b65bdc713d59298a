"""Agents without tables, who learn what each bid is worth on each history.

While it is loaded, it takes the place of the built-in population `q-learning`.

mgframe run -N 101 -M 3 --plugin examples/q_learning.py --population q-learning:explore=0.01
"""

import numpy as np

import mgframe


@mgframe.compiled
class QLearning(mgframe.Population):
    """Each agent makes the bid of higher value Q, except when it explores."""

    rate: float = mgframe.parameter(0.1, "the step of Q toward its target", minimum=0, maximum=1)
    explore: float = mgframe.parameter(0.01, "the chance of a random bid", minimum=0, maximum=1)
    discount: float = mgframe.parameter(0.0, "the weight of the future", minimum=0, maximum=0.99)

    def start(self):
        self.Q = self.rng.normal(0, 0.01, (self.game.histories, self.game.agents, 2))  # sell, buy
        self.action, self.reward = np.zeros(self.game.agents, int), np.zeros(self.game.agents)
        self.previous = -1

    def act(self, history, bids):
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

    def learn(self, step):
        self.previous = step.history
        for i in range(len(self.reward)):
            self.reward[i] = -step.bids[i] * step.payoff


@mgframe.hookimpl
def mgframe_components():
    return [QLearning]
