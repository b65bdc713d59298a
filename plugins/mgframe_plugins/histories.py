"""The history models of Coolen's paper, and the cycle of the batch game."""

import math

from mgframe import Game, History, InputError, parameter
from mgframe_plugins._native_histories import Counting, Redrawn, Shifting


def _count(history: History) -> int:
    """p. A subclass that needs M is given only that."""
    return history.histories if history.memory is None else 1 << history.memory


class TrueHistory(History):
    """The signs of the last M bids."""

    name = "true"
    revision = 1
    needs_memory = False
    also_called = ("real", "endogenous")

    def start(self, history: int) -> object:
        return Shifting(_count(self), self.rng, real=1, fake=0)

    def blur(self) -> float:
        return 0.0


class FakeHistory(History):
    revision = 1
    zeta: float = parameter(1.0, "the weight ζ of the fake part", minimum=0, maximum=1)
    kappa: float = parameter(1.0, "the standard deviation κ of the fake part", minimum=0)

    def __init__(self, **parameters: object) -> None:
        super().__init__(**parameters)
        if self.kappa == 0:
            raise InputError(f"kappa of history '{self.name}' must be above 0: use zeta=0 instead")

    def blur(self) -> float:
        return math.inf if self.zeta == 1 else self.zeta * self.kappa / (1 - self.zeta)

    def describe(self) -> str:
        if self.zeta == 1:
            return "fake history" if not self.shifts() else "consistent fake history"
        kappa = "" if self.kappa == 1 else f", κ = {self.kappa:g}"
        return f"{self.name.replace('-', ' ')} history, ζ = {self.zeta:g}{kappa}"


class ConsistentFake(FakeHistory):
    """Each bid is mixed with one Gaussian draw, and the string shifts like a real one."""

    revision = 1
    needs_memory = False

    def start(self, history: int) -> object:
        return Shifting(_count(self), self.rng, 1 - self.zeta, self.zeta * self.kappa)


class InconsistentFake(FakeHistory):
    """The last M bids are mixed with M fresh Gaussian draws at every step."""

    revision = 1
    needs_memory = False
    also_called = ("fake", "random", "exogenous", "uniform")

    def check(self, game: Game) -> None:
        if game.memory is None and 0 < self.zeta < 1:
            raise InputError(
                f"history '{self.name}' with zeta = {self.zeta:g} redraws each of the last M "
                f"signs, so the number of histories must be a power of 2, not {game.histories}: "
                "use such a number, zeta=1, or the history 'consistent-fake'"
            )

    def start(self, history: int) -> object:
        if self.shifts():
            return Shifting(_count(self), self.rng, real=1, fake=0)
        return Redrawn(_count(self), self.rng, 1 - self.zeta, self.zeta * self.kappa, history)

    def shifts(self) -> bool:
        return self.blur() == 0


class Cycle(History):
    """All histories in turn, λ → λ + 1 mod p, whatever the bids."""

    revision = 1
    gives_way = True
    needs_memory = False
    needs_own_theory = True

    def start(self, history: int) -> object:
        return Counting(_count(self), self.rng)

    def describe(self) -> str:
        return "histories in turn"


COMPONENTS = [TrueHistory, ConsistentFake, InconsistentFake, Cycle]
