"""A game in time: the theory, and the same measured."""

import io
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

import mgframe
from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, NotCovered, blame
from mgframe._base.files import jsonable, save, writable_file
from mgframe._base.machine import available_memory, require_memory
from mgframe._base.progress import progress_bar
from mgframe._base.values import to_float
from mgframe._components.component import title
from mgframe._components.registry import build
from mgframe._components.theory import Theory, Timeline, TwoTime
from mgframe._measure.plan import DEFAULT_SAMPLES, MOST_STEPS, Plan, to_samples
from mgframe._measure.statistics import Running
from mgframe._parallel.workers import Batch, fit_jobs, in_order, to_jobs
from mgframe._simulation.game import Game, Model, Spec, size_warnings
from mgframe._simulation.setup import to_seed
from mgframe._theory.coverage import require_known
from mgframe._theory.predict import DEFAULT_CLOSURE
from mgframe._theory.two_time import Course

MOST_TIMES = 1000
ARRAYS_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Dynamics:
    """`theory["C"][k, j]` is C(times[k], times[j]), and so for `simulation`."""

    parameters: dict[str, Any]
    times: Array
    theory: TwoTime | None
    simulation: TwoTime | None
    warnings: list[str]

    def _parts(self) -> dict[str, TwoTime | None]:
        return {"theory": self.theory, "simulation": self.simulation}

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        parts = {
            name: None if part is None else {**part.values, "errors": part.errors, **part.details}
            for name, part in self._parts().items()
        }
        head = {"parameters": self.parameters, "times": self.times}
        return dict(jsonable({**head, **parts, "warnings": self.warnings}))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the arrays to an .npz file."""
        file = writable_file(path, (".npz",))
        arrays: dict[str, Any] = {"times": self.times}
        record = {"format": ARRAYS_FORMAT, "mgframe": mgframe.__version__}
        record |= {"parameters": self.parameters, "warnings": self.warnings}
        for side, part in self._parts().items():
            if part is not None:
                arrays |= {f"{side}_{name}": value for name, value in part.values.items()}
                arrays |= {f"{side}_{name}_error": error for name, error in part.errors.items()}
                record[side] = dict(part.details)
        content = io.BytesIO()
        np.savez_compressed(content, record=json.dumps(jsonable(record)), **arrays)
        save(file, content.getvalue())


def dynamics(
    game: Model,
    *,
    until: float = 8.0,
    every: float = 0.5,
    kick_at: Iterable[float] = (),
    samples: int = DEFAULT_SAMPLES,
    seed: int | None = None,
    step: float | None = None,
    effort: float = 1.0,
    closure: Theory | Spec = DEFAULT_CLOSURE,
    jobs: int | None = None,
    progress: bool = False,
) -> Dynamics:
    """Solve the two-time equations for a `Model`. For a `Game`, also measure them.

    Times are the theory's, t = steps × η/2p. G is measured for each t' in `kick_at`. `step` is
    the solver's longest time step, and four times the `effort` halves its sampling error.
    """
    if not isinstance(game, Model):
        raise InputError(f"expected a mgframe.Game or mgframe.Model, not {game!r}")
    timeline = _timeline(until, every, step, effort, to_seed(seed), to_jobs(jobs))
    theory, samples = build(Theory, closure), to_samples(samples)
    kick_at = (
        kick_at if isinstance(kick_at, Iterable) and not isinstance(kick_at, str) else [kick_at]
    )
    kicked = tuple(sorted({_time_index(time, timeline) for time in kick_at}))
    parameters = {**game.parameters, "until": timeline.times[-1], "every": timeline.every}
    parameters |= {"seed": timeline.seed, "effort": timeline.effort}
    batch, warnings = None, []
    if isinstance(game, Game):
        batch = _batch(game, timeline, kicked, samples)
        jobs = fit_jobs([batch], jobs)
        parameters |= {"samples": samples, "kick_at": timeline.times[list(kicked)].tolist()}
        warnings += size_warnings(game)
    elif kicked:
        raise InputError("kick-at measures G in a game, so it needs a size: give agents or memory")

    solved = measured = None
    try:
        require_known(theory, game)
        with progress_bar("solving", progress) as report, blame(title(theory)):
            solved = theory.dynamics(game, replace(timeline, progress=report))
        warnings += solved.warnings
    except NotCovered as reason:
        if batch is None:
            raise
        warnings.append(f"no theory: {reason}")
    if batch is not None:
        measured = _measure(batch, jobs or 1, progress)
    if solved is not None and measured is not None:
        warnings += _misfits(solved, measured, timeline.times)
    return Dynamics(jsonable(parameters), timeline.times, solved, measured, warnings)


def _timeline(
    until: float, every: float, step: float | None, effort: float, seed: int, jobs: int
) -> Timeline:
    every = to_float(every, "every", 1e-9)
    until = to_float(until, "until")
    if until < every:
        raise InputError(f"until must be at least every = {every:g}, not {until:g}")
    if until / every > MOST_TIMES:
        raise InputError(
            f"until = {until:g} with every = {every:g} asks for more than the limit of "
            f"{MOST_TIMES} reported times: raise every, or lower until"
        )
    return Timeline(
        every=every,
        intervals=int(until / every + 1e-9),
        step=None if step is None else to_float(step, "step", 1e-12),
        effort=to_float(effort, "effort", 0.5, 1000),
        seed=seed,
        jobs=jobs,
        memory=available_memory(jobs),
    )


def _time_index(time: object, timeline: Timeline) -> int:
    position = to_float(time, "kick-at", 0, timeline.times[-1]) / timeline.every
    if abs(position - round(position)) > 1e-6:
        raise InputError(f"kick-at must be a multiple of every = {timeline.every:g}, not {time}")
    return round(position)


def _batch(game: Game, timeline: Timeline, kicked: tuple[int, ...], samples: int) -> Batch:
    if game.strategies != 2:
        raise InputError(f"C and G are defined for 2 strategies, not {game.strategies}")
    steps = timeline.every * 2 * game.histories / game.learning_rate
    if not 1 <= steps <= MOST_STEPS / MOST_TIMES:
        raise InputError(
            f"every = {timeline.every:g} is {steps:.3g} steps of this game, and must be from 1 to "
            f"{MOST_STEPS / MOST_TIMES:g}: change every, the memory or the learning rate"
        )
    edges = np.floor(np.arange(timeline.intervals + 2) * steps + 0.5).astype(np.int64)
    require_memory(16 * len(edges) * game.agents, "keeping the choices", "Raise every.")
    plan = Plan(game, 0, int(edges[-1]) * (1 + 2 * len(kicked)), (), timeline.seed)
    return Batch(plan, range(samples), Course(edges, kicked))


def _measure(batch: Batch, jobs: int, progress: bool) -> TwoTime:
    means: dict[str, Running] = {}

    def take(sample: dict[str, Array]) -> None:
        for name, value in sample.items():
            means.setdefault(name, Running()).add(value)

    with progress_bar("simulating", progress) as report:
        in_order(batch, jobs, report, take)
    return TwoTime(
        values={name: running.mean for name, running in means.items()},
        errors={name: r.mean * np.nan if r.error is None else r.error for name, r in means.items()},
    )


def _misfits(theory: TwoTime, measured: TwoTime, times: Array) -> list[str]:
    """Differences past the stated accuracy that sampling does not explain."""
    found = []
    for name, scale, tolerance in (("C", 1, 0.02), ("sigma2", measured["sigma2"], 0.03)):
        if name not in theory.values:
            continue
        gap = np.abs(theory[name] - measured[name]) / scale
        noise = np.hypot(theory.errors.get(name, 0), measured.errors[name]) / scale
        typical = np.sqrt(np.mean(noise**2))
        gap = np.where(gap > np.maximum(tolerance, 4 * np.maximum(noise, typical)), gap, 0)
        if gap.any():
            worst = times[max(np.unravel_index(gap.argmax(), gap.shape))]
            size = f"{gap.max():.3f}" if name == "C" else f"{gap.max():.1%}"
            found.append(f"{name} by {size} at t = {worst:g}")
    if not found:
        return []
    return [f"theory and simulation differ in {' and in '.join(found)}, beyond their errors"]
