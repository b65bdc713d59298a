"""Runs what an experiment's folder lacks."""

import tempfile
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from typing import Any, NamedTuple, TypeAlias

from mgframe._base.errors import InputError
from mgframe._base.files import jsonable
from mgframe._base.progress import progress_bar
from mgframe._export.results import Results
from mgframe._measure.checkpoint.saving import to_interval
from mgframe._model.components.hints import hinting
from mgframe._parallel.sample_set import fit_jobs
from mgframe._simulation.setup import to_seed
from mgframe._store.folder import MANIFEST, Folder
from mgframe._store.loading import warn_of_the_rest
from mgframe._store.reading import failure_name
from mgframe._sweep.experiment import Experiment
from mgframe._sweep.filling import Filling
from mgframe._sweep.old_versions import remember_requests, warn_of_old_lengths
from mgframe._sweep.parts import to_part

Source: TypeAlias = str | PathLike[str] | Mapping[str, Any]


@hinting
def sweep(
    experiment: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str] | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
    part: str | tuple[int, int] | None = None,
    fail_fast: bool = False,
    target_error: Mapping[str, float | str] | str | Iterable[str] | None = None,
    progress: bool = False,
    checkpoint: float | None = None,
) -> Results:
    """Measure every point of an experiment. Call it again to resume or extend it.

    Args:
        experiment: A TOML file, or a dict of the same keys. A list of values is an axis.
        out: The result folder. Each sample is stored as it ends. Without one, nothing is kept.
        executor: Any `concurrent.futures` executor, such as Dask's. By default the local cores.
        jobs: The local samples at once. It never changes a result.
        part: "K/N" computes the Kth of N shares of the samples. All may run at once. A part
            returns its own samples, or all of them if none is missing any more.
        fail_fast: Whether to stop at the first failed sample. By default the others go on.
        target_error: As in `run`. It adds to the experiment's own.
        progress: Whether to show the progress and the time left.
        checkpoint: The seconds between saves of each running sample, from which the same call
            continues. By default the experiment's or 300, and 0 for never.

    Returns:
        A `Result` for each point. Its `failures` hold the reasons for failed samples.

    Example:
        >>> experiment = {"agents": 17, "memory": "3..5", "samples": 2, "seed": 1}
        >>> [point.samples_done for point in mgframe.sweep(experiment, out="results")]
        [2, 2, 2]
    """
    how = executor, jobs, part, fail_fast, target_error, progress
    if out is not None:
        return sweep_into(out, experiment, *how, checkpoint).results
    if part is not None or (checkpoint is not None and to_interval(checkpoint)):
        raise InputError("parts and checkpoints need a result folder: name one with out=")
    with tempfile.TemporaryDirectory(prefix="mgframe-") as folder:
        return sweep_into(folder, experiment, *how, 0).results


class Swept(NamedTuple):
    results: Results
    #: The samples in the folder, with those of other parts.
    stored: int


def sweep_into(
    out: str | PathLike[str],
    experiment: Source,
    executor: Executor | None,
    jobs: object,
    part: object,
    fail_fast: bool,
    target_error: object,
    progress: bool,
    checkpoint: object,
    series: bool = True,
) -> Swept:
    """Without `series`, the results leave out long series, which a table does not show."""
    settings, folder, share = prepare(experiment, out, part, target_error)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    jobs = settings.jobs if jobs is None else jobs
    seconds = to_interval(settings.checkpoint if checkpoint is None else checkpoint)
    seed = to_seed(folder.kept_seed())
    points = settings.points(seed)
    filling = None
    if executor is None and not folder.path.exists():
        filling = Filling(folder, points, share, seconds, series)
        fit_jobs(filling.sample_sets, jobs, series)  # refuse before writing
    with folder.writing(alone=share is None):
        if settings.needs_seed and (claimed := folder.claim_seed(seed)) != seed:
            seed, points, filling = claimed, settings.points(claimed), None
        if filling is None or folder.ids():
            filling = Filling(folder, points, share, seconds, series)
        jobs = 1 if executor else fit_jobs(filling.sample_sets, jobs, series)
        if share:
            _refuse_other_parts(folder, filling)
        told = warn_of_old_lengths(folder, filling.catalogue, points)
        kept = seed if settings.needs_seed else (folder.manifest() or {}).get("seed")
        entries, plot = [entry for _, entry in filling.shown()], jsonable(settings.plot)
        remember_requests(folder, filling.catalogue)
        filling.enrol()
        folder.set_experiment(kept, entries, plot, in_parts=bool(share))
        try:
            with progress_bar("sweeping", progress) as report:
                results = filling.run(jobs, executor, report, fail_fast)
        finally:
            if settings.targets:  # which have raised the entries' numbers of samples
                folder.set_experiment(kept, entries, plot)
    warn_of_the_rest(filling.shown(), filling.catalogue, told)
    if failed := sum(len(result.failures) for result in results):
        warnings.warn(f"failed samples, each recorded with its reason: {failed}", stacklevel=3)
    return Swept(Results(results, settings.plot), filling.count_stored() if share else 0)


def prepare(
    experiment: Source,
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


def _refuse_other_parts(folder: Folder, filling: Filling) -> None:
    """Parts of two experiments would take turns at the manifest, and each would hide the other."""
    manifest = folder.manifest() or {}
    if not manifest.get("in_parts"):
        return
    wanted: dict[str, int] = {}
    for _, entry in filling.shown():
        wanted[entry["id"]] = max(entry["samples"], wanted.get(entry["id"], 0))
    for entry in manifest["points"]:
        stored = filling.catalogue.by_path.get(folder.point(entry["id"]))
        done, names = (stored.indices(), stored.home.names) if stored else (set(), set())
        dropped = range(wanted.get(entry["id"], 0), entry["samples"])
        if any(index not in done and failure_name(index) not in names for index in dropped):
            raise InputError(
                f"'{folder.path}' is in use by the parts of another experiment, which is not "
                f"finished: name another folder. If that experiment is given up, delete "
                f"'{folder.path / MANIFEST}', which loses no sample"
            )
