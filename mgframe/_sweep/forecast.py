"""What a sweep would cost, without running it."""

import heapq
import math
import time
from os import PathLike
from typing import Any, NamedTuple

from mgframe._base.options import with_later_options
from mgframe._measure.checkpoint.saving import to_interval
from mgframe._measure.checks.trials import with_fewer_histories
from mgframe._measure.plan import Plan
from mgframe._model.game import Game, components_of
from mgframe._parallel.sample_set import fit_jobs
from mgframe._simulation.setup import simulation_bytes, to_seed
from mgframe._simulation.simulation import Simulation
from mgframe._simulation.tables.planes import promised_layers
from mgframe._sweep.filling import Filling
from mgframe._sweep.old_versions import warn_of_old_lengths
from mgframe._sweep.sweep import Source, prepare

_TRIAL_SECONDS = 0.02
_TRIAL_BYTES = 64 << 20
# Snapshots, statistics and storage.
_SECONDS_PER_SAMPLE, _SECONDS_PER_AGENT = 0.002, 4e-6


def forecast(
    experiment: Source,
    out: str | PathLike[str],
    jobs: object,
    part: object = None,
    target_error: object = None,
    checkpoint: object = None,
) -> dict[str, Any]:
    settings, folder, share = prepare(experiment, out, part, target_error)
    to_interval(settings.checkpoint if checkpoint is None else checkpoint)
    points = settings.points(to_seed(folder.kept_seed()))
    filling = Filling(folder, points, share)
    warn_of_old_lengths(folder, filling.catalogue, points)
    jobs = fit_jobs(filling.sample_sets, settings.jobs if jobs is None else jobs, False)
    jobs = max(1, min(jobs, sum(len(sample_set.indices) for sample_set in filling.sample_sets)))
    speeds: dict[object, _Speed] = {}
    ends = [0.0] * jobs
    rows: list[dict[str, Any]] = []
    for point in points:
        plan, to_do = point.plan, filling.to_do(point)
        parameters = with_later_options(plan.parameters)
        parameters |= {"samples": point.samples, "closure": str(point.theory)}
        if settings.needs_seed and folder.kept_seed() is None:
            parameters["seed"] = None
        each = _sample_seconds(plan, speeds) if to_do else 0
        for left in to_do:  # the job that is free first takes the next sample
            heapq.heapreplace(ends, ends[0] + left * each)
        rows.append(
            {
                "parameters": parameters,
                "samples_to_do": len(to_do),
                "bytes": plan.sample_bytes(),
                "seconds": sum(to_do) * each,
                "warnings": point.record["warnings"],
            }
        )
    return {
        "points": rows,
        "jobs": jobs,
        "bytes": jobs * max(point.plan.sample_bytes() for point in points),
        "seconds": max(ends),
    }


class _Speed(NamedTuple):
    """In seconds for one agent."""

    step: float
    set_up_of_a_history: float


def _sample_seconds(plan: Plan, speeds: dict[object, _Speed]) -> float:
    game, seconds = plan.game, _SECONDS_PER_SAMPLE + _SECONDS_PER_AGENT * plan.game.agents
    kinds = tuple(type(component) for component in components_of(game))
    key = kinds, *map(_rough_size, game.by_group().items())
    if key not in speeds:
        speeds[key] = _speed_of(game)
    step, set_up = speeds[key]
    return seconds + (plan.total_steps * step + game.histories * set_up) * game.agents


def _rough_size(group: tuple[str, Game]) -> tuple[object, ...]:
    name, own = group
    return name, own.strategies, round(math.log2(own.agents)), own.histories.bit_length() // 3


def _speed_of(game: Game) -> _Speed:
    """Time a few steps, with fewer histories if the tables would be slow to draw."""
    # Regrown tables take little memory, but are drawn all the same.
    tables = [own for own in game.by_group().values() if own.population is None]
    bits = sum(t.agents * t.strategies * t.histories * (promised_layers(t) or 64) for t in tables)
    drawn = max(simulation_bytes(game), bits // 8)
    trial = with_fewer_histories(game, drawn / _TRIAL_BYTES)
    began = time.perf_counter()
    simulation, steps = Simulation(trial, seed=0), 16
    set_up = (time.perf_counter() - began) / trial.histories if trial is not game else 0
    simulation.advance(1)  # which may compile a plugin
    while True:
        began = time.perf_counter()
        simulation.advance(steps)
        if (took := time.perf_counter() - began) > _TRIAL_SECONDS:
            return _Speed(took / steps / trial.agents, set_up / trial.agents)
        steps *= 4
