"""Observables of the market's bids."""

import math
from bisect import bisect_left, bisect_right
from typing import ClassVar

import numpy as np

from mgframe import Array, Block, Drawing, Game, Observable, Result, Window
from mgframe_plugins.observables.accounts import Gain as Gain  # plugins import it from here
from mgframe_plugins.observables.needs import require_histories

_BATCHES = 32
# Above this excess kurtosis most of the variance comes from rare, large bids.
_BURSTS = 3


class Volatility(Observable):
    """The variance of the bid A: σ²/N in Challet's units.

    Estimator: sigma2 is the variance of A about its own mean over all steps of the window.
    """

    name = "sigma2"
    negligible: ClassVar = {name: 0.001}
    revision = 1
    needs_memory = False
    standard = True
    drawings: ClassVar = {
        "sigma2": Drawing(label=r"$\sigma^2/N$", levels={"coin toss": 1.0}, meaning="volatility")
    }

    def start(self) -> None:
        self._origin = 0.0
        steps = self.window.steps
        batches = min(_BATCHES, steps)
        self._edges = [batch * steps // batches for batch in range(batches + 1)]
        self._squares = np.zeros(batches)

    def add(self, block: Block) -> None:
        if block.start == 0 and self.window.game.total_external_bid:
            self._origin = float(block.bids[0])  # about 0, a large mean would swamp the variance
        bids = block.bids - self._origin if self._origin else block.bids
        first = bisect_right(self._edges, block.start) - 1
        stop = bisect_left(self._edges, block.start + len(block.bids))
        cuts = [0] + [edge - block.start for edge in self._edges[first + 1 : stop]]
        self._squares[first:stop] += np.add.reduceat(np.square(bids), cuts)

    def result(self) -> float:
        steps = self.window.steps
        square = float(self._squares.sum()) / steps
        variance = square - (float(self.window.bid_sums.sum()) / steps - self._origin) ** 2
        # Of a bid that never changes, only the round-off of the sums is left.
        return variance if variance > 1e-11 * square else 0.0

    def trend(self) -> Array:
        edges = np.array(self._edges)
        return np.asarray(self._squares / (edges[1:] - edges[:-1]))

    def least_steps(self, game: Game) -> int:
        return 10 * game.histories

    def known_biases(self, result: Result) -> dict[str, float]:
        theory, known = result.theory or {}, result.parameters
        # The mean bid averages p independent means of the size √H, so its square is H μ₂/p.
        signal = (theory.get("H") or 0) - (theory.get("mean_bid") or 0) ** 2
        square = signal * (theory.get("mu2") or 1) / known["histories"]
        biases = {f"sigma2 leaves out the square of the mean bid, H/p = {square:.2g}": -square}
        kurtosis = result["kurtosis"].samples if "kurtosis" in result.observables else None
        if kurtosis is not None and (median := np.median(kurtosis)) > _BURSTS:
            shown = f"which show here as an excess kurtosis of {median:.3g}"
            cause = f"the theory does not describe the bursts of a finite game, {shown}"
            biases[cause] = result[self.name].mean
        return biases


def predictability(window: Window) -> float:
    return _mean_square(window.visits, window.bid_sums, by_frequency=True)


def _mean_square(visits: Array, sums: Array, by_frequency: bool) -> float:
    """Over the histories that both halves have seen. Both arrays are [half][history]."""
    if np.count_nonzero(visits) < visits.size:
        seen_in_both = np.minimum(visits[0], visits[1]).nonzero()[0]
        if not len(seen_in_both):
            return math.nan
        visits, sums = visits.take(seen_in_both, axis=1), sums.take(seen_in_both, axis=1)
    # Squaring one time average would add its variance, so two independent ones are multiplied.
    means = sums / visits
    weights = visits[0] + visits[1] if by_frequency else np.ones(visits.shape[1])
    return float((means[0] * means[1] * weights).sum() / weights.sum())


class Predictability(Observable):
    """The mean over histories, by their frequency, of (mean bid on a history)².

    Estimator: H is the product of the mean bids on a history in the two halves of the window,
    averaged over the histories with their frequencies.
    """

    name = "H"
    drawings: ClassVar = {"H": Drawing(meaning="predictability")}
    negligible: ClassVar = {name: 0.001}
    revision = 1
    needs_memory = False
    standard = True
    lowest_true_value = 0.0

    def check(self, game: Game) -> None:
        require_histories(self, game)

    def result(self) -> float:
        return predictability(self.window)

    def least_steps(self, game: Game) -> int:
        return 20 * game.histories


class SignPredictability(Observable):
    """The mean over histories of (mean sign of A on a history)²: 0 for coin tosses, and 1 at most.

    Estimator: The predictability is the product of the mean signs of A on a history in the two
    halves of the window, averaged over the histories with equal weights.
    """

    name = "predictability"
    drawings: ClassVar = {"predictability": Drawing(meaning="predictability of the sign")}
    negligible: ClassVar = {name: 0.001}
    revision = 1
    needs_memory = False
    gives_way = True
    lowest_true_value = 0.0

    def check(self, game: Game) -> None:
        require_histories(self, game)

    def start(self) -> None:
        self._sums = np.zeros((2, self.window.game.histories))

    def add(self, block: Block) -> None:
        np.add.at(self._sums[block.half], block.histories, np.sign(block.bids))

    def result(self) -> float:
        return _mean_square(self.window.visits, self._sums, by_frequency=False)

    def least_steps(self, game: Game) -> int:
        return 20 * game.histories

    def bytes_needed(self, game: Game, steps: int) -> int:
        return 48 * game.histories


class BidSeries(Observable):
    """Every bid A of the window, for each sample."""

    name = "bids"
    revision = 1
    needs_memory = False
    averaged = False
    drawings: ClassVar = {"bids": Drawing(label="$A$")}

    def start(self) -> None:
        self._bids = np.empty(self.window.steps)

    def add(self, block: Block) -> None:
        self._bids[block.start : block.start + len(block.bids)] = block.bids

    def result(self) -> Array:
        return self._bids

    def bytes_needed(self, game: Game, steps: int) -> int:
        return 8 * steps


class Price(BidSeries):
    """The logarithm of the price after each step: the sum of the window's bids A so far."""

    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {"price": Drawing(label=r"log price $\sum A$")}

    def result(self) -> Array:
        return np.cumsum(self._bids)

    def bytes_needed(self, game: Game, steps: int) -> int:
        return 16 * steps
