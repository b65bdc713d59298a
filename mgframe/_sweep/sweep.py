"""Runs what an experiment's folder lacks."""

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from os import PathLike
from typing import Any

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, describe
from mgframe._base.files import jsonable
from mgframe._base.progress import progress_bar
from mgframe._export.results import Results
from mgframe._measure.result import Result, point_record
from mgframe._parallel.workers import Batch, Workers, fit_jobs
from mgframe._simulation.setup import to_seed
from mgframe._store.folder import Folder
from mgframe._store.loading import failure_path, read_point, theory_path
from mgframe._store.sample_file import read_sample, write_checked, write_sample
from mgframe._sweep.experiment import Experiment, Point
from mgframe._theory.predict import theory_part


def sweep(
    experiment: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str],
    executor: Executor | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Results:
    """Run an experiment file, or a dict of the same keys. Call it again to resume or extend it.

    The samples run on local cores, or on any `concurrent.futures` executor. One that fails is
    recorded in its point's `failures`, and the others go on.
    """
    settings, folder = Experiment(experiment), Folder(out)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    jobs = settings.jobs if jobs is None else jobs
    seed, points = points_in(settings, folder)
    if executor is None and not folder.path.exists():
        fit_jobs(list(missing_samples(folder, points).values()), jobs)  # refuse before writing
    with folder.writing():
        if folder.kept_seed() not in (None, seed):  # another sweep came first
            seed, points = points_in(settings, folder)
        batches = missing_samples(folder, points)
        jobs = 1 if executor else fit_jobs(list(batches.values()), jobs)
        _warn_of_earlier_points(folder, points)
        kept = seed if settings.needs_seed else folder.kept_seed()
        _enrol(folder, points, kept)
        folder.write_manifest(kept, [_entry(point) for point in points], jsonable(settings.plot))
        results = _fill(folder, points, batches, jobs, executor, progress)
    if failed := sum(len(result.failures) for result in results):
        warnings.warn(f"failed samples, each recorded with its reason: {failed}", stacklevel=2)
    return Results(results, settings.plot)


def add_point(point: Point, out: str | PathLike[str], jobs: int | None, progress: bool) -> Result:
    """Add one point to those in a folder."""
    folder = Folder(out)
    jobs = fit_jobs([Batch(point.plan, range(point.samples))], jobs)
    with folder.writing():
        _enrol(folder, [point], None)
        manifest = folder.manifest() or {"points": []}
        entries = {entry["id"]: entry for entry in manifest["points"]} | {point.id: _entry(point)}
        folder.write_manifest(manifest.get("seed"), [*entries.values()], manifest.get("plot", {}))
        return _fill(folder, [point], missing_samples(folder, [point]), jobs, None, progress)[0]


def points_in(settings: Experiment, folder: Folder) -> tuple[int, list[Point]]:
    folder.require_ours()
    seed = to_seed(folder.kept_seed())
    return seed, settings.points(seed)


def missing_samples(folder: Folder, points: Sequence[Point]) -> dict[str, Batch]:
    batches = {}
    for point in sorted(points, key=lambda point: point.samples):
        place = folder.point(point.id)
        indices: Sequence[int] = range(point.samples)
        if place.exists():
            indices = [index for index in indices if read_sample(place, index) is None]
        batches[point.id] = Batch(point.plan, indices)
    return {point.id: batches[point.id] for point in points}


def _entry(point: Point) -> dict[str, Any]:
    return {"id": point.id, "samples": point.samples, "closure": str(point.theory)}


def _warn_of_earlier_points(folder: Folder, points: Sequence[Point]) -> None:
    before = {entry["id"] for entry in (folder.manifest() or {"points": []})["points"]}
    if dropped := before - {point.id for point in points}:
        warnings.warn(
            f"{len(dropped)} stored points have other settings, plugin code or versions than this "
            "experiment. They stay as they are: see them with `mgframe show --all`",
            stacklevel=3,
        )


def _enrol(folder: Folder, points: Sequence[Point], seed: int | None) -> None:
    """Mark the folder as mgframe's, and then record the points before a manifest names them."""
    if folder.manifest() is None:
        folder.write_manifest(seed, [], {})
    for point in points:
        folder.keep(folder.point(point.id) / "point.json", jsonable(point_record(point.plan)))


def _fill(
    folder: Folder,
    points: Sequence[Point],
    batches: dict[str, Batch],
    jobs: int,
    executor: Executor | None,
    progress: bool,
) -> list[Result]:
    places = {batch: folder.point(point_id) for point_id, batch in batches.items()}
    with (
        progress_bar("sweeping", progress) as report,
        Workers(list(places), jobs, executor, report).outcomes() as outcomes,
    ):
        for batch, index, outcome in outcomes:
            failure = failure_path(places[batch], index)
            if isinstance(outcome, BaseException):
                write_checked(failure, {"sample": index, "reason": describe(outcome)})
            else:
                write_sample(places[batch], outcome)
                failure.unlink(missing_ok=True)
    return [_finish(folder, point) for point in points]


def _finish(folder: Folder, point: Point) -> Result:
    """Read the point back as `load` will, and store its theory so that `load` needs no plugin."""
    closure = str(point.theory)

    def solve(frequencies: Array | None) -> dict[str, Any]:
        beside = dict(jsonable(theory_part(point.plan.game, point.theory, frequencies)))
        folder.keep(theory_path(folder.point(point.id), closure, point.samples), beside)
        return beside

    return read_point(folder, point.id, point.samples, closure, solve)
