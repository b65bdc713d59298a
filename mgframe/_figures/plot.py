"""Draws any result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from mgframe._base.errors import InputError
from mgframe._base.files import writable_file
from mgframe._base.values import to_bool
from mgframe._components.registry import build
from mgframe._components.theory import Theory
from mgframe._export.results import Results, plot_choices
from mgframe._figures import selection, style
from mgframe._figures.curves import draw_curves
from mgframe._figures.in_time import draw_dynamics
from mgframe._figures.numbers import draw_numbers
from mgframe._measure.result import Result, numbers_of
from mgframe._theory.dynamics import Dynamics

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    results: Results | Result | Dynamics,
    *,
    y: str | Sequence[str] | None = None,
    x: str | None = None,
    where: Mapping[str, object] | None = None,
    closures: str | Sequence[str] | None = None,
    from_mu2: str | Sequence[str] | None = None,
    log_y: bool | None = None,
    out: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
) -> Figure:
    """Draw observables `y` against the setting `x`, with the theory, and write the files `out`.

    `where` keeps the points with these settings. `from_mu2` adds to ρ(f) the paper's formulae
    from the measured μ₂. Without `y`, the experiment's [plot] table fills in what is not given.
    """
    files = [writable_file(name, style.FORMATS) for name in _listed(out)]
    if not isinstance(results, Results | Result | Dynamics):
        raise InputError(f"plot takes what load, sweep, run or dynamics gives, not {results!r}")
    with style.styled():
        if isinstance(results, Dynamics):
            figure = draw_dynamics(results)
        else:
            points = Results([results]) if isinstance(results, Result) else results
            asked = {"y": y, "x": x, "closures": closures, "from_mu2": from_mu2, "log_y": log_y}
            choices = dict(plot_choices(points) if y is None else {})
            choices |= {key: value for key, value in asked.items() if value is not None}
            figure = _draw(selection.keep_where(points, where or {}), choices)
        style.add_legend(figure)
        for file in files:
            style.save_figure(figure, file)
    return figure


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _draw(points: list[Result], choices: dict[str, Any]) -> Figure:
    points = [point for point in points if point.samples_done]
    if not points:
        raise InputError("no sample is done yet, so there is nothing to draw: run the sweep")
    observed = list(dict.fromkeys(name for point in points for name in point))
    numbers = [name for name in observed if any(name in numbers_of(point) for point in points)]
    names = [selection.match(str(y), observed, "observable") for y in _listed(choices.get("y", []))]
    arrays = [name for name in observed if name not in numbers]
    names = list(dict.fromkeys(names)) or (arrays[:1] if len(points) == 1 else []) or numbers
    closures, from_mu2 = (
        [str(build(Theory, name)) for name in _listed(choices.get(key, []))]
        for key in ("closures", "from_mu2")
    )
    log_y = to_bool(choices.get("log_y", False), "log_y")
    if all(name in numbers for name in names):
        x = selection.setting_name(str(choices.get("x") or selection.default_axis(points)), points)
        return draw_numbers(points, names, x, closures, log_y)
    if len(names) > 1:
        raise InputError(
            f"of {', '.join(names)}, an array needs a figure of its own: draw it alone"
        )
    return draw_curves(points, names[0], closures, from_mu2, log_y)
