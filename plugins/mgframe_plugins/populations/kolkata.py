"""The Kolkata Paise Restaurant problem, after Chakrabarti et al. (2009)."""

import math

import numpy as np

from mgframe import Array, Drawing, Game, Population, PopulationStep, compiled, parameter


@compiled
class Kolkata(Population):
    """N agents choose among N restaurants, each of which serves one guest.

    An agent who was one of n guests returns with the probability n^(−crowding), and else picks one
    of the other restaurants at random. Its bid is +1 if it is served, and −1 if it is not.
    """

    revision = 1
    gives_way = True
    needs_memory = False
    plays_alone = True
    ignores = ("history", "payoff", "external_bid")
    leaves_out = ("sigma2",)
    drawings = {  # noqa: RUF012
        "utilisation": Drawing(
            label="utilisation",
            levels={"random choices": 1 - 1 / math.e},
            meaning="share of restaurants in use",
        )
    }
    crowding: float = parameter(1.0, "how much a crowd puts its guests off", minimum=0)

    def start(self) -> None:
        agents = self.game.agents
        self.restaurant = self.rng.integers(0, agents, agents)
        self.guests = np.zeros(agents, np.int64)
        #: The chance of returning, for 1, 2, ... guests.
        self.loyalty = np.arange(1.0, agents + 1) ** -self.crowding
        self.served = self.served_sum = self.evenings = 0

    def act(self, history: int, bids: Array) -> None:
        self.guests[:] = 0
        served = 0
        for i in range(len(bids)):
            is_first = int(self.guests[self.restaurant[i]] == 0)
            self.guests[self.restaurant[i]] += 1
            bids[i] = 2 * is_first - 1
            served += is_first
        self.served = served

    def measure(self, step: PopulationStep, half: int) -> None:
        self.served_sum += self.served
        self.evenings += 1

    def learn(self, step: PopulationStep) -> None:
        agents = len(self.restaurant)
        for i in range(agents):
            guests = self.guests[self.restaurant[i]]
            if guests > 1 and self.rng.random() >= self.loyalty[guests - 1]:
                other = int(self.rng.random() * (agents - 1))
                self.restaurant[i] = other + (other >= self.restaurant[i])

    def result(self) -> dict[str, float]:
        return {"utilisation": self.served_sum / (self.evenings * self.game.agents)}

    def usual_burn_in(self, game: Game) -> int:
        # Two guests part at a rate of about `crowding` a step, when that is small.
        return round(1000 / min(1, max(self.crowding, 1e-4))) if self.crowding else 1000

    def bytes_needed(self, game: Game) -> int:
        return 24 * game.agents
