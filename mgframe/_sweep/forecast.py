"""What a sweep would cost, without running it."""

import math
import time
from collections.abc import Mapping
from os import PathLike
from typing import Any

from mgframe._base.options import RULE_NAMES, with_later_options
from mgframe._measure.plan import Plan
from mgframe._parallel.batch import fit_jobs
from mgframe._simulation.game import Game, components_of
from mgframe._simulation.setup import to_seed
from mgframe._simulation.simulation import Simulation
from mgframe._simulation.tables import promised_layers, table_bytes
from mgframe._sweep.filling import Filling
from mgframe._sweep.sweep import prepare

_TRIAL_SECONDS = 0.02
_TRIAL_BYTES = 64 << 20
# Snapshots, statistics and storage.
_SECONDS_PER_SAMPLE, _SECONDS_PER_AGENT = 0.002, 4e-6


def forecast(
    experiment: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str],
    jobs: object,
    part: object = None,
    target_error: object = None,
) -> dict[str, Any]:
    settings, folder, share = prepare(experiment, out, part, target_error)
    points = settings.points(to_seed(folder.kept_seed()))
    filling = Filling(folder, points, share)
    jobs = fit_jobs(filling.batches, settings.jobs if jobs is None else jobs)
    jobs = max(1, min(jobs, sum(len(batch.indices) for batch in filling.batches)))
    speeds: dict[object, float] = {}
    rows: list[dict[str, Any]] = []
    for point in points:
        plan, to_do = point.plan, filling.to_do(point)
        parameters = with_later_options(plan.parameters)
        parameters |= {"samples": point.samples, "closure": str(point.theory)}
        if settings.needs_seed and folder.kept_seed() is None:
            parameters["seed"] = None
        rows.append(
            {
                "parameters": parameters,
                "samples_to_do": to_do,
                "bytes": plan.sample_bytes(),
                "seconds": to_do and to_do * _sample_seconds(plan, speeds),
                "warnings": point.record["warnings"],
            }
        )
    return {
        "points": rows,
        "jobs": jobs,
        "bytes": jobs * max(point.plan.sample_bytes() for point in points),
        "seconds": sum(row["seconds"] for row in rows) / jobs,
    }


def _sample_seconds(plan: Plan, speeds: dict[object, float]) -> float:
    game, seconds = plan.game, _SECONDS_PER_SAMPLE + _SECONDS_PER_AGENT * plan.game.agents
    kinds = tuple(type(component) for component in components_of(game))
    key = kinds, game.strategies, round(math.log2(game.agents)), game.histories.bit_length() // 3
    if key not in speeds:
        speeds[key] = _step_seconds(game) / game.agents
    return seconds + plan.total_steps * speeds[key] * game.agents


def _step_seconds(game: Game) -> float:
    """Time a few steps, with a shorter memory if the tables would be slow to draw."""
    excess = math.ceil(math.log2(table_bytes(game, promised_layers(game)) / _TRIAL_BYTES))
    rules = {key: getattr(game, key) for key in RULE_NAMES}
    try:
        trial = Game(
            agents=game.agents, histories=max(2, game.histories >> max(0, excess)), **rules
        )
    except ValueError:
        trial = game
    simulation, steps = Simulation(trial, seed=0), 16
    while True:
        began = time.perf_counter()
        simulation.advance(steps)
        if (took := time.perf_counter() - began) > _TRIAL_SECONDS:
            return took / steps
        steps *= 4
