"""What several sizes give, as tables: the limits N → ∞, and the critical point."""

from mgframe._cli import output
from mgframe._export.limits import Limits, tables_of
from mgframe._export.transitions import Transitions, table_of_transitions

_MOST_MESSAGES = 10


def show_limits(limits: Limits, form: str) -> None:
    if form == "json":
        output.document(limits.to_dict() | {"warnings": output.raised_warnings + limits.warnings})
    elif form:
        output.write(limits.to_csv() if form == "csv" else limits.to_latex())
    else:
        for index, table in enumerate(tables_of(limits)):
            output.say("\n" * bool(index) + table.heading + "\n")
            output.table(table.header, table.rows)
        for note in _first_few(limits.notes):
            output.paragraph(f"note: {note}")
    output.warn(_first_few(limits.warnings))


def show_transitions(transitions: Transitions, form: str) -> None:
    if form == "json":
        warnings = output.raised_warnings + transitions.warnings
        output.document(transitions.to_dict() | {"warnings": warnings})
    elif form:
        output.write(transitions.to_csv() if form == "csv" else transitions.to_latex())
    elif any(found.alpha_c is not None for found in transitions):
        table = table_of_transitions(transitions)
        output.paragraph(table.heading)
        output.say()
        output.table(table.header, table.rows, table.setting_count)
        output.say()
        output.paragraph(table.key)
    else:
        output.say("These data show no crossing, and so no alpha_c.")
    output.warn(_first_few(transitions.warnings))


def _first_few(messages: list[str]) -> list[str]:
    more = len(messages) - _MOST_MESSAGES
    return messages[:_MOST_MESSAGES] + [f"{more} more are in --json"] * (more > 0)
