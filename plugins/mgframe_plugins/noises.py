"""The decision noises of Coolen's paper."""

import math

import numpy as np

from mgframe import Array, Noise, parameter


class NoNoise(Noise):
    """Always the better strategy: s = sgn q."""

    name = "none"
    revision = 1
    needs_memory = False

    def mean_choice(self, q: Array) -> Array:
        return np.asarray(np.sign(q))

    def describe(self) -> str:
        return "no noise"


class Additive(Noise):
    """s = sgn(q + Tz), with z a unit Gaussian."""

    revision = 1
    needs_memory = False
    T: float = parameter(help="the noise level", minimum=0)

    def mean_choice(self, q: Array) -> Array:
        from scipy.special import erf

        return np.asarray(erf(q / self.T / math.sqrt(2)) if self.T else np.sign(q))


class Multiplicative(Noise):
    """s = sgn q · sgn(1 + Tz), with z a unit Gaussian."""

    revision = 1
    needs_memory = False
    T: float = parameter(help="the noise level", minimum=0)

    def mean_choice(self, q: Array) -> Array:
        return np.asarray(np.sign(q) * (math.erf(1 / self.T / math.sqrt(2)) if self.T else 1.0))


COMPONENTS = [NoNoise, Additive, Multiplicative]
