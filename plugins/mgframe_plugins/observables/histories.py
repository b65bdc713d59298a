"""Observables of f = p π, the relative frequency of a history."""

import math
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from mgframe import Array, Block, Curve, Drawing, Game, Observable, parameter, stacked
from mgframe_plugins.observables.needs import require_histories
from mgframe_plugins.observables.numbers import plain


def _counts(observable: Observable) -> Array:
    visits = observable.window.visits
    return np.add(visits[..., 0, :], visits[..., 1, :], dtype=float)


class Moment(Observable):
    revision = 1
    needs_memory = False
    standard = True
    lowest_true_value = 1.0
    order: ClassVar[int]

    def check(self, game: Game) -> None:
        require_histories(self, game)

    def result(self) -> Any:
        # Factorial moments: plain powers of the counts would add their counting noise.
        steps, counts = self.window.steps, _counts(self)
        product = counts
        for k in range(1, self.order):
            product = product * (counts - k)
        scale, ways = counts.shape[-1] ** (self.order - 1), math.perm(steps, self.order)
        return plain(product.sum(axis=-1) * float(scale) / float(ways or math.nan))

    def least_steps(self, game: Game) -> int:
        return 20 * game.histories


@stacked
class SecondMoment(Moment):
    """The mean of f² over the histories.

    Estimator: mu2 is the second factorial moment of the visits to each history, which is free of
    Poisson counting noise.
    """

    name = "mu2"
    drawings: ClassVar = {"mu2": Drawing(meaning="squared history frequency")}
    revision = 1
    needs_memory = False
    order = 2


@stacked
class ThirdMoment(Moment):
    """The mean of f³ over the histories.

    Estimator: mu3 is the third factorial moment of the visits to each history.
    """

    name = "mu3"
    drawings: ClassVar = {"mu3": Drawing(meaning="cubed history frequency")}
    revision = 1
    needs_memory = False
    order = 3


@stacked
class Density(Observable):
    """The distribution ρ(f), as a histogram."""

    name = "rho"
    revision = 1
    needs_memory = False
    standard = True
    drawings: ClassVar = {"rho": Drawing(label=r"$\rho(f)$", predicted_by="density")}
    bins: int = parameter(60, "the number of bins", minimum=1, maximum=10_000)
    top: float = parameter(6.0, "the largest f shown", minimum=1)

    def check(self, game: Game) -> None:
        require_histories(self, game)

    def result(self) -> Curve:
        counts, histories = _counts(self), self.window.game.histories
        centres, whole, part = _bins(self.bins, self.top, self.window.steps, histories)
        counts.sort()
        below, up_to = _places(counts, whole)
        cumulative = below + (up_to - below) * part
        cumulative[..., 0] = 0
        density = (cumulative[..., 1:] - cumulative[..., :-1]) * (self.bins / self.top / histories)
        return Curve(centres.copy(), density, "f")

    def least_steps(self, game: Game) -> int:
        return 100 * game.histories


def _places(counts: Array, edges: Array) -> tuple[Array, Array]:
    """How many of each sample's sorted counts lie below each edge, and how many up to it."""
    if counts.ndim > 1:
        below, up_to = zip(*[_places(own, edges) for own in counts], strict=True)
        return np.array(below), np.array(up_to)
    return counts.searchsorted(edges), counts.searchsorted(edges, "right")


@lru_cache(64)
def _bins(bins: int, top: float, steps: int, histories: int) -> tuple[Array, Array, Array]:
    """The bins' centres, the count that each edge cuts, and the part of it that lies below.

    A count n stands for n ± 1/2, so that bins which hold unequal numbers of possible counts do not
    ripple.
    """
    edges = np.linspace(0, top, bins + 1)
    whole, part = np.divmod(edges * steps / histories + 0.5, 1)
    return np.round((edges[1:] + edges[:-1]) / 2, 12), whole, part


class Recurrence(Observable):
    """The paper's Δ₂(τ): p × the chance of the same history τ steps apart. It tends to μ₂."""

    name = "delta2"
    revision = 1
    needs_memory = False
    drawings: ClassVar = {"delta2": Drawing(label=r"$\Delta_2(\tau)$", predicted_by="recurrence")}
    order: ClassVar[int] = 2
    lags: int = parameter(64, "how many values of τ", minimum=1, maximum=1000)
    every: int = parameter(1, "their spacing", minimum=1)

    def check(self, game: Game) -> None:
        require_histories(self, game)

    def start(self) -> None:
        self._lags = self.every * np.arange(1, self.lags + 1)
        self._matches = np.zeros(self.lags)
        self._spans = (self.order - 1) * self._lags
        self._recent = np.full(self._spans[-1], -1)

    def add(self, block: Block) -> None:
        chain, kept = np.concatenate([self._recent, block.histories]), len(self._recent)
        for index, lag in enumerate(self._lags.tolist()):
            same = block.histories == chain[kept - lag : -lag]
            for back in range(2 * lag, self.order * lag, lag):
                same &= block.histories == chain[kept - back : -back]
            self._matches[index] += np.count_nonzero(same)
        self._recent = chain[-kept:]

    def result(self) -> Curve:
        steps, scale = self.window.steps, float(self.window.game.histories) ** (self.order - 1)
        tries = np.where(self._spans < steps, steps - self._spans, math.nan)
        return Curve(self._lags, scale * self._matches / tries, "τ")

    def least_steps(self, game: Game) -> int:
        return max(20 * game.histories, self.order * self.lags * self.every)

    def bytes_needed(self, game: Game, steps: int) -> int:
        return 16 * (self.order - 1) * self.lags * self.every


class TripleRecurrence(Recurrence):
    """The paper's Δ₃: p² × the chance of one history at the times 0, τ and 2τ. It tends to μ₃."""

    name = "delta3"
    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {"delta3": Drawing(label=r"$\Delta_3(\tau)$")}
    order = 3

    def least_steps(self, game: Game) -> int:
        # Only one step in p² is a match, and without any the result would read 0 ± 0.
        return max(super().least_steps(game), game.histories**2 // 2)
