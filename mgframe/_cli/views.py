"""Results as tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import typer

from mgframe._base.progress import duration_text
from mgframe._base.values import brief, bytes_text
from mgframe._cli import output
from mgframe._export.grid import axes_of
from mgframe._measure.result import RULES, numbers_of, theory_value
from mgframe._measure.statistics import Estimate, rounded_to_error
from mgframe._simulation.game import Model

if TYPE_CHECKING:
    from mgframe import Dynamics, Result, TwoTime

_MOST_ROWS, _MOST_WARNINGS = 9, 10


def _setting(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else brief(value)


def _describe_game(parameters: dict[str, Any]) -> None:
    usual = Model(alpha=1).parameters
    sizes = {"N": "agents", "M": "memory", "alpha": "alpha"}
    parts = [f"{s} = {_setting(parameters[key])}" for s, key in sizes.items() if key in parameters]
    for key in RULES:
        if key in ("history", "noise") or parameters[key] != usual[key]:
            parts.append(f"{key.replace('_', ' ')} {brief(parameters[key])}")
    output.say(", ".join(parts))


def show_result(result: Result) -> None:
    known = result.parameters
    _describe_game(known)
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


def show_results(results: Sequence[Result]) -> None:
    if not results:
        output.say("partial: no point is stored yet")
        return
    if len(results) == 1 and not results[0].partial:
        show_result(results[0])
        return
    axes = _columns([result.parameters for result in results])
    names = list(dict.fromkeys(name for result in results for name in numbers_of(result)))
    rows = []
    for result in results:
        done = f"{result.samples_done}/{result.parameters['samples']} partial"
        row = [_setting(result.parameters[key]) for key in axes]
        row += [done if result.partial else str(result.samples_done)]
        rows.append(row + [_beside_theory(result, name) for name in names])
    output.table([*axes, "samples", *names], rows, len(axes))
    if any(result.theory for result in results):
        output.say("\nmean ± error [theory]")


def _columns(points: Sequence[dict[str, Any]]) -> list[str]:
    return ["alpha", *(key for key in axes_of(points) if key != "samples")]


def _beside_theory(result: Result, name: str) -> str:
    if name not in result.observables:
        return ""
    predicted = theory_value(result, name)
    if predicted is None:
        return str(result[name])
    return f"{result[name]} [{rounded_to_error(predicted, result[name].error)}]"


def _point_names(results: Sequence[Result]) -> list[str]:
    axes = _columns([result.parameters for result in results])
    return [", ".join(f"{key} {_setting(r.parameters[key])}" for key in axes) for r in results]


def warn_of_points(results: Sequence[Result]) -> None:
    places: dict[str, list[str]] = {}
    for name, result in zip(_point_names(results), results, strict=True):
        for warning in result.warnings:
            places.setdefault(warning, []).append(name)
    for warning, names in list(places.items())[:_MOST_WARNINGS]:
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        output.warn([f"at {names[0]}{more}: {warning}"])
    if len(places) > _MOST_WARNINGS:
        output.warn([f"{len(places) - _MOST_WARNINGS} more are in `mgframe show --json`"])


def note_failures(results: Sequence[Result]) -> None:
    places: dict[str, list[str]] = {}
    for name, result in zip(_point_names(results), results, strict=True):
        for index, reason in result.failures.items():
            places.setdefault(reason, []).append(f"sample {index} at {name}")
    for reason, names in list(places.items())[:_MOST_WARNINGS]:
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        output.note(f"failed: {names[0]}{more}: {reason}")


def exit_on_failures(results: Sequence[Result]) -> None:
    if any(result.failures for result in results):
        note_failures(results)
        output.note("The other samples are stored. The same command tries the failed ones again.")
        raise typer.Exit(1)


def show_forecast(forecast: dict[str, Any]) -> None:
    points = forecast["points"]
    axes = _columns([point["parameters"] for point in points])
    axes += [key for key in ("agents", "memory", "steps", "samples") if key not in axes]
    rows = [
        [
            *(_setting(point["parameters"][key]) for key in axes),
            str(point["samples_to_do"]),
            bytes_text(point["bytes"]),
            duration_text(point["seconds"]),
        ]
        for point in points
    ]
    output.table([*axes, "to do", "memory a sample", "core time"], rows)
    output.say(
        f"\n{len(points)} points, {sum(point['samples_to_do'] for point in points)} samples to do: "
        f"about {duration_text(forecast['seconds'])} and {bytes_text(forecast['bytes'])} "
        f"with {forecast['jobs']} jobs on this machine"
    )


def show_theory(setting: dict[str, str], alpha_c: float | None, points: list[Any]) -> None:
    output.say(", ".join(f"{key} {value}" for key, value in setting.items()))
    output.say("" if alpha_c is None else f"alpha_c = {alpha_c:.6f}\n")
    names = [name for name in points[0] if any(point.get(name) is not None for point in points)]
    words = {True: "yes", False: "no"}

    def cell(name: str, value: Any) -> str:
        return "-" if value is None else words[value] if name == "ergodic" else f"{value:.5g}"

    output.table(names, ([cell(name, point.get(name)) for name in names] for point in points), 0)
    if any(point["ergodic"] is False for point in points):
        output.say("\nBelow alpha_c the state depends on the start, and '-' is not predicted.")


def show_dynamics(result: Dynamics) -> None:
    _describe_game(result.parameters)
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
