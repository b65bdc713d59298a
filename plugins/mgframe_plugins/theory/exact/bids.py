"""The process of the bids, which gives the visits to each history, and from them r and R.

For large M the graph of histories is locally a tree in which each history has two parents and two
children. Any such graph will do. This one is a ring of layers, because it has no short loops.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import ndtri

from mgframe import Array, NotCovered, Random
from mgframe_plugins.theory._exact_loops import NODE, SIZES, play_bids, respond_to_waves
from mgframe_plugins.theory.exact.modes import AgentModes, BidModes, fit_shares
from mgframe_plugins.theory.stationary import State

#: The visits of this many histories at most are analysed one by one.
_REPLAYED, _BINNED = 1024, 2048
_BINS, _BANDS = 1024, 20
# The burn-in's stages end at these fractions of it.
_STAGES = 0.1, 0.35, 1
# A mean A² above this shows that the agents overcorrect each bid, so that the bids grow for ever.
_RUNAWAY = 1e6


@dataclass(frozen=True)
class Grid:
    """The sizes of one run of the bid process. Times are in units of p steps."""

    #: The histories in a layer, a power of 2. In a unit of time there are as many ticks.
    width: int
    burn_in: float
    window: float
    #: The rates of the modes of R, in rising order.
    rates: Array
    #: The time over which bids are summed for their spectrum.
    bin: float


@dataclass(frozen=True)
class Visits:
    """What a run found.

    f and r have three rows of histories: for the window's outer thirds together, then for each.
    """

    f: Array
    r: Array
    #: Each history's number of visits in the whole window.
    counts: Array
    #: The mean of A².
    sigma2: float
    modes: BidModes
    #: Δ₂ − μ₂ at the lags 0, bin, 2 × bin, ...
    recurrence: Array


class Market:
    """One draw of the histories' persistent fields, and the bids that follow."""

    def __init__(
        self, grid: Grid, state: State, modes: AgentModes, blur: float, rng: Random
    ) -> None:
        self.grid, self.state, self.blur, self.rng = grid, state, blur, rng
        self.integrals = state.chi * modes.response
        layers, width = SIZES["layers"], grid.width
        self.third = round(grid.window * width / 3)
        self.burn_in = round(grid.burn_in * width)
        ticks = self.burn_in + 3 * self.third
        self.seen, self.bids = np.empty(ticks, np.int32), np.empty(ticks, np.float32)
        self.tick, self.walkers = 0, (rng.uniform(layers) * width).astype(np.int32)

        # With these rates in place of the true ones, sums over ticks are exactly integrals.
        self.rates = width * np.expm1(modes.rates / width)
        self.gains = (self.integrals * self.rates).astype(np.float32)
        self.amplitudes = np.sqrt(state.scatter * modes.noise).astype(np.float32)
        self.white = math.sqrt(state.scatter * max(0, 1 - modes.noise.sum()))
        fine = SIZES["fine"]
        self.coarse, self.fine = (
            np.exp(-np.outer(gaps / width, modes.rates)).astype(np.float32)
            for gaps in (np.arange(ticks // fine + 1) * fine, np.arange(fine))
        )

        # Each layer gets one field from each of `width` equally likely intervals.
        shape = layers, width
        quantiles = (rng.uniform(shape).argsort(axis=1) + rng.uniform(shape)) / width
        self.nodes = nodes = np.zeros(shape, NODE)
        nodes["field"] = math.sqrt(state.signal) * ndtri(np.clip(quantiles, 1e-12, 1 - 1e-12))
        nodes["feedback"] = self.integrals / (1 + state.chi)
        nodes["bid_modes"] = self.amplitudes * rng.normal((*shape, SIZES["modes"]))
        nodes["bid_modes"] -= nodes["field"][..., None] * nodes["feedback"]
        # The next entry is the sign of level + real × A + fake × a unit Gaussian.
        self.real, self.fake = (0.0, 1.0) if math.isinf(blur) else (1.0, blur)

    def run(self, at_random_times: bool = False) -> Visits:
        self._burn_in(at_random_times and not math.isinf(self.blur))
        thirds = [self._play(self.third) for _ in range(3)]
        # Only the outer thirds are nearly independent, since G has a long tail.
        f, uncorrected, lag = (np.array([one[part] for one in thirds[::2]]) for part in range(3))
        f, uncorrected, lag = (np.vstack([x.mean(axis=0), x]) for x in (f, uncorrected, lag))
        # In the stationary state the feedback averages to χr. In a finite window it falls short by
        # the share `lag`, and dividing by that removes most of the noise and the transient of r.
        r = uncorrected / (1 + lag)
        sigma2 = sum(one[3] for one in thirds) / 3
        counts, sums, mean_square = self._binned()
        modes = self._modes(sums / math.sqrt(mean_square), float(r[0].mean()))
        visits = np.rint(sum(one[0] for one in thirds) * self.third / self.grid.width).astype(int)
        return Visits(f, r, visits, sigma2, modes, _recurrence(counts))

    def _play(self, ticks: int) -> tuple[Array, Array, Array, float]:
        """f, r, the lag of the feedback, and the mean A², over the next ticks."""
        nodes, time = self.nodes, max(ticks, 1) / self.grid.width
        nodes["visits"] = nodes["responses"] = 0
        owed, stretch = self._owed(), slice(self.tick, self.tick + ticks)
        y_squares, rest_squares = play_bids(
            nodes,
            self.walkers,
            self.tick,
            self.coarse,
            self.fine,
            self.gains,
            self.amplitudes,
            self.white,
            self.real,
            self.fake,
            self.rng,
            self.seen[stretch],
            self.bids[stretch],
        )
        self.tick += ticks
        # A history's field is independent of its y, so its square can be averaged exactly.
        sigma2 = (self.state.signal * y_squares + rest_squares) / (time * nodes.size)
        if not sigma2 < _RUNAWAY:
            raise NotCovered(
                "the closure exact does not converge here, since its bids run away: use the "
                "closure best"
            )
        f, r = (nodes[name].ravel().astype(float) / time for name in ("visits", "responses"))
        return f, r, (self._owed() - owed) / time, sigma2

    def _owed(self) -> Array:
        """The integral of the feedback that the visits so far will still cause."""
        nodes = self.nodes.ravel()
        gaps = np.maximum(self.tick - 1 - nodes["last_tick"], 0)
        coarse, fine = np.divmod(gaps, SIZES["fine"])
        modes = nodes["feedback"] * self.coarse[coarse] * self.fine[fine]
        return np.asarray(np.einsum("hk,k", modes, 1 / self.rates))

    def _burn_in(self, at_random_times: bool) -> None:
        """Slow modes would take too long, so they are set to their means after each stage."""
        nodes, chi = self.nodes, self.state.chi
        slow = self.rates * self.grid.burn_in < 2
        if at_random_times:
            # Each entry is read from the history's mean bid and fresh noise, in place of the last
            # bid. The chances then never change, and so the visits come at random times.
            self.real, self.fake = 0.0, math.hypot(self.blur, math.sqrt(self.state.scatter))
            nodes["level"] = nodes["field"] / (1 + chi)
        for end in _STAGES:
            _, uncorrected, lag, _ = self._play(round(end * self.burn_in) - self.tick)
            r = (uncorrected / (1 + lag)).reshape(nodes.shape)
            shift = slow * (self.integrals * r[..., None] - nodes["feedback"])
            nodes["feedback"] += shift
            nodes["bid_modes"] -= nodes["field"][..., None] * shift
            if at_random_times:
                nodes["level"] = nodes["field"] * (1 - chi * r)

    def _binned(self) -> tuple[Array, Array, float]:
        """The visits and the sums of the bids, [history][bin], and the mean of Σ A² in a bin."""
        ticks_in_bin = round(self.grid.bin * self.grid.width)
        bins = min(_BINS, 3 * self.third // ticks_in_bin)
        histories = min(_BINNED, self.grid.width)
        seen, bids = self.seen[-bins * ticks_in_bin :], self.bids[-bins * ticks_in_bin :]
        ticks = np.flatnonzero(seen < histories)
        cells = seen[ticks] * bins + ticks // ticks_in_bin
        mean_square = float(np.square(bids[ticks], dtype=float).sum()) / (histories * bins)
        counts, sums = (
            np.bincount(cells, weights, histories * bins).reshape(-1, bins).astype(np.float32)
            for weights in (None, bids[ticks])
        )
        return counts, sums, mean_square

    def _modes(self, sums: Array, chi_r: float) -> BidModes:
        grid, bins = self.grid, sums.shape[1]
        slowest = min(max(grid.rates[1], 3 / grid.window), grid.rates[-2])
        waves = np.geomspace(slowest, grid.rates[-1], SIZES["waves"] // 2)
        histories = min(_REPLAYED, grid.width)
        kept = respond_to_waves(
            self.seen,
            histories,
            self.burn_in,
            self.coarse,
            self.fine,
            self.gains,
            waves / grid.width,
        )
        taken_back = 1 - kept / np.count_nonzero(self.seen[self.burn_in :] < histories)
        basis = grid.rates / (grid.rates + 1j * waves[:, None])
        fit = fit_shares(basis, taken_back / (1 - chi_r), np.abs(1 - taken_back))

        # Under Hann's window the persistent part of the bids stays in the frequencies 0 and 1.
        # The others are averaged in bands.
        hann = np.sin(math.pi * np.arange(bins, dtype=np.float32) / bins) ** 2
        power = _mean_power(sums * hann) / np.mean(hann**2)
        cycles = fft.rfftfreq(bins)
        frequencies = 2 * math.pi * cycles / grid.bin
        modes = BidModes(grid.rates, fit.shares, frequencies, np.ones(len(cycles)))
        # Summing over a bin damps the part that is not white, and folds in higher frequencies.
        expected = 1 + sum(
            np.sinc(folded) ** 2 * (modes.real_response(2 * math.pi * folded / grid.bin, chi_r) - 1)
            for folded in cycles + np.arange(-2, 2)[:, None]
        )
        heat = power / expected
        edges = np.unique(np.geomspace(2, len(power), _BANDS).astype(int))[:-1]
        sizes = np.diff(edges, append=len(power))
        frequencies, heat = (np.add.reduceat(x, edges) / sizes for x in (frequencies, heat))
        return BidModes(grid.rates, fit.shares, frequencies, heat)


def _recurrence(counts: Array) -> Array:
    bins = counts.shape[1]
    pairs = fft.irfft(_mean_power(counts), bins)
    pairs[0] -= counts.mean()  # a visit is no recurrence of itself
    delta2 = pairs / counts.mean() ** 2
    return np.asarray(delta2[: bins // 4] - delta2[bins // 4 : bins // 2].mean())


def _mean_power(rows: Array) -> Array:
    """The periodogram of each row, averaged over the rows."""
    parts = fft.rfft(rows).view(np.float32)
    squares = np.einsum("hf,hf->f", parts, parts).astype(float)
    return np.asarray((squares[::2] + squares[1::2]) / rows.size)
