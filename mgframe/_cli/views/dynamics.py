"""The game in time as a table."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from mgframe._cli import output
from mgframe._cli.views.settings import describe_game
from mgframe._measure.statistics import Estimate, rounded_to_error, theory_text

if TYPE_CHECKING:
    from mgframe import Dynamics, TwoTime

_MOST_ROWS = 9


def show_dynamics(result: Dynamics) -> None:
    describe_game(result.parameters)
    facts = [f"seed {result.parameters['seed']}"]
    if result.theory is not None and "step" in result.theory.details:
        facts.append(f"solver step {result.theory.details['step']:.3g}")
    if result.simulation is not None:
        facts.append(f"{result.parameters['samples']} samples")
    output.say(", ".join(facts) + "\n")

    last = len(result.times) - 1
    rows = np.unique(np.linspace(0, last, _MOST_ROWS).round().astype(int))
    columns = {"t": [f"{time:g}" for time in result.times[rows]]}
    cuts = {"C(t,0)": ("C", 0), f"C({result.times[-1]:g},t)": ("C", last)}
    for time in result.parameters.get("kick_at", []):
        cuts[f"G(t,{time:g})"] = ("G", int(np.searchsorted(result.times, time)))
    sides = {"theory": result.theory, "game": result.simulation}
    for title, (name, at) in {**cuts, "sigma2": ("sigma2", 0), "H": ("H", 0)}.items():
        for side, part in sides.items():
            if part is not None and name in part.values:
                columns[f"{title}\n{side}"] = [_cell(side, part, name, row, at) for row in rows]
    output.table(list(columns), zip(*columns.values(), strict=True))
    output.say(
        f"\nsigma2 is the mean of A² over the {result.parameters['every']:g} before t. H is that of"
        " A × the mean bid on the\nsame history up to t/2."
    )
    if kicks := result.parameters.get("kicks"):
        output.say(
            f"G is measured with kicks of ±{', ±'.join(f'{size:.2g}' for size in kicks)} in q."
        )


def _cell(side: str, part: TwoTime, name: str, row: int, column: int) -> str:
    between_times = part[name].ndim == 1
    if between_times and row == 0:
        return ""
    at = row - 1 if between_times else (row, column)
    value = float(part[name][at])
    error = float(part.errors[name][at]) if name in part.errors else math.nan
    if not error > 0:
        return str(Estimate(value, None))
    if side == "game":
        return str(Estimate(value, error))
    return f"{theory_text(value, error)} ± {rounded_to_error(error, error)}"
