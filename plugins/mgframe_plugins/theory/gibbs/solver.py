"""Closes the equations for the stiffness K, the signal Q and the temperature Θ.

At a given Θ the potential is convex, so K and Q are unique, and Broyden's method finds them. That
leaves one equation, Θ = η⟨A²⟩/2, which can have two stable roots. The quiet one is approached from
a low Θ, and the loud one from a high Θ.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mgframe import Array, NotCovered

# The largest relative mismatch that is left in the equations for K and Q. That for Θ may keep 20
# times as much. The loudest state is only quoted in a warning, so it needs three digits.
_TOLERANCE, _LOUD_TOLERANCE = 1e-7, 3e-5
_MOST_STEPS = 80
# In the logarithms of the unknowns.
_LONGEST_STEP, _LONGEST_LEAP, _PROBE = 2.0, 0.7, 1e-3
# Broyden's method takes over once the mismatch is below this.
_NEAR = 0.2
_NO_SOLUTION = "the equations of this state do not converge for these settings"


class Averages(NamedTuple):
    """What the agents do in given fields."""

    #: Q: the variance that their time-averaged choices give to a history's mean bid.
    signal: float
    #: The variance that their switching gives to the bid, which is 1 − Q for ordinary tables.
    scatter: float
    #: X
    response: float
    #: The predictions about the agents, such as c.
    observed: dict[str, float]


class Agents(Hashable, Protocol):
    @property
    def reach(self) -> float:
        """The size of the valuations that the start and the noise set, or 0 if they set none."""

    def averages(self, impact: float, field: float, temperature: float) -> Averages:
        """`impact` is α/K, `field` is √(αY), and `temperature` is Θ."""


@dataclass(frozen=True)
class Market:
    agents: Agents
    #: η
    learning_rate: float
    #: γ
    forgetting: float
    #: The constant in the bid.
    offset: float


class State(NamedTuple):
    temperature: float
    #: ⟨A²⟩
    mean_square: float
    values: dict[str, float]


def solve(market: Market, alpha: float, *, loud: bool = False) -> State:
    """The quietest state, or the loudest. It raises NotCovered unless that has converged."""
    # No crowd is louder than agents who all respond, and none quieter than its few fickle agents.
    start = 2 + market.offset**2 + 8 / alpha if loud else 0.02 * min(alpha, 1)
    try:
        with np.errstate(all="ignore"):
            equations = _AtTemperature(market, alpha, _LOUD_TOLERANCE if loud else _TOLERANCE)
            return _approach(equations, start, -1 if loud else 1)
    except (ArithmeticError, ValueError):
        raise NotCovered(_NO_SOLUTION) from None


def _approach(equations: "_AtTemperature", mean_square: float, direction: int) -> State:
    """The first root of ln[η⟨A²⟩/2Θ] that is met on the way up (1) or down (−1) in ln Θ.

    ⟨A²⟩ grows with Θ, so a step by the mismatch itself cannot pass a root. A longer one follows
    the line through the last two points.
    """
    half_rate = equations.market.learning_rate / 2
    place = math.log(half_rate * mean_square)
    last, last_mismatch = math.nan, math.nan
    low, high = -math.inf, math.inf
    for _ in range(_MOST_STEPS):
        state = equations.solve(place)
        mismatch = math.log(half_rate * state.mean_square) - place
        if abs(mismatch) < 20 * equations.tolerance:
            return state
        if math.isinf(high if direction < 0 else low) and direction * mismatch < 0:
            place -= direction * (abs(mismatch) + _LONGEST_STEP)  # it began beyond a root
            continue
        low, high = (place, high) if mismatch > 0 else (low, place)
        slope = (mismatch - last_mismatch) / (place - last)
        if slope < 0:
            longest = max(abs(mismatch), _LONGEST_LEAP)
            step = min(max(-mismatch / slope, -longest), longest)
        else:  # it is the first step, or one past the place where a root has just vanished
            step = direction * max(abs(mismatch), _LONGEST_LEAP if slope >= 0 else 0)
        last, last_mismatch = place, mismatch
        place = place + step if low < place + step < high else (low + high) / 2
    raise NotCovered(_NO_SOLUTION)


class _AtTemperature:
    """Solves for the logarithms of α/K and Q + A_e², each time starting from the last solutions."""

    def __init__(self, market: Market, alpha: float, tolerance: float) -> None:
        self.market, self._alpha, self.tolerance = market, alpha, tolerance
        self._spring = market.forgetting / market.learning_rate
        self._solved: list[tuple[float, Array]] = []
        self._slopes: Array | None = None

    def solve(self, log_temperature: float) -> State:
        temperature = math.exp(log_temperature)
        unknowns, mismatch, state = self._come_near(self._guess(log_temperature), temperature)
        for _ in range(_MOST_STEPS):
            if (size := math.hypot(*mismatch)) < self.tolerance:
                self._solved.append((log_temperature, unknowns))
                return state
            is_fresh = self._slopes is None
            if self._slopes is None:
                probes = [self._try(unknowns + move, temperature)[0] for move in _PROBE * np.eye(2)]
                self._slopes = (np.array(probes) - mismatch).T / _PROBE
            step = -np.linalg.solve(self._slopes, mismatch)
            step /= max(1, math.hypot(*step) / _LONGEST_STEP)
            for _halving in range(12 if is_fresh else 1):
                moved, moved_state = self._try(unknowns + step, temperature)
                if math.hypot(*moved) < size:
                    surprise = moved - mismatch - self._slopes @ step
                    self._slopes += np.outer(surprise, step) / (step @ step)
                    unknowns, mismatch, state = unknowns + step, moved, moved_state
                    break
                step /= 2
            else:
                if is_fresh:
                    break
                self._slopes = None
        raise NotCovered(_NO_SOLUTION)

    def _come_near(self, unknowns: Array, temperature: float) -> tuple[Array, Array, State]:
        """Far from the root, slopes mislead. Move toward the K and Q that the agents give."""
        longest, last = _LONGEST_STEP, 0.0
        for _ in range(_MOST_STEPS):
            mismatch, state = self._try(unknowns, temperature)
            if math.hypot(*mismatch) < _NEAR:
                return unknowns, mismatch, state
            # There is no response at all if the fields are too weak to move any agent.
            wanted = -np.nan_to_num(mismatch[0], nan=-math.inf)
            longest *= 0.5 if wanted * last < 0 else 1.1
            last = min(max(wanted, -longest), longest)
            unknowns = unknowns + np.array([last, -mismatch[1]])
        raise NotCovered(_NO_SOLUTION)

    def _guess(self, log_temperature: float) -> Array:
        rough = self._rough_impact
        if not self._solved:
            return np.array([rough(log_temperature), math.log(0.7 + self.market.offset**2)])
        last, latest = self._solved[-1]
        if len(self._solved) == 1:
            return latest + np.array([rough(log_temperature) - rough(last), 0])
        before, earlier = self._solved[-2]
        return latest + (latest - earlier) * (log_temperature - last) / (last - before)

    def _rough_impact(self, log_temperature: float) -> float:
        alpha, least = self._alpha, min(self._alpha, 1)
        free = 4 * least**2 * math.exp(log_temperature) + least**0.5 * self.market.agents.reach
        return -math.log(1 / free + self._spring / alpha)

    def _try(self, unknowns: Array, temperature: float) -> tuple[Array, State]:
        impact, power = math.exp(unknowns[0]), math.exp(unknowns[1])
        stiffness, offset = self._alpha / impact, self.market.offset
        found = self.market.agents.averages(
            impact, math.sqrt(self._alpha * power) / stiffness, temperature
        )
        mismatch = np.log(
            [(found.response + self._spring) / stiffness, power / (found.signal + offset**2)]
        )
        left = self._spring / stiffness  # the share of a mean bid that the agents do not cancel
        noise = found.scatter + temperature * found.response**2 / stiffness
        values = {"H": power * left**2, "sigma2": found.signal * left**2 + noise}
        values |= {"mean_bid": offset * left} if offset else {}
        return mismatch, State(temperature, values["H"] + noise, found.observed | values)
