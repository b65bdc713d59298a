"""Agents with S strategies, without noise or with logit choice.

Without noise the weight is a Gaussian times exp(−u/Θ), where u is the largest valuation. Logit
choice is the same with T times a Gumbel variable added to each valuation. So the share of time on
each strategy is one integral over u, in `time_shares`.

The mean over the S fields is taken on a lattice of points, and the solution is within 0.5% of that
on a 16 times finer one (1.5% with a small bias). After a large start nearly all agents are frozen,
and points that were spread evenly would miss the others. So each point gives the S − 1 lower
fields, and stands for two agents: one whose top field is near enough to them for her to switch, and
a frozen one for all larger values of it.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from statistics import NormalDist

import numpy as np

from mgframe import Array
from mgframe_plugins.theory._gibbs_loops import log_distribution, time_shares, upper_tail
from mgframe_plugins.theory.gibbs.solver import Averages
from mgframe_plugins.theory.roots import crossing

#: A Korobov lattice (n, g): point i has the coordinates i gᵏ/n, modulo 1.
Lattice = tuple[int, int]
# With a bias there are two kinds of top strategy, and each takes the smaller lattice.
_LARGE, _SMALL = (2039, 661), (1021, 455)
_SHIFT = (math.sqrt(5) - 1) / 2
_CELLS_PER_UNIT = 32
# No unit Gaussian lies further out than this.
_FAR = 5.0


@dataclass(frozen=True)
class Many:
    strategies: int
    #: The T of logit choice, or 0.
    noise: float
    bias: float
    spread: float
    #: The variance of a table's entry.
    variance: float
    #: A factor close to 1 on the response, from `calibrated`.
    correction: float = 1.0

    @property
    def reach(self) -> float:
        return abs(self.bias) + self.spread + self.noise

    def calibrated(self, alpha_c: float, offset: float) -> "Many":
        """With the lattice's error taken out at the transition, so that the curves join there."""
        impact = 1e9 * (1 + self.reach)  # it diverges there

        def averages(signal: float) -> Averages:
            field = impact * math.sqrt((signal + offset**2) / alpha_c)
            return self.averages(impact, field, 1e-7 * impact)

        signal = crossing(lambda q: round(q - averages(q).signal, 9), 0.01 * self.variance, 1)
        return replace(self, correction=alpha_c / impact / averages(signal).response)

    def averages(self, impact: float, field: float, temperature: float) -> Averages:
        count, impact = self.strategies, impact * self.variance
        width = math.sqrt(self.variance * field**2 + 2 * self.spread**2)
        lead = np.zeros(count)
        lead[0] = 2 * self.bias
        frozen_from = impact + 6 * math.sqrt(impact * temperature) + 12 * self.noise
        lattice, parts = _SMALL if self.bias else _LARGE, []
        for top, lower, weights in _lower_fields(lattice, count, lead[0] / width):
            second = (lower + np.delete(lead, top) / width).max(axis=1) - lead[top] / width
            near, near_weights, far, far_weights = _top_field(lattice, second, frozen_from / width)
            z = np.insert(lower, top, near, axis=1)
            m = self._shares(lead + width * z, impact, temperature)
            parts.append((z, m, weights * near_weights))
            only_top = np.broadcast_to(np.eye(count)[top], m.shape)
            parts.append((np.insert(lower, top, far, axis=1), only_top, weights * far_weights))
        z, m, weights = map(np.concatenate, zip(*parts, strict=True))
        weights /= weights.sum()
        square = float(weights @ (m * m).sum(axis=1))
        return Averages(
            self.variance * square,
            self.variance * (1 - square),
            self.correction * self.variance * self._response(z, m, weights) / width,
            {"c": (count * square - 1) / (count - 1)},
        )

    def _response(self, z: Array, m: Array, weights: Array) -> float:
        """E Σ z_a m_a, less the terms that vanish on average and would only add noise."""
        if not self.bias:
            return float(weights @ (z * (m - 1 / self.strategies)).sum(axis=1))
        first, others = m[:, 0], m[:, 1:] - (1 - m[:, :1]) / (self.strategies - 1)
        # Raising all the other fields does what lowering the first one does.
        of_first = z[:, 0] * (first - weights @ first) * self.strategies / (self.strategies - 1)
        return float(weights @ (of_first + (z[:, 1:] * others).sum(axis=1)))

    def _shares(self, h: Array, impact: float, temperature: float) -> Array:
        width, noise = math.sqrt(impact * temperature), self.noise
        scale = math.hypot(width, noise)
        # The table of ln F reaches from where its slope is far above 1/Θ, to where F is 1.
        ends = impact + 9 * width + noise * math.log(50 + 3 * noise / temperature), 9 * width
        below, above = (
            math.ceil(_CELLS_PER_UNIT * (math.sqrt(1 + end / scale) - 1))
            for end in (ends[0], ends[1] + 25 * noise)
        )
        places = np.arange(-below, above + 2) / _CELLS_PER_UNIT
        x = scale * places * (2 + np.abs(places))
        cubics = _cubics(x, *log_distribution(x, width, noise))
        step = math.sqrt(width**2 / self.strategies + 0.3 * noise**2 / (1 + noise / temperature))
        return time_shares(h, cubics, scale, _CELLS_PER_UNIT, below, temperature, step)


def _cubics(x: Array, values: Array, slopes: Array) -> Array:
    """Hermite's interpolation: for each cell, where it begins and the four coefficients."""
    lengths = np.diff(x)
    rise, start, end = np.diff(values) / lengths, slopes[:-1], slopes[1:]
    square, cube = (3 * rise - 2 * start - end) / lengths, (start + end - 2 * rise) / lengths**2
    return np.column_stack([x[:-1], values[:-1], start, square, cube])


def _lower_fields(lattice: Lattice, count: int, lead: float) -> list[tuple[int, Array, Array]]:
    """For each kind of strategy that can be on top: its index, the other z, and their weights."""
    first_on_top = (0, *_below_the_top(lattice, count - 1))
    if not lead:
        return [first_on_top]
    others, weights = _in_order(lattice, count - 2)
    # Another strategy beats the favoured one mostly when that one's z is low, so look there.
    z, shift = _unordered(lattice, count - 1), max(lead, 0) / 2
    weights = (count - 1) * weights * np.exp(shift * z - shift**2 / 2)
    return [first_on_top, (1, np.column_stack([z - shift, others]), weights)]


@cache
def _below_the_top(lattice: Lattice, count: int) -> tuple[Array, Array]:
    """`_in_order`, stretched a little so that the fields have exactly the right variance."""
    lower, weights = _in_order(lattice, count)
    top, chances, *_ = _top_field(lattice, lower[:, 0], math.inf)

    def stretched(factor: float) -> Array:
        return lower[:, :1] + factor * (lower - lower[:, :1])

    def excess(factor: float) -> float:
        variances = np.column_stack([top, stretched(factor)]).var(axis=1, ddof=1)
        return float(np.average(variances, weights=weights * chances)) - 1

    return stretched(crossing(excess, 0.9, 1.1)), weights


def _top_field(lattice: Lattice, least: Array, reach: float) -> tuple[Array, Array, Array, Array]:
    """A z within `reach` above `least` and its weight, and the mean and chance of the z beyond."""
    low = np.maximum(least, -_FAR)
    high = np.clip(least + reach, low, np.hypot(np.maximum(low, 0), _FAR))
    near, beyond = low + (high - low) * _coordinate(lattice, 0), upper_tail(least + reach)
    mean_beyond = _density(least + reach) / (beyond + 1e-300)
    return near, (high - low) * _density(near), mean_beyond, beyond


def _density(z: Array) -> Array:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@cache
def _coordinate(lattice: Lattice, axis: int) -> Array:
    """One coordinate of the points. Folding it in the middle makes any integrand periodic."""
    points, generator = lattice
    steps = np.arange(points) * pow(generator, axis, points) % points
    # The quarter step leaves the folded values evenly spaced.
    places = (steps + round((axis + 1) * _SHIFT * points) + 0.25) / points % 1
    return 1 - np.abs(2 * places - 1)


def _gaussian(chances: Array) -> Array:
    return np.array([*map(NormalDist().inv_cdf, chances.clip(1e-15, 1 - 1e-15).tolist())])


@cache
def _unordered(lattice: Lattice, axis: int) -> Array:
    return _gaussian(_coordinate(lattice, axis))


@cache
def _in_order(lattice: Lattice, count: int) -> tuple[Array, Array]:
    """So many unit Gaussians for each point, from the largest down, and the points' weights."""
    t = _coordinate(lattice, 1)
    # The largest matters most, so the points are crowded into both of its tails.
    uniforms = [t * t * (3 - 2 * t), *(_coordinate(lattice, axis) for axis in range(2, count + 1))]
    chances = np.cumprod([u ** (1 / (count - k)) for k, u in enumerate(uniforms)], axis=0)
    return np.column_stack([*map(_gaussian, chances)]), 6 * t * (1 - t)
