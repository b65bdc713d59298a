"""Many points as a table, with their warnings and failures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

from mgframe._cli import output
from mgframe._cli.views.result import show_result
from mgframe._cli.views.settings import setting_columns, setting_text
from mgframe._measure.result import numbers_of, theory_value
from mgframe._measure.statistics import rounded_to_error

if TYPE_CHECKING:
    from mgframe import Result

_MOST_WARNINGS = 10


def show_results(results: Sequence[Result]) -> None:
    if not results:
        output.say("partial: no point is stored yet")
        return
    if len(results) == 1 and not results[0].partial:
        show_result(results[0])
        return
    axes = setting_columns([result.parameters for result in results])
    names = list(dict.fromkeys(name for result in results for name in numbers_of(result)))
    rows = []
    for result in results:
        done = f"{result.samples_done}/{result.parameters['samples']} partial"
        row = [setting_text(result.parameters[key]) for key in axes]
        row += [done if result.partial else str(result.samples_done)]
        rows.append(row + [_with_theory(result, name) for name in names])
    output.table([*axes, "samples", *names], rows, len(axes))
    if any(result.theory for result in results):
        output.say("\nmean ± error [theory]")


def _with_theory(result: Result, name: str) -> str:
    if name not in result.observables:
        return ""
    predicted = theory_value(result, name)
    if predicted is None:
        return str(result[name])
    return f"{result[name]} [{rounded_to_error(predicted, result[name].error)}]"


def _point_names(results: Sequence[Result]) -> list[str]:
    axes = setting_columns([result.parameters for result in results])
    return [", ".join(f"{key} {setting_text(r.parameters[key])}" for key in axes) for r in results]


def warn_of_points(results: Sequence[Result]) -> None:
    places: dict[str, list[str]] = {}
    for name, result in zip(_point_names(results), results, strict=True):
        for warning in result.warnings:
            places.setdefault(warning, []).append(name)
    for warning, names in list(places.items())[:_MOST_WARNINGS]:
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        output.warn([f"at {names[0]}{more}: {warning}"])
    if len(places) > _MOST_WARNINGS:
        output.warn([f"{len(places) - _MOST_WARNINGS} more are in `mgframe show --json`"])


def note_failures(results: Sequence[Result]) -> None:
    places: dict[str, list[str]] = {}
    for name, result in zip(_point_names(results), results, strict=True):
        for index, reason in result.failures.items():
            places.setdefault(reason, []).append(f"sample {index} at {name}")
    for reason, names in list(places.items())[:_MOST_WARNINGS]:
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        output.note(f"failed: {names[0]}{more}: {reason}")


def exit_on_failures(results: Sequence[Result]) -> None:
    if any(result.failures for result in results):
        note_failures(results)
        output.note("The other samples are stored. The same command tries the failed ones again.")
        raise typer.Exit(1)
