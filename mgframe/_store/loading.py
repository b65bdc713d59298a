"""Reads stored points back."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._components.registry import build
from mgframe._components.theory import Theory
from mgframe._export.results import Results
from mgframe._measure.provenance import digest
from mgframe._measure.result import Result, assemble, rules_of
from mgframe._measure.statistics import Tally
from mgframe._simulation.game import Model
from mgframe._store.folder import Folder
from mgframe._store.sample_file import read_checked, read_sample
from mgframe._theory.predict import DEFAULT_CLOSURE, theory_part


def load(folder: str | PathLike[str], *, everything: bool = False) -> Results:
    """The stored points of the latest experiment, or with `everything` of earlier ones too."""
    stored = Folder(folder)
    manifest = stored.manifest()
    if manifest is None and not stored.all_ids():
        raise InputError(f"'{folder}' holds no mgframe results: name the --out folder of a sweep")
    entries = list(manifest["points"]) if manifest else []
    if everything or manifest is None:
        current = {entry["id"] for entry in entries}
        entries += _earlier(stored, [i for i in stored.all_ids() if i not in current])
    points = [read_point(stored, e["id"], e["samples"], e["closure"]) for e in entries]
    return Results(points, manifest.get("plot", {}) if manifest else {})


def _earlier(folder: Folder, ids: list[str]) -> Iterator[dict[str, Any]]:
    for point_id in filter(folder.record, ids):
        names = [file.stem for file in folder.point(point_id).glob("sample-??????.json")]
        if indices := [int(name[-6:]) for name in names if name[-6:].isdigit()]:
            yield {"id": point_id, "samples": max(indices) + 1, "closure": DEFAULT_CLOSURE}


def theory_path(place: Path, closure: str, samples: int) -> Path:
    return place / f"theory-{digest([closure, samples])}.json"


def failure_path(place: Path, index: int) -> Path:
    return place / f"failed-{index:06}.json"


def read_point(
    folder: Folder,
    point_id: str,
    samples: int,
    closure: str,
    solve: Callable[[Array | None], dict[str, Any]] | None = None,
) -> Result:
    """`solve` gives the theory for the measured frequencies. Without it the stored one is used."""
    place, record = folder.point(point_id), folder.record(point_id)
    if record is None:
        raise InputError(
            f"'{place / 'point.json'}' is damaged or missing: run the sweep again to repair it"
        )
    tally, failures = Tally(), {}
    for index in range(samples):
        if sample := read_sample(place, index):
            tally.add(sample)
        elif failure := read_checked(failure_path(place, index)):
            failures[index] = failure["reason"]
    frequencies = tally.frequencies.mean if tally.count else None
    beside = solve(frequencies) if solve else read_checked(theory_path(place, closure, samples))
    if beside is None:
        bare = assemble(record, samples, closure, tally, {"theory": None, "warnings": []})
        try:
            model = Model(alpha=bare.parameters["alpha"], **rules_of(bare))
            beside = theory_part(model, build(Theory, closure), frequencies)
        except InputError as reason:
            beside = {"theory": None, "warnings": [f"no theory: {reason}"]}
    return assemble(record, samples, closure, tally, beside, failures)
