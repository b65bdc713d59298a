"""The limits N → ∞ as tables."""

from mgframe._cli import output
from mgframe._measure.extrapolation import HEADER, Limits, tables_of


def show_limits(limits: Limits, *, as_json: bool, as_csv: bool) -> None:
    if as_json:
        output.document(limits.to_dict() | {"warnings": output.raised_warnings + limits.warnings})
    elif as_csv:
        output.write(limits.to_csv())
    else:
        for index, (heading, rows) in enumerate(tables_of(limits)):
            output.say("\n" * bool(index) + heading + "\n")
            output.table(HEADER, rows)
        for note in limits.notes:
            output.paragraph(f"note: {note}")
    output.warn(limits.warnings)
