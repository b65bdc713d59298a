"""Measures a game in time, over many samples."""

from dataclasses import replace
from typing import cast

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._base.machine import require_memory
from mgframe._base.progress import progress_bar
from mgframe._measure.plan import MOST_STEPS, Plan
from mgframe._measure.statistics import Running
from mgframe._model.components.theory import Timeline, TwoTime
from mgframe._model.game import Game
from mgframe._parallel.sample_set import SampleSet
from mgframe._parallel.workers import in_order
from mgframe._theory.two_time import Trajectory

MOST_TIMES = 1000
# The whole perturbation of q from a kick, in units of the learning rate.
_KICK = 0.1
# G is linear to about 5% while a kick moves the mean choice by less than _LINEAR. A kick that moves
# it further is scaled down to move it by _AIM.
_LINEAR, _AIM, _ATTEMPTS = 0.3, 0.1, 4


def trajectory_samples(
    game: Game, timeline: Timeline, kicked: tuple[int, ...], samples: int
) -> SampleSet:
    if game.groups:
        raise InputError("C and G are measured in a game without groups: leave the groups out")
    if game.strategies != 2:
        raise InputError(f"C and G are defined for 2 strategies, not {game.strategies}")
    steps = timeline.every * 2 * game.histories / game.learning_rate
    if not 1 <= steps <= MOST_STEPS / MOST_TIMES:
        raise InputError(
            f"every = {timeline.every:g} is {steps:.3g} steps of this game, and must be from 1 to "
            f"{MOST_STEPS / MOST_TIMES:g}: change every, the memory or the learning rate"
        )
    edges = np.floor(np.arange(timeline.intervals + 2) * steps + 0.5).astype(np.int64)
    kept = 16 * len(edges) * game.agents + 8 * (len(edges) + 12) * game.histories
    require_memory(kept, "keeping the choices and the bids", "Raise every, or lower until.")
    plan = Plan(game, 0, int(edges[-1]) * (1 + 2 * len(kicked)), (), timeline.seed)
    return SampleSet(
        plan, range(samples), Trajectory(edges, dict.fromkeys(kicked, _KICK * game.learning_rate))
    )


def measure_trajectory(
    sample_set: SampleSet, jobs: int, progress: bool
) -> tuple[TwoTime, list[float]]:
    """The means over the samples, and the size of each kick that was within linear response."""
    trajectory = cast(Trajectory, sample_set.work)
    for _ in range(_ATTEMPTS):
        measured = _means(replace(sample_set, work=trajectory), jobs, progress)
        game, kicks = sample_set.plan.game, trajectory.kicks
        shifts = {at: _shift(measured, at, kick, game) for at, kick in kicks.items()}
        smaller = {at: kicks[at] * _AIM / shifts[at] for at in kicks if shifts[at] > _LINEAR}
        if not smaller:
            return measured, list(kicks.values())
        trajectory = replace(trajectory, kicks=kicks | smaller)
    warning = "the measured G is outside linear response, even for much smaller kicks"
    return replace(measured, warnings=[warning]), list(kicks.values())


def _shift(measured: TwoTime, at: int, kick: float, game: Game) -> float:
    """How far a kick moved the agents' mean choice, beyond what may be noise."""
    noise = np.nan_to_num(measured.errors["G"][:, at] * kick, nan=game.agents**-0.5)
    return float((np.abs(measured["G"][:, at]) * kick - 3 * noise).max())


def _means(sample_set: SampleSet, jobs: int, progress: bool) -> TwoTime:
    means: dict[str, Running] = {}

    def take(sample: dict[str, Array]) -> None:
        for name, value in sample.items():
            means.setdefault(name, Running()).add(value)

    with progress_bar("simulating", progress) as report:
        in_order(sample_set, jobs, report, take)
    return TwoTime(
        values={name: running.mean for name, running in means.items()},
        errors={name: r.mean * np.nan if r.error is None else r.error for name, r in means.items()},
    )
