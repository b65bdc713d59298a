"""One point as a table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from mgframe._base.messages import NO_THEORY, NOT_ERGODIC, concerns, kind_of
from mgframe._base.values import counted
from mgframe._cli import output
from mgframe._cli.views import numbers
from mgframe._cli.views.settings import describe_game
from mgframe._measure.per_agent import PREFIX as PER_AGENT
from mgframe._measure.result import numbers_of, stated_parameters, table_of
from mgframe._model.components.theory import chosen_closure

if TYPE_CHECKING:
    from mgframe import Result


def show_result(result: Result, columns: str | None = None) -> list[str]:
    """Gives the names of the numbers that it has shown."""
    names = numbers.in_order([result]) if columns is None else numbers.chosen(columns, [result])
    known = stated_parameters(result)
    describe_game(known)
    output.paragraph(
        f"{counted(result.samples_done, 'sample')} with seed {known['seed']}, measured for "
        f"{known['steps']} steps after a burn-in of {known['burn_in']}"
    )
    output.say()
    header, rows = table_of(result)
    cells = {name: rest for name, *rest in rows}
    for name in (name for name in names if numbers.is_zero(name, result)):
        tiny = [numbers.ZERO, f"< {numbers.LAST_DIGIT:g}", "0", numbers.ZERO]
        cells[name] = tiny[: len(cells[name])]
    meanings = {name: numbers.meaning(name, result) for name in names}
    if any(meanings.values()):
        output.table(["", *header], [[name, meanings[name], *cells[name]] for name in names], 2)
    else:
        output.table(header, [[name, *cells[name]] for name in names])
    below = [*_footnotes(result), *(f"note: {n}" for n in result.notes if concerns(n, names))]
    if below:
        output.say()
    for text in below:
        output.paragraph(text)
    return names


def _footnotes(result: Result) -> Iterator[str]:
    if result.theory:
        method = "is solved by Monte Carlo" if result.theory_errors else "is"
        yield f"The theory {method} for infinitely many agents."
        # A theory that does not follow the start says this in a warning.
        if result.theory.get("ergodic") is False and NOT_ERGODIC not in map(
            kind_of, result.warnings
        ):
            yield "This game is not ergodic: its state depends on the start."
    yield from (f"There is {text}." for text in lacking_theory(result))
    arrays = [name for name in result if name not in numbers_of(result)]
    curves = [name for name in arrays if not name.startswith(PER_AGENT)]
    more = [f"the curve{'s' * (len(curves) > 1)} {', '.join(curves)}"] if curves else []
    more += ["the numbers of each agent"] if curves != arrays else []
    if more:
        yield f"With --json you also get {', and '.join(more)}."


def lacking_theory(result: Result) -> list[str]:
    """Unless a closure was asked for, a game without a theory is no cause for a warning."""
    texts = [text for text in result.warnings if kind_of(text) == NO_THEORY]
    return [] if chosen_closure(result.parameters["closure"]) else texts


def warnings_of(result: Result, shown: Sequence[str] | None = None) -> Sequence[str]:
    """Those that concern the numbers `shown`, and that a table does not give in its footnotes."""
    names = list(result) if shown is None else shown
    return [w for w in result.warnings if concerns(w, names) and w not in lacking_theory(result)]
