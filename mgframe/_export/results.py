"""The results of an experiment's points, and their exports."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any, overload

from mgframe._base.optional import import_optional
from mgframe._export.grid import to_dataset
from mgframe._measure.result import Result, numbers_of, settings_of, theory_value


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
            row = settings_of(point) | {
                "samples_done": point.samples_done,
                "partial": point.partial,
            }
            for name, estimate in numbers_of(point).items():
                name = f"{name}_mean" if name in row else name
                row |= {name: estimate.mean, f"{name}_error": estimate.error}
                row[f"{name}_theory"] = theory_value(point, name)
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
        frame = import_optional("pandas", "pandas").DataFrame(self._rows())
        return frame.astype({c: float for c in frame if c.endswith(("_error", "_theory"))})

    def to_xarray(self) -> Any:
        """A Dataset with one dimension for each axis of the experiment, and one for each curve."""
        return to_dataset(self)


def plot_choices(results: Results) -> dict[str, Any]:
    """The experiment's [plot] table."""
    return results._plot


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value
