"""Histograms of the bids and of the agents' choices, as densities."""

import math
from typing import ClassVar

import numpy as np

from mgframe import Array, Block, Curve, Drawing, Game, Observable, parameter
from mgframe_plugins.observables.needs import require_two_strategies


class BidDistribution(Observable):
    """The distribution of the bid A, in bins that widen toward the largest possible bid."""

    name = "bid-distribution"
    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {
        "bid-distribution": Drawing(label="$P(A)$", log_y=True, variance="sigma2")
    }
    width: float = parameter(0.05, "a bin's width, over √(1 + A²)", minimum=0.002, maximum=1)

    def _sum_edges(self, game: Game) -> Array:
        """In units of A√N, the sum of the entries. With entries of ±1 that moves in steps of 2,
        so each bin is a whole number of such steps: any other would hold too many or too few.
        """
        root = math.sqrt(game.agents)
        binary = all(own.tables.binary for own in game.by_group().values())
        end = game.agents + 1 if binary else 2 * round(game.agents / 2 + 4 * root) + 1
        # The bins are narrowest where the agents cancel any external bid, as far as they can.
        centre = 2 * round(min(max(-game.total_external_bid * root, -end), end) / 2)
        upper = [end % 2]
        while upper[-1] < end + abs(centre):
            upper.append(
                upper[-1] + 2 * max(1, round(self.width * math.hypot(root, upper[-1]) / 2))
            )
        return np.unique(np.clip([centre + side * np.array(upper) for side in (-1, 1)], -end, end))

    def start(self) -> None:
        game = self.window.game
        self._edges = game.total_external_bid + self._sum_edges(game) / math.sqrt(game.agents)
        self._counts = np.zeros(len(self._edges) - 1)

    def add(self, block: Block) -> None:
        bids = np.sort(block.bids)
        # Entries of 0 can put a bid on an edge, and then it counts half on either side.
        below = sum(np.searchsorted(bids, self._edges[1:-1] + shift) for shift in (-1e-9, 1e-9)) / 2
        self._counts += np.diff(below, prepend=0, append=len(bids))

    def result(self) -> Curve:
        density = self._counts / (self.window.steps * np.diff(self._edges))
        return Curve((self._edges[1:] + self._edges[:-1]) / 2, density, "A")


class ChoiceDistribution(Observable):
    """The distribution of m, an agent's time mean of the choice s. The frozen sit at its ends."""

    name = "choice-distribution"
    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {"choice-distribution": Drawing(label="$P(m)$")}
    bins: int = parameter(40, "the number of bins from −1 to 1", minimum=1, maximum=1000)

    def check(self, game: Game) -> None:
        require_two_strategies(self, game)

    def start(self) -> None:
        self._sums, self._snapshots = np.zeros(self.window.game.agents), 0

    def add(self, block: Block) -> None:
        self._sums += block.mean_choices.sum(axis=0)
        self._snapshots += len(block.snapshot_steps)

    def result(self) -> Curve:
        edges = np.linspace(-1, 1, self.bins + 1)
        # A sum of choices moves in steps of 2, so it stands for itself ± 1. Bins that hold unequal
        # numbers of possible sums then do not ripple.
        below = [
            np.clip((edge * self._snapshots - self._sums + 1) / 2, 0, 1).mean()
            for edge in edges[1:-1]
        ]
        density = np.diff([0, *below, 1]) / np.diff(edges)
        return Curve(np.round((edges[1:] + edges[:-1]) / 2, 12), density, "m")

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories
