"""More than two choices, after Ein-Dor et al. (2001), and Chow and Chau (2003)."""

import numpy as np

from mgframe import Array, Drawing, Game, Population, PopulationStep, compiled, parameter
from mgframe_plugins.populations.common import LEAST_BURN_IN, slowness


@compiled
class Rooms(Population):
    """Each agent's tables choose among several rooms, and the emptiest room is the best.

    The history is drawn afresh at each step. A table loses the number of agents in the room that it
    names. With n_k agents in room k of K, sigma2 is the mean of Σ_k (n_k − N/K)² over N(1 − 1/K),
    which is 1 for random choices. A bid is +1 for the first room, and −1 for any other.
    """

    revision = 1
    gives_way = True
    needs_memory = False
    plays_alone = True
    ignores = ("history", "payoff", "external_bid")
    leaves_out = ("sigma2",)
    drawings = {  # noqa: RUF012
        "sigma2": Drawing(label=r"$\sigma^2/N$", levels={"coin toss": 1.0}, meaning="volatility"),
        "count": Drawing(label="number of rooms $K$"),
    }
    count: int = parameter(3, "the number of rooms", minimum=2, maximum=256)

    def start(self) -> None:
        game = self.game
        shape = game.strategies, game.agents
        #: [history][strategy][agent]
        self.tables = self.rng.integers(0, self.count, (game.histories, *shape), np.uint8)
        self.losses = np.zeros(shape, np.int64)
        self.seen, self.crowds = 0, np.zeros(self.count, np.int64)
        self.squares, self.steps = 0.0, 0

    def act(self, history: int, bids: Array) -> None:
        self.seen = int(self.rng.random() * len(self.tables))
        named = self.tables[self.seen]
        self.crowds[:] = 0
        for i in range(len(bids)):
            best = 0
            for a in range(1, len(named)):
                if self.losses[a, i] < self.losses[best, i]:
                    best = a
            self.crowds[named[best, i]] += 1
            bids[i] = 1 if named[best, i] == 0 else -1

    def measure(self, step: PopulationStep, half: int) -> None:
        self.steps += 1
        for room in range(self.count):
            excess = self.crowds[room] - self.game.agents / self.count
            self.squares += excess * excess

    def learn(self, step: PopulationStep) -> None:
        named = self.tables[self.seen]
        for a in range(len(named)):
            for i in range(self.game.agents):
                self.losses[a, i] += self.crowds[named[a, i]]

    def played_strategies(self) -> Array:
        return self.losses.argmin(axis=0)

    def result(self) -> dict[str, float]:
        return {"sigma2": self.squares / (self.steps * self.game.agents * (1 - 1 / self.count))}

    def usual_burn_in(self, game: Game) -> int:
        # Each history tells apart K − 1 directions, where it tells one in the standard game.
        alpha = (self.count - 1) * game.alpha
        return round(max(LEAST_BURN_IN, 150 * slowness(alpha) * game.histories))

    def bytes_needed(self, game: Game) -> int:
        return (game.histories + 8) * game.strategies * game.agents
