"""The bids as a market's returns: their tails, and their correlations in time.

Sums are taken about the window's first value. A large mean then costs no digits, and a bid that
never changes has a variance of exactly 0.
"""

import math
from typing import ClassVar

import numpy as np

from mgframe import Array, Block, Curve, Drawing, Game, Observable, parameter
from mgframe_plugins.tables import Biased


class BidMoments(Observable):
    """The mean of A (`mean_bid`), that of A² (`A2`), and the excess `kurtosis` of A."""

    name = "bid-moments"
    negligible: ClassVar = {"mean_bid": 0.001, "A2": 0.001, "kurtosis": 0.05}
    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {
        "mean_bid": Drawing(label=r"$\langle A \rangle$", meaning="mean total bid"),
        "A2": Drawing(label=r"$\langle A^2 \rangle$", meaning="mean square total bid"),
        "kurtosis": Drawing(label="excess kurtosis"),
    }

    @classmethod
    def standard_for(cls, game: Game) -> bool:
        # Where A has a mean, that is a main result, and sigma2 leaves it out.
        biased = any(isinstance(own.tables, Biased) for own in game.by_group().values())
        has_a_mean = bool(game.total_external_bid) or biased
        return cls.standard or (cls is BidMoments and has_a_mean)

    def start(self) -> None:
        self._sums = np.zeros(4)

    def add(self, block: Block) -> None:
        if block.start == 0:
            self._origin = float(block.bids[0])
        bids = block.bids - self._origin
        squares = bids * bids
        self._sums += [bids.sum(), squares.sum(), (squares * bids).sum(), (squares * squares).sum()]

    def result(self) -> dict[str, float]:
        m1, m2, m3, m4 = (self._sums / self.window.steps).tolist()
        mean, variance = self._origin + m1, m2 - m1**2
        fourth = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
        return {
            "mean_bid": mean,
            "A2": variance + mean**2,
            "kurtosis": fourth / variance**2 - 3 if variance > 0 else math.nan,
        }

    def least_steps(self, game: Game) -> int:
        return 10 * game.histories


class Autocorrelation(Observable):
    """The correlation of A (`acf`) and of |A| (`acf_abs`) with itself τ steps later."""

    name = "autocorrelation"
    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {
        "acf": Drawing(label="autocorrelation of $A$"),
        "acf_abs": Drawing(label="autocorrelation of $|A|$"),
    }
    lags: int = parameter(100, "the largest τ", minimum=1, maximum=100_000)

    def start(self) -> None:
        self._signed, self._sizes = _LaggedSums(self.lags), _LaggedSums(self.lags)

    def add(self, block: Block) -> None:
        self._signed.add(block.bids)
        self._sizes.add(np.abs(block.bids))

    def result(self) -> dict[str, Curve]:
        lags = np.arange(self.lags + 1)
        return {
            "acf": Curve(lags, self._signed.correlations(), "τ"),
            "acf_abs": Curve(lags, self._sizes.correlations(), "τ"),
        }

    def least_steps(self, game: Game) -> int:
        return max(10 * game.histories, 10 * self.lags)

    def bytes_needed(self, game: Game, steps: int) -> int:
        return 200 * self.lags + (8 << 20)  # most of it for the Fourier transforms


class _LaggedSums:
    """The sums of x(ℓ) x(ℓ−τ) for τ = 0 to `lags`, over a series that arrives in pieces."""

    def __init__(self, lags: int) -> None:
        self._lags, self._count, self._origin, self._total = lags, 0, 0.0, 0.0
        self._products = np.zeros(lags + 1)
        self._first, self._last = np.zeros(lags), np.zeros(lags)

    def add(self, values: Array) -> None:
        if not self._count:
            self._origin = float(values[0])
        values = values - self._origin
        room = self._first[self._count : self._count + len(values)]
        room[:] = values[: len(room)]
        chain = np.concatenate([self._last, values])
        size = 1 << (len(chain) - 1).bit_length()
        spectrum = np.fft.rfft(chain, size) * np.fft.rfft(values, size).conj()
        self._products += np.fft.irfft(spectrum, size)[self._lags :: -1]
        self._last = chain[-self._lags :].copy()
        self._count += len(values)
        self._total += float(values.sum())

    def correlations(self) -> Array:
        mean, pairs = self._total / self._count, self._count - np.arange(self._lags + 1)
        # The first τ values have no earlier partner, and the last τ no later one.
        unpaired = np.append(0, np.cumsum(self._first + self._last[::-1]))
        about_mean = self._products - mean * (2 * self._total - unpaired) + pairs * mean**2
        covariances = about_mean / np.where(pairs > 0, pairs, math.nan)
        return np.asarray(covariances / (covariances[0] if covariances[0] > 0 else math.nan))
