"""The decision noises of Coolen's paper, and the logit choice of the thermal game."""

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


class Logit(Noise):
    """Each strategy is played with a chance proportional to exp(valuation / T)."""

    revision = 1
    gives_way = True
    needs_memory = False
    needs_own_theory = True
    also_called = ("thermal", "softmax", "boltzmann")
    T: float = parameter(help="the temperature", minimum=0)

    def mean_choice(self, q: Array) -> Array:
        return np.asarray(np.tanh(q / self.T) if self.T else np.sign(q))

    def logit_temperature(self) -> float:
        return self.T

    def describe(self) -> str:
        return f"logit choice, T = {self.T:g}"


COMPONENTS = [NoNoise, Additive, Multiplicative, Logit]
