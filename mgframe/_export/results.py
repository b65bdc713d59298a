"""The results of an experiment's points, and their exports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, Literal, overload

from mgframe._analysis.critical import find_transitions
from mgframe._analysis.extrapolation import find_limits
from mgframe._base.errors import InputError
from mgframe._base.messages import NOT_ERGODIC, kind_of
from mgframe._base.optional import import_optional
from mgframe._export.grid import to_dataset
from mgframe._export.limits import Limits
from mgframe._export.method import method_text
from mgframe._export.names import exported_names, setting_name
from mgframe._export.table import game_text, table_of
from mgframe._export.tabular import Table, as_csv, as_html, as_latex
from mgframe._export.transitions import Transitions
from mgframe._measure.result import Result, numbers_of, settings_of, stated_parameters, theory_value
from mgframe._measure.result import table_of as table_of_one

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
            return as_html([], [repr(self)])
        table, below = table_of(self._points), []
        if len(self) > _MOST_ROWS_SHOWN:
            below.append(f"The first {_MOST_ROWS_SHOWN} of {len(self)} points: see to_pandas().")
        for field in ("warnings", "notes"):
            texts = (getattr(point, field) for point in self)
            # The table itself says where a game is not ergodic.
            if having := sum(any(kind_of(t) != NOT_ERGODIC for t in own) for own in texts):
                below.append(
                    f"{having} of {len(self)} points have {field}: see results[i].{field}."
                )
        return as_html([replace(table, rows=table.rows[:_MOST_ROWS_SHOWN])], below)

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

    def _rows(self) -> tuple[list[dict[str, Any]], list[str]]:
        """A row for each point, and the columns of errors and predictions."""
        observed = {name for point in self for name in numbers_of(point)}
        rows = [
            {setting_name(key, observed): value for key, value in settings_of(point).items()}
            | {"samples_done": point.samples_done, "partial": point.partial}
            for point in self
        ]
        names = exported_names(observed, {key for row in rows for key in row} | {"warnings"})
        for point, row in zip(self, rows, strict=True):
            for name, estimate in numbers_of(point).items():
                row |= {names[name]: estimate.mean, f"{names[name]}_error": estimate.error}
                row[f"{names[name]}_theory"] = theory_value(point, name)
            row["warnings"] = "; ".join(point.warnings)
            row[setting_name("notes", observed)] = "; ".join(point.notes)
            row[setting_name("closure_used", observed)] = point.closure_used
        columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
        real = [f"{name}_{suffix}" for name in names.values() for suffix in ("error", "theory")]
        return [columns | row for row in rows], real

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The table of `to_pandas` as CSV.

        pandas takes a column of nothing but `true` for booleans, so read the file back with
        `dtype={"history": str}`.

        Args:
            path: A file to write it to.

        Returns:
            The text. What a spreadsheet would run as a formula gets a leading '.
        """
        return as_csv(self._rows()[0], path)

    def to_latex(self, path: str | PathLike[str] | None = None) -> str:
        """The table that `--latex` prints. It needs no LaTeX package.

        Names and text from plugins are escaped, and a character that TeX lacks is written as its
        Unicode number. A computed setting has four digits, or more where two would look alike.

        Args:
            path: A file to write it to.

        Returns:
            The text: a `tabular`, or several if one would not fit a page.
        """
        if not any(point.samples_done for point in self):
            raise InputError("no sample is done yet, so there is no table: run the sweep")
        if len(self) == 1 and not self.partial:
            known = stated_parameters(self[0])
            caption = (
                f"{game_text(known)}, seed {known['seed']}, {self[0].samples_done} × "
                f"({known['burn_in']} + {known['steps']}) steps."
            )
            return as_latex([Table(caption, *table_of_one(self[0]))], path)
        return as_latex([table_of(self._points, theory_below=True)], path)

    def to_pandas(self) -> Any:
        """The numbers as a table. It needs pandas.

        Returns:
            A DataFrame with one row a point: its settings, each number with `_error` and
            `_theory`, its warnings and notes, and the `closure_used`.
        """
        rows, real = self._rows()
        return (
            import_optional("pandas", "pandas").DataFrame(rows).astype(dict.fromkeys(real, float))
        )

    def to_xarray(self, dims: Literal["parameters", "swept"] = "parameters") -> Any:
        """The numbers and curves on the experiment's grid. It needs xarray.

        A cell without a point holds NaN, and a grid that would spend over 200 MB on such cells is
        refused. An observable whose name is taken, such as a plugin's `alpha`, ends in `_mean`.

        Args:
            dims: With "swept", the dimensions are the settings that the experiment varied, with
                the numbers that were asked for, as in `.sel(alpha=2, k=0.1)`. Settings that vary
                together are one dimension, and so are cases, as `case`. With "parameters", they
                are the points' own parameters, such as `agents`, and components are text.
                A swept parameter keeps its full name, such as `learning.steps`, if the short one
                is ambiguous. Results of separate calls of `run` have no record of an experiment,
                so what was swept is inferred, and `alpha` is then that of the largest size.

        Returns:
            A Dataset with one dimension for each axis, and one for each curve. A curve's x is the
            coordinate `NAME_x`. Where x differs between points, that coordinate lies over the
            axes too, and the dimension is `NAME_index`. A seed past 2^31 is a float, and past
            2^53 text, so that `to_netcdf` stores it exactly.
        """
        return to_dataset(self, dims)

    def method(self) -> str:
        """A paragraph for a paper: the game, lengths, samples, estimators, version and seed.

        Returns:
            The text that `mgframe show --method` prints.
        """
        return method_text(self)

    def critical(self) -> Transitions:
        """The critical point α_c, where the curves of N × H against α for several sizes cross.

        Returns:
            A sequence with one entry for each game, which displays as a table. Each has its
            `alpha_c`, `error`, `theory`, `curves` and `warnings`. Where the data do not bracket
            a crossing, `alpha_c` is None, and the warnings say what to add to the sweep.
        """
        return Transitions(find_transitions(self))

    def extrapolate(self, power: float = 1.0) -> Limits:
        """The limit N → ∞ of each number, from the points that differ only in size at one α.

        Args:
            power: The weighted fit is a straight line in 1/N to this power.

        Returns:
            A sequence of fits, which displays as a table. Each has its `name`, `limit`, `error`,
            `chi2`, `p_value`, `theory` and `warnings`. With one group of points, `["c"]` is c's.
        """
        return Limits(*find_limits(self, power))


def plot_choices(results: Results) -> dict[str, Any]:
    """The experiment's [plot] table."""
    return results._plot
