"""The critical points as a table."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from typing import Any, overload

from mgframe._analysis.critical import METHOD, Transition
from mgframe._analysis.extrapolation import settings_text
from mgframe._base.files import jsonable
from mgframe._base.messages import Message, kind_of
from mgframe._base.setting_text import setting_text
from mgframe._export.table import game_text, shared_parameters
from mgframe._export.tabular import Table, as_csv, as_html, as_latex
from mgframe._measure.statistics import Estimate, error_text, rounded_to_error, theory_text
from mgframe._model.components.theory import theory_title


class Transitions(Sequence[Transition]):
    """A `Transition` for each game. It displays as a table.

    Attributes:
        warnings: Those of all the games.
    """

    def __init__(self, transitions: Sequence[Transition]) -> None:
        self._transitions = list(transitions)
        self.warnings: list[str] = [
            Message(f"{_named(found)}{text}", kind_of(text) or "")
            for found in transitions
            for text in found.warnings
        ]

    def __len__(self) -> int:
        return len(self._transitions)

    @overload
    def __getitem__(self, index: int) -> Transition: ...
    @overload
    def __getitem__(self, index: slice) -> Transitions: ...
    def __getitem__(self, index: int | slice) -> Transition | Transitions:
        found = self._transitions
        return Transitions(found[index]) if isinstance(index, slice) else found[index]

    def rows(self) -> list[dict[str, Any]]:
        """The table, as `pandas.DataFrame` takes it.

        Returns:
            For each game a dict of its settings, `alpha_c`, `error`, `theory`, `closure_used`,
            `sizes`, `warnings`, `statistical_error` and `size_allowance`.
        """
        return [
            found.settings
            | {"alpha_c": found.alpha_c, "error": found.error, "theory": found.theory}
            | {"closure_used": found.closure, "sizes": [curve.label for curve in found.curves]}
            | {"warnings": list(map(str, found.warnings))}
            | {"statistical_error": found.statistical_error, "size_allowance": found.size_allowance}
            for found in self
        ]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints.

        Returns:
            The `rows` under "critical", the "method" and the "warnings".
        """
        warnings = list(map(str, self.warnings))
        return {"critical": jsonable(self.rows()), "method": METHOD, "warnings": warnings}

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The `rows` as CSV.

        Args:
            path: A file to write it to.

        Returns:
            The text.
        """
        return as_csv(self.rows(), path)

    def to_latex(self, path: str | PathLike[str] | None = None) -> str:
        """The table as LaTeX.

        Args:
            path: A file to write it to.

        Returns:
            The text.
        """
        return as_latex([table_of_transitions(self)], path)

    def __repr__(self) -> str:
        lines = [
            f"{_named(found)}alpha_c = {Estimate(found.alpha_c, found.error)}"
            + ("" if found.theory is None else f"  (theory {found.theory:#.4g})")
            for found in self
            if found.alpha_c is not None
        ]
        return "\n".join([*lines, *(f"warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        return as_html([table_of_transitions(self)], [f"warning: {w}" for w in self.warnings])


def _named(found: Transition) -> str:
    return f"{settings_text(found.settings)}: " if found.settings else ""


def table_of_transitions(transitions: Transitions) -> Table:
    points = [point for found in transitions for point in found.points]
    closures = [found.closure for found in transitions if found.closure]
    header = [*(transitions[0].settings if transitions else ()), "sizes", "alpha_c", "± error"]
    header += ["statistical", "for size"]
    header += [theory_title(*closures), "difference"] if closures else []
    rows = []
    for found in transitions:
        letter = found.curves[0].label[:4]
        sizes = letter + ", ".join(curve.label.removeprefix(letter) for curve in found.curves)
        row = [*map(setting_text, found.settings.values()), sizes, *"-" * 6]
        if found.theory is not None:
            row[-2] = theory_text(found.theory, found.error and found.error / 10)
        if found.alpha_c is not None:
            errors = found.error, found.statistical_error, found.size_allowance
            row[-6:-2] = rounded_to_error(found.alpha_c, found.error), *map(error_text, errors)
            if found.theory is not None:
                row[-1] = rounded_to_error(found.alpha_c - found.theory, found.error, "+")
        rows.append(row[: len(header)])
    heading = game_text(shared_parameters(points)) if points else ""
    return Table(heading, header, rows, header.index("alpha_c"), METHOD)
