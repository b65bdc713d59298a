"""Measures one sample of a game in time."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._measure.plan import Plan
from mgframe._simulation.block import Block
from mgframe._simulation.simulation import Simulation, twin_of
from mgframe._simulation.window import BLOCK_STEPS

_SNAPSHOTS_PER_INTERVAL = 16


class _Predictability:
    """H in each interval: the mean of A × the mean bid on the same history long before.

    Long before is the first half of the time so far. The square of one mean would hold its noise.
    """

    def __init__(self, histories: int, intervals: int) -> None:
        self.values: list[float] = []
        self._intervals = intervals
        # Each is [sum of bids or visits][history]. `_latest` has the interval's two halves.
        self._past, self._latest = np.zeros((2, histories)), np.zeros((2, 2, histories))
        self._waiting: deque[Array] = deque()

    def add(self, block: Block, middle: int) -> None:
        """`middle` is the step of the block at which the interval's second half starts."""
        cut = max(0, middle)
        for (sums, visits), part in zip(self._latest, (np.s_[:cut], np.s_[cut:]), strict=True):
            np.add.at(sums, block.histories[part], block.bids[part])
            np.add.at(visits, block.histories[part], 1.0)

    def end_interval(self) -> None:
        # After k intervals the past is the first k half-intervals, so only those are kept.
        if 2 * len(self.values) < self._intervals:
            self._waiting.extend(self._latest.copy())
        self._past += self._waiting.popleft()
        sums, visits = self._latest.sum(axis=0) if self.values else self._latest[1]
        seen = self._past[1] > 0
        products = sums[seen] * self._past[0, seen] / self._past[1, seen]
        self.values.append(products.sum() / count if (count := visits[seen].sum()) else np.nan)
        self._latest[:] = 0


@dataclass(frozen=True)
class Trajectory:
    #: The step at each reported time, and at one time more.
    edges: Array
    #: The whole perturbation of q in twin runs, by the interval in which it is given.
    kicks: dict[int, float]

    def __call__(self, plan: Plan, index: int) -> dict[str, Array]:
        simulation = Simulation(plan.game, seed=plan.seed, sample=index)
        times = len(self.edges) - 1
        choices, squares = np.empty((times, plan.game.agents)), np.zeros(times)
        predictability = _Predictability(plan.game.histories, times)
        for k, steps in enumerate(np.diff(self.edges)):
            for done in range(0, steps, BLOCK_STEPS):
                block = simulation.advance(min(BLOCK_STEPS, steps - done), snapshots=[0])
                squares[k] += np.square(block.bids).sum() / steps
                predictability.add(block, steps // 2 - done)
                if done == 0:
                    choices[k] = block.mean_choices[0]
            predictability.end_interval()
        correlations = choices @ choices.T / plan.game.agents
        np.fill_diagonal(correlations, 1)
        values = {
            "C": correlations,
            "sigma2": squares[:-1],
            "H": np.array(predictability.values[:-1]),
        }
        if self.kicks:
            values["G"] = np.full((times, times), np.nan)
            for at, kick in self.kicks.items():
                up, down = (self._kicked(twin_of(simulation), at, size) for size in (kick, -kick))
                values["G"][:, at] = (up - down) / (2 * kick)
        return values

    def _kicked(self, twin: Simulation, at: int, kick: float) -> Array:
        """The agents' mean choice in each interval, with the kick spread over the interval `at`."""
        means = np.zeros(len(self.edges) - 1)
        for k, steps in enumerate(np.diff(self.edges)):
            parts = min(_SNAPSHOTS_PER_INTERVAL, steps)
            for part in np.diff(np.arange(parts + 1) * steps // parts):
                field = kick / steps if k == at else None
                block = twin.advance(part, field=field, snapshots=[part // 2] if k >= at else [])
                means[k] += block.mean_choices.sum() / (parts * twin.game.agents)
        return means
