"""One point as a table."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from mgframe._cli import output
from mgframe._cli.views.settings import describe_game
from mgframe._measure.result import numbers_of, theory_value
from mgframe._measure.statistics import rounded_to_error

if TYPE_CHECKING:
    from mgframe import Result


def show_result(result: Result) -> None:
    known = result.parameters
    describe_game(known)
    output.say(
        f"{result.samples_done} × ({known['burn_in']} + {known['steps']}) steps, "
        f"seed {known['seed']}, kernel {result.kernel}\n"
    )
    rows = []
    for name, estimate in numbers_of(result).items():
        predicted, error = theory_value(result, name), estimate.error
        row = [
            name,
            rounded_to_error(estimate.mean, error),
            "" if error is None else rounded_to_error(error, error),
        ]
        if predicted is not None and math.isfinite(predicted):
            row += [
                rounded_to_error(predicted, error),
                rounded_to_error(estimate.mean - predicted, error, "+"),
            ]
        rows.append(row)
    header = ["", "mean", "± error", f"theory ({known['closure']})", "difference"]
    output.table(header[: 5 if result.theory else 3], rows)
    if arrays := [name for name in result if name not in numbers_of(result)]:
        output.say(f"\nArrays, in --json and --out: {', '.join(arrays)}")
