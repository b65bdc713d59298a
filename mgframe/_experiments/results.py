"""Stored results, read back and exported."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, overload

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._components.registry import build
from mgframe._components.theory import Theory
from mgframe._experiments.folder import Folder
from mgframe._experiments.predict import DEFAULT_CLOSURE, theory_beside
from mgframe._experiments.provenance import digest
from mgframe._experiments.result import Result, assemble
from mgframe._experiments.sample_file import read_checked, read_sample
from mgframe._experiments.statistics import Tally
from mgframe._simulation.game import Model


class Results(Sequence[Result]):
    """The `Result` of each point of an experiment, in its order."""

    def __init__(self, points: Sequence[Result], plot: Mapping[str, Any] = {}) -> None:
        self._points, self._plot = list(points), dict(plot)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Results: ...
    def __getitem__(self, index: int | slice) -> Result | Results:
        return Results(self._points[index]) if isinstance(index, slice) else self._points[index]

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"<Results of {len(self)} points{', partial' if self.partial else ''}>"

    @property
    def partial(self) -> bool:
        """Whether samples that were asked for are missing."""
        return not self._points or any(point.partial for point in self)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        return {"points": [point.to_dict() for point in self], "partial": self.partial}

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for point in self:
            row = point._settings() | {"samples_done": point.samples_done, "partial": point.partial}
            for name, estimate in point._numbers().items():
                name = f"{name}_mean" if name in row else name
                row |= {name: estimate.mean, f"{name}_error": estimate.error}
                row[f"{name}_theory"] = point._predicted(name)
            rows.append(row | {"warnings": "; ".join(point.warnings)})
        columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
        return [columns | row for row in rows]

    def to_csv(self) -> str:
        """One row a point. Text that a spreadsheet would run as a formula gets a leading '."""
        rows, text = self._rows(), io.StringIO()
        table = [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []
        csv.writer(text, lineterminator="\n").writerows(map(_cell, line) for line in table)
        return text.getvalue()

    def to_pandas(self) -> Any:
        """One row a point: its settings, and each number with `_error` and `_theory`."""
        frame = extra("pandas", "pandas").DataFrame(self._rows())
        return frame.astype({c: float for c in frame if c.endswith(("_error", "_theory"))})

    def to_xarray(self) -> Any:
        """A Dataset with one dimension for each axis of the experiment, and one for each curve."""
        from mgframe._experiments.grid import to_dataset

        return to_dataset(self)


def extra(module: str, name: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module}: pip install '.[{name}]' in mgframe's folder"
        ) from None


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value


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
            model = Model(alpha=bare.parameters["alpha"], **bare._rules())
            beside = theory_beside(model, build(Theory, closure), frequencies)
        except InputError as reason:
            beside = {"theory": None, "warnings": [f"no theory: {reason}"]}
    return assemble(record, samples, closure, tally, beside, failures)
