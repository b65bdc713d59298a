"""Observables of the market's bids."""

from bisect import bisect_left, bisect_right
from typing import Any, ClassVar

import numpy as np

from mgframe import Array, Block, Drawing, Game, Observable, Result, Window, stacked
from mgframe_plugins.observables.accounts import Gain as Gain  # plugins import it from here
from mgframe_plugins.observables.needs import require_histories
from mgframe_plugins.observables.numbers import plain

_BATCHES = 32
# Above this excess kurtosis most of the variance comes from rare, large bids.
_BURSTS = 3


@stacked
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
        self._origin: Any = 0.0
        steps = self.window.steps
        batches = min(_BATCHES, steps)
        self._edges = [batch * steps // batches for batch in range(batches + 1)]
        self._squares = np.zeros((*self.window.visits.shape[:-2], batches))

    def add(self, block: Block) -> None:
        bids = block.bids
        if self.window.game.total_external_bid:  # about 0, a large mean would swamp the variance
            self._origin = self._origin if block.start else plain(bids[..., 0].copy())
            bids = bids - np.expand_dims(self._origin, -1)
        first = bisect_right(self._edges, block.start) - 1
        stop = bisect_left(self._edges, block.start + bids.shape[-1])
        cuts = [0] + [edge - block.start for edge in self._edges[first + 1 : stop]]
        self._squares[..., first:stop] += np.add.reduceat(np.square(bids), cuts, axis=-1)

    def result(self) -> Any:
        steps, sums = self.window.steps, self.window.bid_sums
        square = self._squares.sum(axis=-1) / steps
        mean = sums.reshape(*sums.shape[:-2], -1).sum(axis=-1) / steps - self._origin
        variance = square - mean * mean
        # Of a bid that never changes, only the round-off of the sums is left.
        return plain(np.where(variance > 1e-11 * square, variance, 0.0))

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


def predictability(window: Window) -> Any:
    return _mean_square(window.visits, window.bid_sums, by_frequency=True)


def _mean_square(visits: Array, sums: Array, by_frequency: bool) -> Any:
    """Over the histories that both halves have seen. Both arrays are [...][half][history]."""
    early, late = visits[..., 0, :], visits[..., 1, :]
    seen_in_both = np.minimum(early, late) > 0
    weights = (early + late) * seen_in_both if by_frequency else seen_in_both
    # Squaring one time average would add its variance, so two independent ones are multiplied.
    means = sums / np.maximum(visits, 1)
    total, weight = (means[..., 0, :] * means[..., 1, :] * weights).sum(-1), weights.sum(-1)
    return plain(total / np.where(weight, weight, np.nan))


@stacked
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

    def result(self) -> Any:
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

    def result(self) -> Any:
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
