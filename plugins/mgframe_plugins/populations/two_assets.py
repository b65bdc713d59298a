"""The Minority Game on two assets, after Bianconi, De Martino, Ferreira and Marsili (2008)."""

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
from mgframe_plugins.populations.common import LEAST_BURN_IN, random_signs, slowness


@compiled
class TwoAssets(Population):
    """Each agent has one table for each of two assets, and trades the one that it values more."""

    revision = 1
    gives_way = True
    needs_memory = False
    plays_alone = True
    ignores = ("history", "payoff", "external_bid")
    drawings = {  # noqa: RUF012
        "share": Drawing(label="share of trades in asset 1", levels={"equal shares": 0.5}),
        "sigma2_1": Drawing(label=r"$\sigma_1^2/N$", meaning="volatility of asset 1"),
        "H_1": Drawing(meaning="predictability of asset 1"),
        "sigma2_2": Drawing(label=r"$\sigma_2^2/N$", meaning="volatility of asset 2"),
        "H_2": Drawing(meaning="predictability of asset 2"),
        "cross": Drawing(label=r"$\langle A_1 A_2 \rangle$", meaning="correlation of the assets"),
        "ratio": Drawing(label="$p_2/p_1$"),
    }
    ratio: float = parameter(1.0, "the histories of asset 2 over those of asset 1", minimum=0)

    def second_histories(self, game: Game) -> int:
        return round(self.ratio * game.histories)

    def check(self, game: Game) -> None:
        if not 0.5 < self.ratio * game.histories < 2**62:
            raise InputError(
                f"ratio = {self.ratio:g} gives asset 2 {self.ratio * game.histories:g} histories: "
                "it needs from 1 to 2^62"
            )

    def start(self) -> None:
        agents, counts = self.game.agents, (self.game.histories, self.second_histories(self.game))
        #: The valuation of asset 1 less that of asset 2, in units of 1/N, so that ties are exact.
        self.lead = np.zeros(agents)
        self.tables_1, self.tables_2 = (random_signs(self.rng, (p, agents)) for p in counts)
        #: For each asset at this step: its history, and the sum of its traders' entries.
        self.seen, self.demand = np.zeros(2, np.int64), np.zeros(2)
        self.traders_1 = 0
        # Sums over the window: [asset][half][history], and then of products of the two demands.
        self.visits, self.demand_sums = np.zeros((2, 2, 2, max(counts)))
        self.products, self.trades_1 = np.zeros((2, 2)), 0

    def act(self, history: int, bids: Array) -> None:
        self.seen[0] = int(self.rng.random() * len(self.tables_1))
        self.seen[1] = int(self.rng.random() * len(self.tables_2))
        entries_1, entries_2 = self.tables_1[self.seen[0]], self.tables_2[self.seen[1]]
        traders_1 = demand_1 = demand_2 = 0
        for i in range(len(bids)):
            on_1 = int(self.lead[i] >= 0)
            bid_1, bid_2 = on_1 * int(entries_1[i]), (1 - on_1) * int(entries_2[i])
            bids[i] = bid_1 + bid_2
            traders_1, demand_1, demand_2 = traders_1 + on_1, demand_1 + bid_1, demand_2 + bid_2
        self.traders_1, self.demand[0], self.demand[1] = traders_1, demand_1, demand_2

    def measure(self, step: PopulationStep, half: int) -> None:
        self.trades_1 += self.traders_1
        for asset in range(2):
            self.visits[asset, half, self.seen[asset]] += 1
            self.demand_sums[asset, half, self.seen[asset]] += self.demand[asset]
            for other in range(2):
                self.products[asset, other] += self.demand[asset] * self.demand[other]

    def learn(self, step: PopulationStep) -> None:
        entries_1, entries_2 = self.tables_1[self.seen[0]], self.tables_2[self.seen[1]]
        demand_1, demand_2 = self.demand[0], self.demand[1]
        for i in range(len(self.lead)):
            self.lead[i] -= entries_1[i] * demand_1 - entries_2[i] * demand_2

    def played_strategies(self) -> Array:
        return self.lead < 0

    def result(self) -> dict[str, float]:
        agents, steps = self.game.agents, self.visits[0].sum()
        means = self.demand_sums.sum(axis=(1, 2)) / steps
        variances = (self.products.diagonal() / steps - means**2) / agents
        return {
            "share": self.trades_1 / (steps * agents),
            "H_1": _mean_square(self.demand_sums[0], self.visits[0]) / agents,
            "H_2": _mean_square(self.demand_sums[1], self.visits[1]) / agents,
            "sigma2_1": variances[0],
            "sigma2_2": variances[1],
            "cross": self.products[0, 1] / (steps * agents),
        }

    def usual_burn_in(self, game: Game) -> int:
        counts = game.histories, self.second_histories(game)
        return round(max(LEAST_BURN_IN, 150 * slowness(sum(counts) / game.agents) * max(counts)))

    def bytes_needed(self, game: Game) -> int:
        return (game.agents + 64) * (game.histories + self.second_histories(game))


def _mean_square(sums: Array, visits: Array) -> float:
    """Of the mean on each history. The two halves' means are multiplied, which leaves no bias."""
    in_both = visits.min(axis=0) > 0
    if not in_both.any():
        return math.nan
    means = sums[:, in_both] / visits[:, in_both]
    return float(np.average(means[0] * means[1], weights=visits[:, in_both].sum(axis=0)))
