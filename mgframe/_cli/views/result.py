"""One point as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mgframe._cli import output
from mgframe._cli.views.settings import describe_game
from mgframe._measure.result import numbers_of, stated_parameters, table_of

if TYPE_CHECKING:
    from mgframe import Result


def show_result(result: Result) -> None:
    known = stated_parameters(result)
    describe_game(known)
    output.say(
        f"{result.samples_done} × ({known['burn_in']} + {known['steps']}) steps, "
        f"seed {known['seed']}, kernel {result.kernel}\n"
    )
    output.table(*table_of(result))
    if result.notes:
        output.say()
    for note in result.notes:
        output.say(f"note: {note}")
    if arrays := [name for name in result if name not in numbers_of(result)]:
        output.say(f"\nCurves that only --json and --out give: {', '.join(arrays)}")
