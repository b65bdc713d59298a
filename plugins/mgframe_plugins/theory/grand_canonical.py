"""The stationary equations of the grand-canonical game, which go beyond the paper.

With n_p and n_s the producers and speculators for each history, a speculator is active for the
share m = clip[(z √((n_p + n_s Q) K) − ε)/χ_R, 0, 1] of the time. z is a unit Gaussian, Q the mean
of m², and χ = n_s P(0 < m < 1)/χ_R.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mgframe_plugins.theory.clipped import Clipped, clipped
from mgframe_plugins.theory.roots import log_crossing
from mgframe_plugins.theory.stationary import Frequencies, State

# These observables average over the producers too, who have no choice.
_NOT_PREDICTED: dict[str, float | None] = dict.fromkeys(("c", "phi", "chi"))


@dataclass(frozen=True)
class Speculators:
    #: The fraction of the agents who are producers, below 1.
    producers: float
    #: ε
    interest: float

    @property
    def chi_diverges(self) -> bool:
        return self.interest == 0

    def critical_alpha(self, rho: Frequencies) -> float:
        if not self.chi_diverges:
            return 0.0

        # On the line n_s P(0 < m < 1) = 1, and m has the width √(n_p + n_s Q).
        def excess(width: float) -> float:
            activity = clipped(0, width)
            ratio = self.producers / (1 - self.producers)
            return width**2 * activity.fickle / (ratio + activity.square) - 1

        fickle = clipped(0, log_crossing(excess, 1e15)).fickle
        return (1 - self.producers) * fickle / rho.visited()

    def solve(self, alpha: float, rho: Frequencies, near: State | None = None) -> State:
        """The unknowns are χ and the signal (n_p + n_s Q)/(n_p + n_s)."""
        speculators = 1 - self.producers

        def activity(signal: float, chi: float) -> Clipped:
            chi_r, square = rho.responses(chi)
            return clipped(-self.interest / chi_r, math.sqrt(signal / alpha * square) / chi_r)

        def chi_excess(signal: float, chi: float) -> float:
            return alpha * chi * rho.responses(chi)[0] - speculators * activity(signal, chi).fickle

        def signal_excess(signal: float, chi: float) -> float:
            return 1 - (self.producers + speculators * activity(signal, chi).square) / signal

        def chi_for(signal_at: Callable[[float], float]) -> float:
            guess = near.chi if near else None
            return log_crossing(lambda chi: chi_excess(signal_at(chi), chi), near=guess)

        def signal_for(chi_at: Callable[[float], float]) -> float:
            guess = near.signal if near else None
            return log_crossing(lambda signal: signal_excess(signal, chi_at(signal)), 1, guess)

        # One equation is solved inside the other. Which has a single root depends on ε's sign.
        if self.interest >= 0:
            signal = signal_for(lambda signal: chi_for(lambda _: signal))
            chi = chi_for(lambda _: signal)
        else:
            chi = chi_for(lambda chi: signal_for(lambda _: chi))
            signal = signal_for(lambda _: chi)
        found = activity(signal, chi)
        scatter = speculators * max(0, found.mean - found.square)
        return State(rho, chi, signal, scatter, _NOT_PREDICTED | {"active": found.mean})

    def beyond_the_line(self) -> dict[str, float | None]:
        return _NOT_PREDICTED | {"active": None, "chi_R": 0.0, "H": 0.0, "sigma2": None}
