"""What several sizes give, as tables: the limits N → ∞, and the critical point."""

from mgframe._analysis.extrapolation import HEADER, Limits, tables_of
from mgframe._cli import output
from mgframe._export.critical import METHOD, Transitions, table_of_transitions
from mgframe._export.latex import latex_table

_MOST_MESSAGES = 10


def show_limits(limits: Limits, form: str) -> None:
    if form == "json":
        output.document(limits.to_dict() | {"warnings": output.raised_warnings + limits.warnings})
    elif form == "csv":
        output.write(limits.to_csv())
    elif form == "latex":
        tables = [latex_table(HEADER, rows, heading) for heading, rows in tables_of(limits)]
        output.write("\n".join(tables))
    else:
        for index, (heading, rows) in enumerate(tables_of(limits)):
            output.say("\n" * bool(index) + heading + "\n")
            output.table(HEADER, rows)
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
        heading, header, rows = table_of_transitions(transitions)
        output.paragraph(heading)
        output.say()
        output.table(header, rows, header.index("alpha_c"))
        output.say()
        output.paragraph(METHOD)
    else:
        output.say("These data show no crossing, and so no alpha_c.")
    output.warn(_first_few(transitions.warnings))


def _first_few(messages: list[str]) -> list[str]:
    more = len(messages) - _MOST_MESSAGES
    return messages[:_MOST_MESSAGES] + [f"{more} more are in --json"] * (more > 0)
