"""Adds the one point of a `run` to those in a folder."""

import warnings
from contextlib import ExitStack, suppress
from dataclasses import replace
from os import PathLike

from mgframe._base.errors import InputError
from mgframe._base.progress import progress_bar
from mgframe._measure.result import Result
from mgframe._parallel.sample_set import fit_jobs
from mgframe._store.folder import Folder
from mgframe._store.lock import locked
from mgframe._store.reading import samples_needed
from mgframe._store.stored_point import Catalogue
from mgframe._sweep.experiment import Point
from mgframe._sweep.filling import Filling
from mgframe._sweep.old_versions import keep_stored_lengths, remember_requests, warn_of_old_lengths


def add_point(
    point: Point,
    out: str | PathLike[str],
    jobs: int | None,
    progress: bool,
    checkpoint: float,
    drawn_seed: bool,
) -> Result:
    folder = Folder(out)
    folder.require_ours()
    with ExitStack() as held:
        unfinished = _claim_unfinished(folder, point, held) if drawn_seed else None
        point = unfinished or point
        filling = Filling(folder, [point], None, checkpoint)
        jobs = fit_jobs(filling.sample_sets, jobs)
        ((stored, entry),) = filling.shown()
        held.enter_context(folder.writing(alone=False))
        warn_of_old_lengths(folder, filling.catalogue, [point])
        remember_requests(folder, filling.catalogue)
        filling.enrol()
        if drawn_seed:
            entry["drawn_seed"] = True
            if unfinished is None:
                held.enter_context(locked(stored.home.path, alone=True))
        folder.add_run(entry)
        try:
            with progress_bar("simulating", progress) as report:
                return filling.run(jobs, None, report, False)[0]
        finally:
            if point.targets:
                folder.add_run(entry)


def _claim_unfinished(folder: Folder, point: Point, held: ExitStack) -> Point | None:
    """The same run with the seed that it drew before, if that one was interrupted.

    A run holds a lock on its point, so that simultaneous runs keep their independent seeds.
    """
    entries = [entry for entry in folder.entries() if entry.get("drawn_seed")]
    catalogue = Catalogue([folder] if entries else [])
    for entry in reversed(entries):
        stored = catalogue.by_path.get(folder.point(entry["id"]))
        if stored is None or stored.record is None:
            continue
        seed = stored.record["parameters"]["seed"]
        earlier = replace(point, plan=replace(point.plan, seed=seed))
        keep_stored_lengths(earlier, catalogue)
        if catalogue.get(earlier.id) is not stored:
            continue
        if stored.indices() >= set(range(samples_needed(stored, entry))):
            continue
        with suppress(InputError):  # it is still running
            if held.enter_context(locked(stored.home.path, alone=True)):
                warnings.warn(f"continuing the unfinished run with seed {seed}", stacklevel=4)
                return earlier
            warnings.warn(
                f"'{folder.path}' holds an unfinished run like this one, and has no file locks to "
                f"show whether it has ended: to continue it, give the seed {seed}",
                stacklevel=4,
            )
            return None
    return None
