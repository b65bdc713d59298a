"""Many points as a table, with their warnings and failures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import typer

from mgframe._cli import output
from mgframe._cli.views.result import show_result
from mgframe._export.table import table_of, varied_settings

if TYPE_CHECKING:
    from mgframe import Result

_MOST_WARNINGS = 10
_MOST_NOTES = 4


def show_results(results: Sequence[Result]) -> None:
    if not results:
        output.say("partial: no point is stored yet")
        return
    if len(results) == 1 and not results[0].partial:
        show_result(results[0])
        return
    table = table_of(results)
    output.paragraph(table.heading)
    output.say()
    output.table(table.header, table.rows, table.setting_count)
    if table.key:
        output.say(f"\n{table.key}")
    notes = _by_place(results, lambda result: result.notes)
    for text, place in notes[:_MOST_NOTES]:
        output.paragraph(f"note: at {place}: {text}")
    if len(notes) > _MOST_NOTES:
        output.say(f"note: {len(notes) - _MOST_NOTES} more are in `mgframe show --json`")


def _point_names(results: Sequence[Result]) -> list[str]:
    columns = varied_settings(results)
    return [
        ", ".join(f"{key} {cell}" for key, cell in zip(columns, cells, strict=True))
        for cells in zip(*columns.values(), strict=True)
    ]


def _by_place(
    results: Sequence[Result], texts_of: Callable[[Result], Sequence[str]]
) -> list[tuple[str, str]]:
    """Each text once, with the first point that has it."""
    places: dict[str, list[str]] = {}
    if not any(map(texts_of, results)):
        return []
    for name, result in zip(_point_names(results), results, strict=True):
        for text in texts_of(result):
            places.setdefault(text, []).append(name)
    return [(text, _first_of(names)) for text, names in places.items()]


def _first_of(names: list[str]) -> str:
    return f"{names[0]} and {len(names) - 1} more" if len(names) > 1 else names[0]


def warn_of_points(results: Sequence[Result]) -> None:
    warnings = _by_place(results, lambda result: result.warnings)
    output.warn(f"at {place}: {text}" for text, place in warnings[:_MOST_WARNINGS])
    if len(warnings) > _MOST_WARNINGS:
        output.warn([f"{len(warnings) - _MOST_WARNINGS} more are in `mgframe show --json`"])


def note_failures(results: Sequence[Result]) -> None:
    places: dict[str, list[str]] = {}
    if not any(result.failures for result in results):
        return
    for name, result in zip(_point_names(results), results, strict=True):
        for index, reason in result.failures.items():
            places.setdefault(reason, []).append(f"sample {index} at {name}")
    for reason, names in list(places.items())[:_MOST_WARNINGS]:
        output.note(f"failed: {_first_of(names)}: {reason}")


def exit_on_failures(results: Sequence[Result]) -> None:
    if any(result.failures for result in results):
        note_failures(results)
        output.note("The other samples are stored. The same command tries the failed ones again.")
        raise typer.Exit(1)
