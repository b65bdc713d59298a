"""Agents with two strategies: one integral over q for each field h, and one over the fields."""

import math
from dataclasses import dataclass, field

import numpy as np

from mgframe import Array, Noise, NotCovered
from mgframe_plugins.theory._gibbs_loops import mean_choice, mean_sign
from mgframe_plugins.theory.gibbs.solver import Averages

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(6)
# The mean over z is taken by Gauss's rule in panels. These resolve the Gaussian itself, and
# others close in on the fields at which an agent freezes.
_PANELS = np.array([-8, -6, -4.5, -3, -1.5, 0, 1.5, 3, 4.5, 6, 8])
_CLOSING_IN = np.array([-64, -16, -6, -3, -1.5, 0, 1.5, 3, 6, 16])
_Q = 2 ** np.linspace(-80, 80, 160 * 64 + 1)


@dataclass(frozen=True)
class Choice:
    """The mean choice σ[q] of a decision noise."""

    #: σ[∞]
    surest: float
    #: The q at which σ[q] reaches half of that, or 0 if it is a step.
    scale: float = 0.0
    #: The rows q, σ[q] and Φ(q), unless it is a step.
    table: Array | None = field(default=None, compare=False)
    #: The table as a value that can be compared.
    content: bytes = b""

    @classmethod
    def of(cls, noise: Noise, surest: float) -> "Choice":
        with np.errstate(over="ignore", under="ignore"):
            if noise.mean_choice(_Q[:1])[0] == surest:
                return cls(surest)
            choice = np.asarray(noise.mean_choice(_Q), float)
        if choice.shape != _Q.shape or not (np.diff(choice, prepend=0) > -1e-12).all():
            raise NotCovered(f"the mean choice of noise '{noise}' does not rise with q")
        areas = np.diff(_Q, prepend=0) * (choice + np.append(choice[0], choice[:-1])) / 2
        scale = float(_Q[np.argmax(choice >= surest / 2)])
        return cls(surest, scale, np.array([_Q, choice, areas.cumsum()]), choice.tobytes())

    def averaged(self, h: Array, impact: float, temperature: float) -> Array:
        """m(h), where D = impact × Θ."""
        variance = impact * temperature
        if self.table is None:
            return self.surest * mean_sign(h, impact * self.surest, math.sqrt(variance))
        return mean_choice(h, variance, temperature, self.table, self.scale)


@dataclass(frozen=True)
class Pairs:
    choice: Choice
    bias: float
    spread: float
    #: r: the variance of ω, which is half the sum of an agent's two entries.
    agreement: float
    #: x: the variance of ξ, which is half their difference.
    contrast: float
    #: For grand-canonical tables, the fraction of producers. A speculator has ω = ξ.
    producers: float | None = None

    @property
    def reach(self) -> float:
        return abs(self.bias) + self.spread + self.choice.scale

    def averages(self, impact: float, field: float, temperature: float) -> Averages:
        impact *= self.contrast
        width = math.hypot(field * math.sqrt(self.contrast), self.spread)
        # A speculator's ω pushes the market against her ξ, whatever she chooses.
        centre = self.bias - (0 if self.producers is None else impact)
        z, weights = self._fields(centre, width, impact, temperature)
        m = self.choice.averaged(centre + width * z, impact, temperature)
        mean, c = float(weights @ m), float(weights @ m**2)
        response = self.contrast * float(weights @ (z * (m - mean))) / width
        scatter = self.contrast * (1 - c)
        if self.producers is None:
            return Averages(self.agreement + self.contrast * c, scatter, response, {"c": c})
        share = 1 - self.producers
        signal = self.producers + share * self.contrast * (1 + 2 * mean + c)
        return Averages(signal, share * scatter, share * response, {"active": (1 + mean) / 2})

    def _fields(
        self, centre: float, width: float, impact: float, temperature: float
    ) -> tuple[Array, Array]:
        """Nodes z and their weights, for the mean over h = centre + width × z."""
        blur = math.sqrt(impact * temperature) + self.choice.scale
        edges = np.maximum(impact * self.choice.surest + blur * _CLOSING_IN, 0)
        cuts = np.concatenate([_PANELS, (edges - centre) / width, (-edges - centre) / width])
        cuts = np.sort(cuts[np.abs(cuts) <= _PANELS[-1]])
        halves = np.diff(cuts)[:, None] / 2
        z = (cuts[:-1, None] + halves * (1 + _NODES)).ravel()
        weights = (halves * _NODE_WEIGHTS).ravel() * np.exp(-z * z / 2)
        return z, weights / weights.sum()
