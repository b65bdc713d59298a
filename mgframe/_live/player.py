"""Plays one game in short stretches, and keeps what the charts show of it."""

import bisect
import math
import time
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._live.settings import Settings
from mgframe._measure.recorder import Recorder, agent_array, attendance, stacked
from mgframe._simulation.simulation import Simulation

RECENT_STEPS = 200
AGENTS_SHOWN = 7
_MOST_LOOKS = 360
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
    #: [look][agent]
    agents: tuple[Array, Array]


class Player:
    """Sample 0 of `mgframe run` with these settings. Its memory hardly grows with the steps."""

    def __init__(self, settings: Settings) -> None:
        self.settings, game = settings, settings.game
        self._simulation = Simulation(game, seed=settings.seed)
        count = min(AGENTS_SHOWN, game.agents)
        shown = np.linspace(0, game.agents - 1, count).round().astype(int)
        self._recorder, self._look_gap = Recorder(self._simulation, shown), 1
        #: The population's array that stands in for the valuations. Without one, the gains do.
        self.agent_array = agent_array(*self._simulation.by_group().values())
        #: Whether every bid is known to be ±1, so that the attendance is a number of agents.
        self.counts_heads = game.population is None and game.tables.binary
        self._recent = np.empty(0)
        # Each mark is a step, with the sums of A and A² up to it.
        self._marks = [(0, 0.0, 0.0)]
        self._latest = self._marks[0]
        self._sigma2: list[tuple[int, float]] = []
        self._steps_at_once = 1

    def play(self, steps: int, seconds: float = math.inf) -> Frame:
        """Play these steps, or as many as there is time for, but at least one."""
        simulation, deadline = self._simulation, time.monotonic() + seconds
        end = simulation.steps + steps
        while simulation.steps < end:
            began, now = time.monotonic(), simulation.steps
            next_mark = math.ceil(self._marks[-1][0] * _MARK_FACTOR) or 1
            next_look = self._look_gap * len(self._recorder.looks)
            stop = min(end, next_mark, next_look, now + self._steps_at_once)
            self._record(simulation.advance(stop - now).bids)
            if stop == next_mark:
                self._add_mark()
            if stop == next_look:
                self._add_look()
            ended = time.monotonic()
            if ended - began < 0.01:
                self._steps_at_once = max(self._steps_at_once, min(2 * (stop - now), 1 << 16))
            if ended >= deadline:
                break
        return self.frame()

    def frame(self) -> Frame:
        game, now = self.settings.game, self._simulation.steps
        sigma2 = [*self._sigma2, (now, self._variance())] if now >= FIRST_SIGMA2 else []
        curve = np.array(sigma2).reshape(-1, 2)
        looks = stacked([*self._recorder.looks, self._recorder.look()])
        has_states = game.population is None or self.agent_array
        return Frame(
            now,
            (np.arange(now - len(self._recent), now) + 1, attendance(game, self._recent)),
            (curve[:, 0], curve[:, 1]),
            (looks.step, looks.states if has_states else looks.gains),
        )

    def _record(self, bids: Array) -> None:
        self._recent = np.concatenate([self._recent, bids[-RECENT_STEPS:]])[-RECENT_STEPS:]
        bids = bids - self.settings.game.total_external_bid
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

    def _add_look(self) -> None:
        self._recorder.record()
        if len(self._recorder.looks) > _MOST_LOOKS:
            # Gaps of a power of 2 would hide the crowded game's cycle of 2p steps.
            self._recorder.looks, self._look_gap = self._recorder.looks[::3], 3 * self._look_gap
