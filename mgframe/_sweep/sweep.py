"""Runs what an experiment's folder lacks."""

import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.files import jsonable
from mgframe._base.progress import progress_bar
from mgframe._export.results import Results
from mgframe._measure.result import Result
from mgframe._parallel.batch import fit_jobs
from mgframe._simulation.setup import to_seed
from mgframe._store.folder import Folder
from mgframe._store.loading import warn_of_the_rest
from mgframe._sweep.experiment import Experiment, Point
from mgframe._sweep.filling import Filling
from mgframe._sweep.parts import to_part


def sweep(
    experiment: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str],
    executor: Executor | None = None,
    jobs: int | None = None,
    part: str | tuple[int, int] | None = None,
    fail_fast: bool = False,
    target_error: Mapping[str, float] | str | Iterable[str] | None = None,
    progress: bool = False,
) -> Results:
    """Measure every point of an experiment. Call it again to resume or extend it.

    Args:
        experiment: A TOML file, or a dict of the same keys. A list of values is an axis.
        out: The result folder. Each sample is stored as it ends.
        executor: Any `concurrent.futures` executor, such as Dask's. By default the local cores.
        jobs: The local samples at once. It never changes a result.
        part: "K/N" computes the Kth of N shares of the samples. All may run at once.
        fail_fast: Whether to stop at the first failed sample. By default the others go on.
        target_error: As in `run`. It adds to the experiment's own.
        progress: Whether to show the progress and the time left.

    Returns:
        A `Result` for each point. Its `failures` hold the reasons for failed samples.

    Example:
        >>> experiment = {"agents": 17, "memory": "3..5", "samples": 2, "seed": 1}
        >>> [point.samples_done for point in mgframe.sweep(experiment, out="results")]
        [2, 2, 2]
    """
    settings, folder, share = prepare(experiment, out, part, target_error)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    jobs = settings.jobs if jobs is None else jobs
    seed = to_seed(folder.kept_seed())
    points = settings.points(seed)
    filling = None
    if executor is None and not folder.path.exists():
        filling = Filling(folder, points, share)
        fit_jobs(filling.batches, jobs)  # refuse before writing
    with folder.writing(alone=share is None):
        if settings.needs_seed and (claimed := folder.claim_seed(seed)) != seed:
            seed, points, filling = claimed, settings.points(claimed), None
        if filling is None or folder.ids():
            filling = Filling(folder, points, share)
        jobs = 1 if executor else fit_jobs(filling.batches, jobs)
        kept = seed if settings.needs_seed else (folder.manifest() or {}).get("seed")
        plot = jsonable(settings.plot)
        _remember_requests(folder, filling)
        filling.enrol()
        folder.set_experiment(kept, [entry for _, entry in filling.shown()], plot)
        try:
            with progress_bar("sweeping", progress) as report:
                results = filling.run(jobs, executor, report, fail_fast)
        finally:
            if settings.targets:
                folder.set_experiment(kept, [entry for _, entry in filling.shown()], plot)
    warn_of_the_rest(filling.shown(), filling.catalogue)
    if failed := sum(len(result.failures) for result in results):
        warnings.warn(f"failed samples, each recorded with its reason: {failed}", stacklevel=2)
    return Results(results, settings.plot)


def prepare(
    experiment: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str],
    part: object,
    target_error: object,
) -> tuple[Experiment, Folder, tuple[int, int] | None]:
    share, settings, folder = to_part(part), Experiment(experiment, target_error), Folder(out)
    if share and settings.targets:
        raise InputError(
            "--part cannot go with a target error, since no part sees the whole error: "
            "run the parts without it, and then one plain sweep with it"
        )
    folder.require_ours()
    return settings, folder, share


def add_point(point: Point, out: str | PathLike[str], jobs: int | None, progress: bool) -> Result:
    """Add one point to those in a folder."""
    folder = Folder(out)
    folder.require_ours()
    filling = Filling(folder, [point])
    jobs = fit_jobs(filling.batches, jobs)
    ((_, entry),) = filling.shown()
    with folder.writing(alone=False):
        _remember_requests(folder, filling)
        filling.enrol()
        folder.add_run(entry)
        try:
            with progress_bar("simulating", progress) as report:
                return filling.run(jobs, None, report, False)[0]
        finally:
            if point.targets:
                folder.add_run(entry)


def _remember_requests(folder: Folder, filling: Filling) -> None:
    """In a folder of 0.1.0, only the manifest says how many samples a point should have."""
    for entry in folder.entries():
        stored = filling.catalogue.by_path.get(folder.point(entry["id"]))
        if stored and stored.record:
            stored.note_request(entry)
