"""The evolutionary Minority Game, after Johnson, Hui, Jonson and Lo (1999)."""

import numpy as np

from mgframe import Array, Drawing, Game, Population, PopulationStep, compiled, parameter
from mgframe_plugins.populations.common import random_signs


@compiled
class Genes(Population):
    """Each agent follows the common trend with a probability, its gene, which losers redraw."""

    revision = 1
    gives_way = True
    needs_memory = False
    drawings = {  # noqa: RUF012
        "extremes": Drawing(label="genes within 0.1 of 0 or 1", levels={"uniform genes": 0.2})
    }
    floor: float = parameter(-4.0, "an agent redraws its gene below this score", maximum=0)

    def start(self) -> None:
        self.gene = self.rng.random(self.game.agents)
        self.score = np.zeros(self.game.agents)
        #: The side that won when each history was last seen.
        self.trend = random_signs(self.rng, self.game.histories).astype(float)

    def act(self, history: int, bids: Array) -> None:
        trend = self.trend[history]
        for i in range(len(bids)):
            bids[i] = self.rng.random()
        # In a loop without draws, the compiler can handle several agents at once.
        for i in range(len(bids)):
            bids[i] = trend if bids[i] < self.gene[i] else -trend

    def learn(self, step: PopulationStep) -> None:
        winner = -np.sign(step.payoff)
        if winner == 0:  # a trend of 0 would stop all bids on this history for ever
            winner = 1.0 if self.rng.random() < 0.5 else -1.0
        self.trend[step.history] = winner
        for i in range(len(self.gene)):
            self.score[i] += step.bids[i] * winner
        for i in range(len(self.gene)):
            if self.score[i] < self.floor:
                self.gene[i], self.score[i] = self.rng.random(), 0

    def result(self) -> dict[str, float]:
        return {"extremes": float(np.mean(np.abs(self.gene - 0.5) > 0.4))}

    def usual_burn_in(self, game: Game) -> int:
        # A score walks at random, so the time to reach the floor goes as its square.
        return round(max(20_000, 100 * game.histories) * min(1e4, max(1, self.floor**2 / 16)))

    def bytes_needed(self, game: Game) -> int:
        return 9 * game.histories
