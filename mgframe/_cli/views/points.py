"""Many points as one table, with as many of their numbers as the terminal has room for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from mgframe._base.messages import concerns
from mgframe._cli import output
from mgframe._cli.columns import natural_width
from mgframe._cli.views import numbers
from mgframe._cli.views.messages import one_for_each_kind
from mgframe._cli.views.result import lacking_theory, show_result
from mgframe._cli.views.settings import Columns, with_one_game_column
from mgframe._export.table import table_of
from mgframe._measure.result import doubtful, numbers_of, theory_value

if TYPE_CHECKING:
    from mgframe import Result

_DOUBT = "?"


def show_results(results: Sequence[Result], columns: str | None = None) -> list[str]:
    """`columns` is the value of --columns. It gives the names of the numbers that it has shown."""
    if not results:
        output.say("partial: no point is stored yet")
        return []
    if len(results) == 1 and not results[0].partial:
        return show_result(results[0], columns)
    table, measured = table_of(results), numbers.in_order(results)
    # A number may bear the name of a setting, so they are told apart by their places.
    every = list(zip(table.header, zip(*table.rows, strict=True), strict=True))
    first_number = len(every) - len(measured)
    values = {name: _cells(name, cells, results) for name, cells in every[first_number:]}
    names = measured if columns is None else numbers.chosen(columns, results)

    def room_for(count: int) -> int:
        return output.width() - sum(2 + natural_width([(n, values[n])]) for n in names[:count])

    labels = with_one_game_column(dict(every[:first_number]), room_for(1))
    if any(key.endswith(".agents") for key in labels):
        # N and α follow from the groups' sizes, and the groups' numbers need the room.
        is_tight = natural_width(labels.items()) > room_for(len(names))
        labels = {k: cells for k, cells in labels.items() if not (is_tight and k in ("N", "alpha"))}
    while columns is None and len(names) > 1:
        if natural_width(labels.items()) <= room_for(len(names)):
            break
        names = names[:-1]

    shown = {name: values[name] for name in names}
    output.paragraph(table.heading)
    output.say()
    rows = zip(*labels.values(), *shown.values(), strict=True)
    output.table([*labels, *shown], rows, len(labels))
    output.say()
    left_out = [name for name in measured if name not in names]
    for text in _footnotes(results, table.key, shown, left_out):
        output.paragraph(text)
    for line in one_for_each_kind(results, lambda result: _notes(result, names)):
        output.paragraph(f"note: {line}")
    return names


def _cells(name: str, cells: Sequence[str], results: Sequence[Result]) -> list[str]:
    def cell(text: str, result: Result) -> str:
        if name not in numbers_of(result):
            return ""
        if numbers.is_zero(name, result):
            text = numbers.ZERO + " [0]" * (theory_value(result, name) == 0)
        return f"{_DOUBT} {text}" if name in doubtful(result) and text != "unknown" else text

    return list(map(cell, cells, results))


def _footnotes(
    results: Sequence[Result], key: str, shown: Columns, left_out: Sequence[str]
) -> Iterator[str]:
    meanings = {
        name: numbers.meaning(name, next(point for point in results if name in point))
        for name in shown
    }
    yield "; ".join(f"{name}: {words}" for name, words in meanings.items() if words)
    if key:
        yield f"Each cell is {key.removesuffix('.')}."
    if any(cell.startswith(_DOUBT) for cells in shown.values() for cell in cells):
        yield f"A {_DOUBT} marks a number whose error bar a warning calls into question."
    if left_out:
        example = ",".join(left_out[:2])
        yield f"Also measured: {', '.join(left_out)}. To see some, add --columns {example}"


def _notes(result: Result, shown: Sequence[str]) -> list[str]:
    return [*lacking_theory(result), *(note for note in result.notes if concerns(note, shown))]
