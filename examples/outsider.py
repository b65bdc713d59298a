"""One player who studies the market, against the crowd of the standard game.

mgframe run -N 101 -M 7 --plugin examples/outsider.py --population outsider:size=1
"""

import numpy as np

import mgframe


@mgframe.compiled
class Outsider(mgframe.Population):
    """Agent 0 bets against the crowd's mean bid on each history. The others have two tables."""

    size: float = mgframe.parameter(1.0, "the size of the outsider's bid", minimum=0)

    def start(self):
        self.lead = np.zeros(self.game.agents)  # of each agent's first table over its second
        self.tables = self.rng.choice([-1.0, 1.0], (self.game.histories, 2, self.game.agents))
        self.crowd_bids = np.zeros(self.game.histories)
        self.gain, self.steps = 0.0, 0

    def act(self, history, bids):
        bids[0] = -self.size * np.sign(self.crowd_bids[history])
        for i in range(1, len(bids)):
            bids[i] = self.tables[history, 0 if self.lead[i] >= 0 else 1, i]

    def measure(self, step, half):
        # The factor √N gives it the unit of the observable `gain`.
        self.gain -= step.bids[0] * step.payoff * np.sqrt(self.game.agents)
        self.steps += 1

    def learn(self, step):
        self.crowd_bids[step.history] += step.bid - step.bids[0] / np.sqrt(self.game.agents)
        entries = self.tables[step.history]
        for i in range(1, len(self.lead)):
            self.lead[i] -= (entries[0, i] - entries[1, i]) * step.payoff

    def result(self):
        return {"outsider_gain": self.gain / self.steps}


@mgframe.hookimpl
def mgframe_components():
    return [Outsider]
