"""Observables of the market's bids."""

import math

import numpy as np

from mgframe import Array, Block, Game, Observable

_BATCHES = 32


class Volatility(Observable):
    """The variance of the bid A: σ²/N in Challet's units."""

    name = "sigma2"
    revision = 1
    standard = True

    def start(self) -> None:
        batches = min(_BATCHES, self.window.steps)
        self._edges = np.arange(batches + 1) * self.window.steps // batches
        self._squares = np.zeros(batches)

    def add(self, block: Block) -> None:
        first = np.searchsorted(self._edges, block.start, side="right") - 1
        stop = np.searchsorted(self._edges, block.start + len(block.bids))
        cuts = np.maximum(self._edges[first:stop] - block.start, 0)
        self._squares[first:stop] += np.add.reduceat(np.square(block.bids), cuts)

    def result(self) -> float:
        steps = self.window.steps
        return float(self._squares.sum() / steps - (self.window.bid_sums.sum() / steps) ** 2)

    def trend(self) -> Array:
        return np.asarray(self._squares / np.diff(self._edges))

    def least_steps(self, game: Game) -> int:
        return 10 * game.histories


class Predictability(Observable):
    """The mean over histories, by their frequency, of (mean bid on a history)²."""

    name = "H"
    revision = 1
    standard = True

    def result(self) -> float:
        seen = (self.window.visits > 0).all(axis=0)
        if not seen.any():
            return math.nan
        visits = self.window.visits[:, seen]
        first, second = self.window.bid_sums[:, seen] / visits
        return float(np.average(first * second, weights=visits.sum(axis=0)))

    def least_steps(self, game: Game) -> int:
        return 20 * game.histories


class Gain(Observable):
    """The mean gain −(own bid) × g(A) of an agent in each group, times √N."""

    revision = 1

    def start(self) -> None:
        self._losses = np.zeros(len(self.window.groups))

    def add(self, block: Block) -> None:
        payoffs = self.window.game.payoff.value(block.bids)
        self._losses += (block.group_bids * payoffs[:, None]).sum(axis=0)

    def result(self) -> dict[str, float]:
        window = self.window
        scale = -window.game.agents / window.steps
        gains = {"gain": scale * self._losses.sum() / window.game.agents}
        if len(window.groups) > 1:
            for (name, members), loss in zip(window.groups.items(), self._losses, strict=True):
                gains[f"gain_{name}"] = scale * loss / members.sum() if members.any() else math.nan
        return gains


class BidSeries(Observable):
    """Every bid A of the window, for each sample."""

    name = "bids"
    revision = 1
    averaged = False

    def start(self) -> None:
        self._bids = np.empty(self.window.steps)

    def add(self, block: Block) -> None:
        self._bids[block.start : block.start + len(block.bids)] = block.bids

    def result(self) -> Array:
        return self._bids

    def bytes_needed(self, game: Game, steps: int) -> int:
        return 8 * steps
