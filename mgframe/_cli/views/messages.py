"""The warnings, notes and failures of many points, with one line for each kind."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator, Sequence
from typing import TYPE_CHECKING

import typer

from mgframe._base.messages import NOT_ERGODIC, kind_of
from mgframe._cli import output
from mgframe._cli.views.result import warnings_of
from mgframe._cli.views.settings import with_one_game_column
from mgframe._export.table import LETTERS, varied_settings

if TYPE_CHECKING:
    from mgframe import Result

_MOST_FAILURES = 10


def warn_of_points(
    results: Sequence[Result],
    kinds: Container[str | None] | None = None,
    shown: Sequence[str] | None = None,
) -> None:
    """By default all kinds, except those that a table gives in its rows or its footnotes.

    `shown` are the numbers that the reader sees, if not all of them.
    """
    in_rows = [NOT_ERGODIC] if len(results) > 1 else []

    def chosen(result: Result) -> list[str]:
        wanted = (w for w in warnings_of(result, shown) if kinds is None or kind_of(w) in kinds)
        return [warning for warning in wanted if kind_of(warning) not in in_rows]

    output.warn(one_for_each_kind(results, chosen))


def one_for_each_kind(
    results: Sequence[Result], texts_of: Callable[[Result], Sequence[str]]
) -> Iterator[str]:
    """The text of the first point that has a kind, with its place and a count of such points."""
    if len(results) == 1:
        yield from texts_of(results[0])
        return
    by_kind: dict[str, dict[int, str]] = {}
    for place, result in enumerate(results):
        for text in texts_of(result):
            # Plain strings, from a plugin or an old folder, are alike if only their numbers differ.
            kind = kind_of(text) or re.sub(r"-?\d[\d.e+-]*", "", text)
            by_kind.setdefault(kind, {}).setdefault(place, text)
    names = _point_names(results) if by_kind else []
    for found in by_kind.values():
        (first, text), *others = found.items()
        where = names[first]
        if len(found) == len(results):
            are_alike = len(set(found.values())) == 1
            where = f"all {len(results)} points" + f", such as {where}" * (not are_alike)
        elif others:
            where = f"{len(found)} of {len(results)} points, such as {where}"
        yield f"at {where}: {text}"


def _point_names(results: Sequence[Result]) -> list[str]:
    columns = with_one_game_column(varied_settings(results))
    for size in ("alpha", "agents"):
        others = {key: cells for key, cells in columns.items() if key != size}
        if len(set(zip(*others.values(), strict=True))) == len(results):
            columns = others
    return [
        ", ".join(
            cell if key == "game" else f"{LETTERS.get(key, key)} = {cell}"
            for key, cell in zip(columns, row, strict=True)
        )
        for row in zip(*columns.values(), strict=True)
    ]


def note_failures(results: Sequence[Result]) -> None:
    places: dict[str, list[str]] = {}
    if not any(result.failures for result in results):
        return
    for name, result in zip(_point_names(results), results, strict=True):
        for index, reason in result.failures.items():
            places.setdefault(reason, []).append(f"sample {index} at {name}")
    for reason, (first, *more) in list(places.items())[:_MOST_FAILURES]:
        output.note(f"failed: {first}{f' and {len(more)} more' if more else ''}: {reason}")


def exit_on_failures(results: Sequence[Result]) -> None:
    if any(result.failures for result in results):
        note_failures(results)
        output.note("The other samples are stored. The same command tries the failed ones again.")
        raise typer.Exit(1)
