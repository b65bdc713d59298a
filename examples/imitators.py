"""Agents on a ring, each of whom copies the bid of its most successful neighbour.

mgframe run -N 101 -M 6 --plugin examples/imitators.py --population imitators:reach=2
"""

import numpy as np

import mgframe


@mgframe.compiled
class Imitators(mgframe.Population):
    """Each agent has one table, and plays the best table within its reach."""

    reach: int = mgframe.parameter(1, "the neighbours on each side", minimum=0)

    def start(self):
        agents, offsets = self.game.agents, np.arange(1, self.reach + 1)
        self.score = np.zeros(agents)
        self.table = self.rng.choice([-1.0, 1.0], (self.game.histories, agents))
        # Any other network will do: row i lists the neighbours of agent i.
        self.neighbours = (np.arange(agents)[:, None] + np.r_[-offsets, offsets]) % agents
        self.leader = np.arange(agents)

    def act(self, history, bids):
        for i in range(len(bids)):
            self.leader[i] = i
            for j in self.neighbours[i]:
                if self.score[j] > self.score[self.leader[i]]:
                    self.leader[i] = j
            bids[i] = self.table[history, self.leader[i]]

    def learn(self, step):
        for i in range(len(self.score)):
            self.score[i] -= self.table[step.history, i] * step.payoff

    def result(self):
        return {"imitating": np.mean(self.leader != np.arange(self.game.agents))}


@mgframe.hookimpl
def mgframe_components():
    return [Imitators]
