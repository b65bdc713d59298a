"""Observables of f = p π, the relative frequency of a history."""

import math
from typing import ClassVar

import numpy as np

from mgframe import Block, Curve, Game, Observable, parameter


class Moment(Observable):
    revision = 1
    standard = True
    order: ClassVar[int]

    def result(self) -> float:
        # Factorial moments: plain powers of the counts would add their counting noise.
        steps, counts = self.window.steps, self.window.visits.sum(axis=0)
        if steps < self.order:
            return math.nan
        factors = [(counts - k) * (len(counts) / (steps - k)) for k in range(self.order)]
        return float(np.prod(factors, axis=0).mean())

    def least_steps(self, game: Game) -> int:
        return 20 * game.histories


class SecondMoment(Moment):
    """The mean of f² over the histories."""

    name = "mu2"
    revision = 1
    order = 2


class ThirdMoment(Moment):
    """The mean of f³ over the histories."""

    name = "mu3"
    revision = 1
    order = 3


class Density(Observable):
    """The distribution ρ(f), as a histogram."""

    name = "rho"
    revision = 1
    standard = True
    bins: int = parameter(60, "the number of bins", minimum=1, maximum=10_000)
    top: float = parameter(6.0, "the largest f shown", minimum=1)

    def result(self) -> Curve:
        counts = np.sort(self.window.visits.sum(axis=0))
        edges = np.linspace(0, self.top, self.bins + 1)
        # A count n stands for n ± 1/2, so that bins which hold unequal numbers of possible counts
        # do not ripple.
        in_counts = edges * self.window.steps / len(counts) + 0.5
        whole = np.floor(in_counts)
        below, up_to = (np.searchsorted(counts, whole + extra) for extra in (0, 1))
        cumulative = below + (up_to - below) * (in_counts - whole)
        cumulative[0] = 0
        density = np.diff(cumulative) / (len(counts) * np.diff(edges))
        return Curve(np.round((edges[1:] + edges[:-1]) / 2, 12), density, "f")

    def least_steps(self, game: Game) -> int:
        return 100 * game.histories


class Recurrence(Observable):
    """The paper's Δ₂(τ): p × the chance of the same history τ steps apart. It tends to μ₂."""

    name = "delta2"
    revision = 1
    order: ClassVar[int] = 2
    lags: int = parameter(64, "how many values of τ", minimum=1, maximum=1000)
    every: int = parameter(1, "their spacing", minimum=1)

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
    gives_way = True
    order = 3

    def least_steps(self, game: Game) -> int:
        # Only one step in p² is a match, and without any the result would read 0 ± 0.
        return max(super().least_steps(game), game.histories**2 // 2)
