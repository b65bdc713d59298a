"""Many points as a table, with their warnings and failures."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator, Sequence
from typing import TYPE_CHECKING

import typer

from mgframe._base.messages import NOT_ERGODIC, kind_of
from mgframe._cli import output
from mgframe._cli.views.result import show_result
from mgframe._export.table import LETTERS, table_of, varied_settings

if TYPE_CHECKING:
    from mgframe import Result

_MOST_PLACES = 12
_MOST_FAILURES = 10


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
    for line in _one_for_each_kind(results, lambda result: result.notes):
        output.paragraph(f"note: {line}")


def warn_of_points(results: Sequence[Result], kinds: Container[str | None] | None = None) -> None:
    """By default all kinds, except the one that a table of several points shows in its rows."""
    in_rows = [NOT_ERGODIC] if len(results) > 1 else []

    def chosen(result: Result) -> list[str]:
        wanted = (w for w in result.warnings if kinds is None or kind_of(w) in kinds)
        return [warning for warning in wanted if kind_of(warning) not in in_rows]

    output.warn(_one_for_each_kind(results, chosen))


def _one_for_each_kind(
    results: Sequence[Result], texts_of: Callable[[Result], Sequence[str]]
) -> Iterator[str]:
    if len(results) == 1:
        yield from texts_of(results[0])
        return
    by_kind: dict[str, dict[int, list[str]]] = {}
    for place, result in enumerate(results):
        for text in texts_of(result):
            # Plain strings, from a plugin or an old folder, are alike if only their numbers differ.
            kind = kind_of(text) or re.sub(r"-?\d[\d.e+-]*", "", text)
            by_kind.setdefault(kind, {}).setdefault(place, []).append(text)
    names = _point_names(results) if by_kind else []
    for found in by_kind.values():
        first, *others = (text for texts in found.values() for text in texts)
        where = f"{len(found)} of {len(results)} points ({_listed([names[i] for i in found])})"
        where = f"all {len(results)} points" if len(found) == len(results) else where
        yield f"at {where}{'. At the first' * bool(set(others) - {first})}: {first}"


def _point_names(results: Sequence[Result]) -> list[list[tuple[str, str]]]:
    columns = varied_settings(results)
    others = {key: cells for key, cells in columns.items() if key != "alpha"}
    if len(set(zip(*others.values(), strict=True))) == len(results):
        columns = others
    rows = zip(*columns.values(), strict=True)
    return [list(zip((LETTERS.get(key, key) for key in columns), row, strict=True)) for row in rows]


def _listed(names: Sequence[list[tuple[str, str]]]) -> str:
    """Points that differ in only one setting go together: "N 51, M 9, 10; N 101, M 11"."""

    def grouped_by(place: int) -> str:
        lasts: dict[str, list[str]] = {}
        for name in names[:_MOST_PLACES]:
            others, (key, cell) = name[:place] + name[place + 1 :], name[place]
            lasts.setdefault(", ".join([*map(" ".join, others), key]), []).append(cell)
        groups = [f"{head} {', '.join(cells)}" for head, cells in lasts.items()]
        return "; ".join(groups + ["..."] * (len(names) > _MOST_PLACES))

    return min(map(grouped_by, reversed(range(len(names[0])))), key=len)


def note_failures(results: Sequence[Result]) -> None:
    places: dict[str, list[str]] = {}
    if not any(result.failures for result in results):
        return
    for name, result in zip(_point_names(results), results, strict=True):
        for index, reason in result.failures.items():
            places.setdefault(reason, []).append(f"sample {index} at {_listed([name])}")
    for reason, (first, *more) in list(places.items())[:_MOST_FAILURES]:
        output.note(f"failed: {first}{f' and {len(more)} more' if more else ''}: {reason}")


def exit_on_failures(results: Sequence[Result]) -> None:
    if any(result.failures for result in results):
        note_failures(results)
        output.note("The other samples are stored. The same command tries the failed ones again.")
        raise typer.Exit(1)
