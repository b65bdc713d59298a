"""The results of an experiment's points, and their exports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, overload

from mgframe._base.csv_text import csv_text
from mgframe._base.html import html_table, html_text
from mgframe._base.optional import import_optional
from mgframe._export.grid import to_dataset
from mgframe._export.table import table_of
from mgframe._measure.extrapolation import Limits, extrapolate
from mgframe._measure.result import Result, numbers_of, settings_of, theory_value

_MOST_ROWS_SHOWN = 100


class Results(Sequence[Result]):
    """The `Result` of each point of an experiment, in its order. `sweep` and `load` give it.

    It is a sequence, and displays as a table in a notebook.

    Args:
        points: Any results, such as those of several calls of `run`.
        plot: What `mgframe.plot` draws without `y`, as in an experiment's [plot] table.
        incomplete: Whether some point is missing altogether.

    Example:
        >>> experiment = {"agents": 17, "memory": [4, 5], "samples": 2, "seed": 1, "steps": 2000}
        >>> results = mgframe.sweep(experiment, out="results", jobs=1)
        >>> [point.parameters["memory"] for point in results]
        [4, 5]
        >>> results.to_pandas()[["alpha", "c", "c_error", "c_theory"]].shape
        (2, 4)
    """

    def __init__(
        self, points: Sequence[Result], plot: Mapping[str, Any] = {}, *, incomplete: bool = False
    ) -> None:
        self._points, self._plot, self._incomplete = list(points), dict(plot), incomplete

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

    def _repr_html_(self) -> str:
        if not self._points:
            return f"<p>{html_text(repr(self))}</p>"
        table = table_of(self._points)
        shown = html_table(table.header, table.rows[:_MOST_ROWS_SHOWN], table.heading)
        below = [table.key] if table.key else []
        if len(self) > _MOST_ROWS_SHOWN:
            below.append(f"The first {_MOST_ROWS_SHOWN} of {len(self)} points: see to_pandas().")
        for field in ("warnings", "notes"):
            if having := sum(bool(getattr(point, field)) for point in self):
                below.append(
                    f"{having} of {len(self)} points have {field}: see results[i].{field}."
                )
        return shown + "".join(f"<p>{html_text(line)}</p>" for line in below)

    @property
    def partial(self) -> bool:
        """Whether samples that were asked for are missing."""
        return self._incomplete or not self._points or any(point.partial for point in self)

    def to_dict(self) -> dict[str, Any]:
        """Everything, in Python's own types.

        Returns:
            The document that `--json` prints.
        """
        return {"points": [point.to_dict() for point in self], "partial": self.partial}

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for point in self:
            row = settings_of(point) | {
                "samples_done": point.samples_done,
                "partial": point.partial,
            }
            for name, estimate in numbers_of(point).items():
                column = f"{name}_mean" if name in row else name
                row |= {column: estimate.mean, f"{column}_error": estimate.error}
                row[f"{column}_theory"] = theory_value(point, name)
            row["warnings"] = "; ".join(point.warnings)
            row.setdefault("notes", "; ".join(point.notes))  # a plugin's observable keeps the name
            rows.append(row)
        columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
        return [columns | row for row in rows]

    def to_csv(self) -> str:
        """The table of `to_pandas` as CSV.

        Returns:
            The text. What a spreadsheet would run as a formula gets a leading '.
        """
        return csv_text(self._rows())

    def to_pandas(self) -> Any:
        """The numbers as a table. It needs pandas.

        Returns:
            A DataFrame with one row a point: its settings, each number with `_error` and
            `_theory`, and its warnings and notes.
        """
        frame = import_optional("pandas", "pandas").DataFrame(self._rows())
        return frame.astype({c: float for c in frame if c.endswith(("_error", "_theory"))})

    def to_xarray(self) -> Any:
        """The numbers and curves on the experiment's grid. It needs xarray.

        Returns:
            A Dataset with one dimension for each axis, and one for each curve. A curve's x is the
            coordinate `NAME_x`. Where x differs between points, that coordinate lies over the
            axes too, and the dimension is `NAME_index`. A seed past 2^31 is a float, and past
            2^53 text, so that `to_netcdf` stores it exactly.
        """
        return to_dataset(self)

    def extrapolate(self, power: float = 1.0) -> Limits:
        """The limit N → ∞ of each number, from the points that differ only in size at one α.

        Args:
            power: The weighted fit is a straight line in 1/N to this power.

        Returns:
            A sequence of fits, which displays as a table. Each has its `name`, `limit`, `error`,
            `chi2`, `p_value`, `theory` and `warnings`. With one group of points, `["c"]` is c's.
        """
        return extrapolate(self, power)


def plot_choices(results: Results) -> dict[str, Any]:
    """The experiment's [plot] table."""
    return results._plot
