"""Plays one game in short stretches, and keeps what the charts show of it."""

import bisect
import math
import time
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._live.settings import Settings
from mgframe._simulation.simulation import Simulation

RECENT_STEPS = 200
AGENTS_SHOWN = 7
_MOST_SNAPSHOTS = 360
# The running sums are kept at steps that are this factor apart, so they take little room.
_MARK_FACTOR = 2 ** (1 / 16)
_ROUND_OFF = 1e-9
#: Before this step, there are too few bids for a variance.
FIRST_SIGMA2 = 30


@dataclass(frozen=True)
class Frame:
    """The game so far. Each pair of arrays is the steps, and the values at them."""

    steps: int
    attendance: tuple[Array, Array]
    sigma2: tuple[Array, Array]
    #: [snapshot][agent]
    agents: tuple[Array, Array]


class Player:
    """Sample 0 of `mgframe run` with these settings. Its memory hardly grows with the steps."""

    def __init__(self, settings: Settings) -> None:
        self.settings, game = settings, settings.game
        self._simulation = Simulation(game, seed=settings.seed)
        count = min(AGENTS_SHOWN, game.agents)
        self._shown = np.linspace(0, game.agents - 1, count).round().astype(int)
        #: The population's array that stands in for the valuations, if it has one.
        self.agent_array = _first_agent_array(self._simulation)
        #: Whether every bid is known to be ±1, so that the attendance is a number of agents.
        self.counts_heads = game.population is None and game.tables.binary
        self._recent = np.empty(0)
        # Each mark is a step, with the sums of A and A² up to it.
        self._marks = [(0, 0.0, 0.0)]
        self._latest = self._marks[0]
        self._sigma2: list[tuple[int, float]] = []
        self._snapshots, self._snapshot_gap = [self._snapshot()], 1
        self._steps_at_once = 1

    def play(self, steps: int, seconds: float = math.inf) -> Frame:
        """Play these steps, or as many as there is time for, but at least one."""
        simulation, deadline = self._simulation, time.monotonic() + seconds
        end = simulation.steps + steps
        while simulation.steps < end:
            began, now = time.monotonic(), simulation.steps
            next_mark = math.ceil(self._marks[-1][0] * _MARK_FACTOR) or 1
            next_snapshot = self._snapshot_gap * len(self._snapshots)
            stop = min(end, next_mark, next_snapshot, now + self._steps_at_once)
            self._record(simulation.advance(stop - now).bids)
            if stop == next_mark:
                self._add_mark()
            if stop == next_snapshot:
                self._add_snapshot()
            ended = time.monotonic()
            if ended - began < 0.01:
                self._steps_at_once = max(self._steps_at_once, min(2 * (stop - now), 1 << 16))
            if ended >= deadline:
                break
        return self.frame()

    def frame(self) -> Frame:
        game, now = self.settings.game, self._simulation.steps
        # With bids of ±1, this is the number of agents who bid +1.
        attendance = (game.agents + self._recent * math.sqrt(game.agents)) / 2
        attendance = attendance.round(6)
        sigma2 = [*self._sigma2, (now, self._variance())] if now >= FIRST_SIGMA2 else []
        curve = np.array(sigma2).reshape(-1, 2)
        snapshot_steps = np.append(self._snapshot_gap * np.arange(len(self._snapshots)), now)
        return Frame(
            now,
            (np.arange(now - len(attendance), now) + 1, attendance),
            (curve[:, 0], curve[:, 1]),
            (snapshot_steps, np.array([*self._snapshots, self._snapshot()])),
        )

    def _record(self, bids: Array) -> None:
        bids = bids - self.settings.game.total_external_bid
        self._recent = np.concatenate([self._recent, bids[-RECENT_STEPS:]])[-RECENT_STEPS:]
        steps, total, squares = self._latest
        self._latest = steps + len(bids), total + bids.sum(), squares + np.square(bids).sum()

    def _add_mark(self) -> None:
        self._marks.append(self._latest)
        if self._latest[0] >= FIRST_SIGMA2:
            self._sigma2.append((self._latest[0], self._variance()))

    def _variance(self) -> float:
        """Of A over about the later half of the steps, which leaves the start behind."""
        halfway = bisect.bisect_right(self._marks, (self._latest[0] // 2, math.inf)) - 1
        steps, total, squares = np.subtract(self._latest, self._marks[halfway])
        variance = float(squares / steps - (total / steps) ** 2)
        # Of a bid that never changes, only the round-off of the sums is left.
        return variance if variance > _ROUND_OFF * squares / steps else 0.0

    def _add_snapshot(self) -> None:
        self._snapshots.append(self._snapshot())
        if len(self._snapshots) > _MOST_SNAPSHOTS:
            # Gaps of a power of 2 would hide the crowded game's cycle of 2p steps.
            self._snapshots, self._snapshot_gap = self._snapshots[::3], 3 * self._snapshot_gap

    def _snapshot(self) -> Array:
        population = self._simulation.population
        if population is None:
            return self._simulation.valuations[self._shown, 0]
        if not self.agent_array:
            return np.empty(0)
        values = np.asarray(getattr(population, self.agent_array))[self._shown]
        return values.reshape(len(values), -1)[:, 0]


def _first_agent_array(simulation: Simulation) -> str:
    """The name of a population's first array that has real numbers for each agent."""
    if simulation.population is None:
        return ""
    for name, value in vars(simulation.population).items():
        is_real = isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size > 0
        if is_real and value.shape[:1] == (simulation.game.agents,) and not name.startswith("_"):
            return name
    return ""
