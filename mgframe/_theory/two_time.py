"""Measures one sample of a game in time."""

from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._measure.plan import Plan
from mgframe._simulation.simulation import Simulation, twin_of
from mgframe._simulation.window import BLOCK_STEPS

#: The whole push on q from a kick, in units of the learning rate.
KICK = 0.1
_SNAPSHOTS_PER_INTERVAL = 16


@dataclass(frozen=True)
class Course:
    #: The step at each reported time, and at one time more.
    edges: Array
    #: The intervals in which twin runs are kicked.
    kicked: tuple[int, ...]

    def __call__(self, plan: Plan, index: int) -> dict[str, Array]:
        simulation = Simulation(plan.game, seed=plan.seed, sample=index)
        times = len(self.edges) - 1
        choices, squares = np.empty((times, plan.game.agents)), np.zeros(times)
        for k, steps in enumerate(np.diff(self.edges)):
            for done in range(0, steps, BLOCK_STEPS):
                block = simulation.advance(min(BLOCK_STEPS, steps - done), snapshots=[0])
                squares[k] += np.square(block.bids).sum() / steps
                if done == 0:
                    choices[k] = block.mean_choices[0]
        correlations = choices @ choices.T / plan.game.agents
        np.fill_diagonal(correlations, 1)
        values = {"C": correlations, "sigma2": squares[:-1]}
        if self.kicked:
            kick = KICK * plan.game.learning_rate
            values["G"] = np.full((times, times), np.nan)
            for at in self.kicked:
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
