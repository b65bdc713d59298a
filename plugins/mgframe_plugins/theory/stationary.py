"""What the stationary states of all the games share.

A history of relative frequency f has a Gaussian mean bid of variance signal/(1+χf)², and its bids
fluctuate about that with the variance `scatter`. A game's `Equations` give these for a given ρ(f),
and a closure gives ρ(f) from them.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mgframe import Array, NotCovered
from mgframe_plugins.theory._loops import damped_means


@dataclass(frozen=True)
class Frequencies:
    """A distribution of f, as weights on nodes."""

    f: Array
    weights: Array

    def mean(self, values: Array) -> float:
        return float((self.weights * values).sum())

    def responses(self, chi: float) -> tuple[float, float]:
        """χ_R = ⟨f/(1+χf)⟩ and K = ⟨f²/(1+χf)²⟩."""
        chi_r, square = damped_means(self.f, self.weights, chi)
        if not (chi_r > 0 and square > 0):
            raise NotCovered("the expansion of ρ(f) breaks down here")
        return chi_r, square

    def unexploited(self, chi: float) -> float:
        """⟨f/(1+χf)²⟩: the share of the signal that is left in H."""
        return self.mean(self.f / (1 + chi * self.f) ** 2)

    def visited(self) -> float:
        """The share of the histories that occur. The others do not count toward α."""
        return self.mean(self.f > 0)


UNIFORM = Frequencies(np.ones(1), np.ones(1))


@dataclass(frozen=True)
class State:
    rho: Frequencies
    chi: float
    signal: float
    scatter: float
    #: The predictions about the agents, such as c and phi.
    agents: dict[str, float | None]
    #: A constant in the bid, before the agents respond to it. It needs equally frequent histories.
    offset: float = 0.0
    #: D dχ_R/dD, for the offset D. The observable chi_R is the slope of the mean bid Dχ_R.
    stiffening: float = 0.0

    def sharpness(self, blur: float) -> Array:
        """b(f): a history's mean bid over the noise with which its next entry is read."""
        noise = max(math.hypot(blur, math.sqrt(self.scatter)), 1e-30)
        return np.asarray(math.sqrt(self.signal) / noise / (1 + self.chi * self.rho.f))

    def values(self) -> dict[str, float | None]:
        spread_of_means = self.signal * self.rho.unexploited(self.chi)
        chi_r = self.rho.responses(self.chi)[0]
        mean_bid = self.offset * chi_r
        market = {
            "chi_R": chi_r,
            "H": spread_of_means + mean_bid**2,
            "sigma2": spread_of_means + self.scatter,
        }
        if self.offset:
            market |= {"chi_R": chi_r + self.stiffening, "mean_bid": mean_bid}
        return self.agents | market


class Equations(Hashable, Protocol):
    """The stationary equations of one game."""

    @property
    def chi_diverges(self) -> bool:
        """Whether the game has a critical line on which χ diverges."""

    def critical_alpha(self, rho: Frequencies) -> float:
        """The α below which the game is not ergodic: 0 if it always is, and ∞ if it never is."""

    def solve(self, alpha: float, rho: Frequencies, near: State | None = None) -> State:
        """The ergodic state. Below the critical α it is the state on the critical line."""

    def beyond_the_line(self) -> dict[str, float | None]:
        """What is known where the game is not ergodic."""
