"""The limits N → ∞ as a table."""

from collections.abc import Sequence
from itertools import groupby
from os import PathLike
from typing import Any

from mgframe._analysis.extrapolation import note_on, settings_text
from mgframe._analysis.limit import Limit
from mgframe._base.errors import suggest
from mgframe._base.files import jsonable
from mgframe._export.tabular import Table, as_csv, as_html, as_latex
from mgframe._measure.result import closure_text
from mgframe._measure.statistics import error_text, rounded_to_error, theory_text
from mgframe._model.components.theory import theory_title

_HEADER = ["", "limit", "± error", "chi2/dof", "p-value", "theory", "difference"]


class Limits(Sequence[Limit]):
    """A `Limit` for each number of each group of points. It displays as a table.

    `limits["c"]` is that of c, if there is one group.

    Attributes:
        warnings: Bad fits, and what could not be fitted.
        notes: The limits that miss the theory, and by how much.
    """

    def __init__(self, limits: Sequence[Limit], warnings: Sequence[str]) -> None:
        self._limits, self.warnings = list(limits), list(warnings)
        self.notes = list(filter(None, map(note_on, limits)))

    def __len__(self) -> int:
        return len(self._limits)

    def __getitem__(self, key: int | slice | str) -> Any:
        if not isinstance(key, str):
            return self._limits[key]
        found = [limit for limit in self._limits if limit.name == key]
        if len(found) > 1:
            raise KeyError(f"{len(found)} groups have a limit of {key}: choose by their .settings")
        if not found:
            raise KeyError(f"'{key}' has no limit. {suggest(key, (x.name for x in self._limits))}")
        return found[0]

    def rows(self) -> list[dict[str, Any]]:
        """The table, as `pandas.DataFrame` takes it.

        Returns:
            For each limit a dict of its settings and its attributes, with `agents` as a list.
        """
        plain = ("power", "limit", "error", "slope", "chi2", "freedom", "p_value", "theory")
        return [
            {**limit.settings, "name": limit.name, "agents": limit.agents.tolist()}
            | {key: getattr(limit, key) for key in plain}
            | {"closure_used": limit.points[-1].closure_used, "warnings": limit.warnings}
            for limit in self._limits
        ]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints.

        Returns:
            The `rows` under "limits", the "warnings" and the "notes".
        """
        return dict(
            jsonable({"limits": self.rows(), "warnings": self.warnings, "notes": self.notes})
        )

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The `rows` as CSV.

        Args:
            path: A file to write it to.

        Returns:
            The text.
        """
        rows = [row | {"agents": " ".join(map(str, row["agents"]))} for row in self.rows()]
        return as_csv(rows, path)

    def to_latex(self, path: str | PathLike[str] | None = None) -> str:
        """The tables as LaTeX, one for each group of points.

        Args:
            path: A file to write it to.

        Returns:
            The text.
        """
        return as_latex(tables_of(self), path)

    def __repr__(self) -> str:
        lines = []
        for table in tables_of(self):
            lines.append(table.heading)
            rows = table.rows
            lines += [f"  {r[0]} = {r[1]} ± {r[2]}{r[5] and f'  (theory {r[5]})'}" for r in rows]
        return "\n".join([*lines, *self._remarks()])

    def _remarks(self) -> list[str]:
        return [*(f"note: {n}" for n in self.notes), *(f"warning: {w}" for w in self.warnings)]

    def _repr_html_(self) -> str:
        return as_html(tables_of(self), self._remarks())


def tables_of(limits: Limits) -> list[Table]:
    """One for each group of points."""
    tables = []
    for _, run in groupby(limits, lambda limit: id(limit.settings)):
        group = list(run)
        sizes = sorted({agents for limit in group for agents in limit.agents.tolist()})
        heading = (
            f"{settings_text(group[0].settings)}: the limit of N = {', '.join(map(str, sizes))}, "
            f"fitted in 1/N{'' if group[0].power == 1 else f'^{group[0].power:g}'}"
        )
        if (largest := group[0].points[-1]).theory:
            heading += f", with the {theory_title(closure_text(largest))}"
        tables.append(Table(heading, _HEADER, [_row(limit) for limit in group]))
    return tables


def _row(limit: Limit) -> list[str]:
    row = [limit.name, rounded_to_error(limit.limit, limit.error), error_text(limit.error)]
    quality = f"{limit.chi2:.1f}/{limit.freedom}"
    row += ["", ""] if limit.p_value is None else [quality, f"{limit.p_value:.2g}"]
    if limit.theory is None:
        return [*row, "", ""]
    difference = rounded_to_error(limit.limit - limit.theory, limit.error, "+")
    return [*row, theory_text(limit.theory, limit.error), difference]
