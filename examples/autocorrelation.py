"""mgframe run --plugin autocorrelation.py --observe autocorrelation:lags=20

A built-in has the same name. This one then takes its place, with a warning.
"""

import numpy as np

import mgframe


class Autocorrelation(mgframe.Observable):
    """The mean of A(ℓ) A(ℓ−τ), over that of A²."""

    lags: int = mgframe.parameter(20, "the largest τ", minimum=1)

    def start(self) -> None:
        self.sums, self.recent = np.zeros(self.lags + 1), np.zeros(self.lags)

    def add(self, block: mgframe.Block) -> None:
        bids = np.concatenate([self.recent, block.bids])
        self.sums += np.correlate(bids, block.bids)[::-1]
        self.recent = bids[-self.lags :]

    def result(self) -> mgframe.Curve:
        return mgframe.Curve(np.arange(self.lags + 1), self.sums / (self.sums[0] or np.nan), "τ")


@mgframe.hookimpl
def mgframe_components() -> list[type]:
    return [Autocorrelation]
