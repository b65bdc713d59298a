"""The game in time as a table."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from mgframe._cli import output
from mgframe._cli.views.settings import describe_game
from mgframe._measure.statistics import Estimate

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
    for title, (name, at) in {**cuts, "sigma2": ("sigma2", 0)}.items():
        for side, part in sides.items():
            if part is not None and name in part.values:
                columns[f"{title}\n{side}"] = [_in_time(part, name, row, at) for row in rows]
    output.table(list(columns), zip(*columns.values(), strict=True), 0)
    output.say(f"\nsigma2 is the mean of A² over the {result.parameters['every']:g} before t.")


def _in_time(part: TwoTime, name: str, row: int, column: int) -> str:
    if name == "sigma2" and row == 0:
        return ""
    at = row - 1 if name == "sigma2" else (row, column)
    error = float(part.errors[name][at]) if name in part.errors else math.nan
    value = float(part[name][at])
    return str(Estimate(value, error if error > 0 else None))
