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
from mgframe._base.machine import available_memory
from mgframe._base.messages import Message
from mgframe._base.progress import progress_bar
from mgframe._base.values import to_float
from mgframe._measure.plan import DEFAULT_SAMPLES, to_samples
from mgframe._model.components.component import title
from mgframe._model.components.hints import hinting
from mgframe._model.components.theory import Theory, Timeline, TwoTime
from mgframe._model.game import Game, Model, Spec, size_warnings
from mgframe._parallel.sample_set import fit_jobs, to_jobs
from mgframe._simulation.setup import to_seed
from mgframe._theory.coverage import require_known
from mgframe._theory.measuring import MOST_TIMES, measure_trajectory, trajectory_samples
from mgframe._theory.predict import DEFAULT_CLOSURE, no_theory, theory_of

ARRAYS_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A game's trajectory, as `dynamics` gives it.

    On either side `["C"][k, j]` is C(times[k], times[j]), and `["G"]` likewise. `["sigma2"][k]` is
    the mean of A², and `["H"][k]` the predictability, from times[k] to times[k + 1].

    Attributes:
        parameters: The game's settings and those of the run, with the seed.
        times: The reported times, t = steps × η/2p.
        theory: The solution of the two-time equations, or None if they do not cover the game.
        simulation: The same measured in the game, or None for a `Model`.
        warnings: What you should know before trusting them.

    Example:
        >>> game = mgframe.Game(agents=65, memory=7, payoff="sign")
        >>> trajectory = mgframe.dynamics(game, until=1, seed=1, jobs=1)
        >>> trajectory.times.tolist(), trajectory.simulation["C"].shape, trajectory.theory
        ([0.0, 0.5, 1.0], (3, 3), None)
    """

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
        """Write the arrays, such as `theory_C` and `theory_C_error`, and a `record` in JSON.

        There are also `times`, and arrays such as `simulation_C`. The record has the `format` (1),
        the version, the parameters, the warnings and the solver's details.

        Args:
            path: An .npz file.
        """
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


@hinting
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

    Args:
        game: The rules and the start, with or without a size.
        until: The last time. Times are the theory's, t = steps × η/2p.
        every: The spacing of the reported times.
        kick_at: The times t' for which G(t, t') is measured, from twin runs.
        samples: Independent draws of the tables.
        seed: Fixes every result. Without one a fresh seed is drawn, and reported.
        step: The solver's longest time step. By default it is at most 0.1η.
        effort: Four times the effort halves the solver's sampling error.
        closure: A plugin's theory. The built-in closures agree here.
        jobs: The cores to use. They never change a result.
        progress: Whether to show progress bars.

    Returns:
        C, G, sigma2 and H in time, with their errors.

    Raises:
        NotCovered: The theory does not cover this `Model`. A `Game` is still measured.

    Example:
        >>> model = mgframe.Model(alpha=2, spread=1)
        >>> trajectory = mgframe.dynamics(model, until=0.5, effort=0.5, seed=1)
        >>> trajectory.theory["C"][:, 0].round(1).tolist()
        [1.0, 0.3]
    """
    if not isinstance(game, Model):
        raise InputError(f"expected a mgframe.Game or mgframe.Model, not {game!r}")
    timeline = _timeline(until, every, step, effort, to_seed(seed), to_jobs(jobs))
    theory, samples = theory_of(closure), to_samples(samples)
    kick_at = (
        kick_at if isinstance(kick_at, Iterable) and not isinstance(kick_at, str) else [kick_at]
    )
    kicked = tuple(sorted({_time_index(time, timeline) for time in kick_at}))
    parameters = {**game.parameters, "until": timeline.times[-1], "every": timeline.every}
    parameters |= {"seed": timeline.seed, "effort": timeline.effort, "closure": str(theory)}
    sample_set, warnings = None, []
    if isinstance(game, Game):
        sample_set = trajectory_samples(game, timeline, kicked, samples)
        jobs = fit_jobs([sample_set], jobs)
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
        if sample_set is None:
            raise
        warnings.append(no_theory(reason))
    if sample_set is not None:
        measured, parameters["kicks"] = measure_trajectory(sample_set, jobs or 1, progress)
        warnings += measured.warnings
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
    text = f"theory and simulation differ in {' and in '.join(found)}, beyond their errors"
    return [Message(text, "theory-misfit")]
