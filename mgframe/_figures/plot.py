"""Draws any result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from mgframe._base.errors import InputError
from mgframe._base.values import to_bool
from mgframe._components.registry import build
from mgframe._components.theory import Theory
from mgframe._export.results import Results, plot_choices
from mgframe._figures import selection, style
from mgframe._figures.canvas import Canvas
from mgframe._figures.curves import draw_curves
from mgframe._figures.in_time import draw_dynamics
from mgframe._figures.limits import draw_limits
from mgframe._figures.numbers import draw_numbers
from mgframe._measure.extrapolation import Limits
from mgframe._measure.result import Result, numbers_of
from mgframe._theory.dynamics import Dynamics

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(
    results: Result | Iterable[Result | Results] | Limits | Dynamics,
    *,
    y: str | Sequence[str] | None = None,
    x: str | None = None,
    where: Mapping[str, object] | None = None,
    closures: str | Sequence[str] | None = None,
    from_mu2: str | Sequence[str] | None = None,
    log_y: bool | None = None,
    extrapolate: bool = False,
    power: float = 1.0,
    out: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
    ax: Axes | Iterable[Axes] | None = None,
) -> Figure:
    """Draw results with their error bars and the theory.

    Without `y`, the experiment's [plot] table fills in what is not given.

    Args:
        results: What `run`, `sweep`, `load` or `dynamics` gives, or a list of results.
        y: The observables, a panel each: either numbers, or arrays such as "rho". By default
            every number, or the first array of a single result.
        x: The setting on the axis, such as "alpha", "N" or a parameter like "zeta". By default
            the one that varies most. Whatever else varies makes the series.
        where: Keeps only the points with these settings, as in {"memory": 9}.
        closures: The theories to draw. By default that of the results.
        from_mu2: Adds to ρ(f) these of the paper's formulae, from the measured μ₂.
        log_y: Whether the y axis is logarithmic.
        extrapolate: Whether to draw the numbers against 1/N, with the fit of their limit.
        power: The power of 1/N in that fit.
        out: Files to write: .png, .pdf or .svg.
        ax: Matplotlib axes to draw on, one for each panel. Without `y` they get the first numbers.

    Returns:
        The Matplotlib figure. It shows itself as the last line of a notebook's cell.

    Example:
        >>> games = [mgframe.Game(agents=17, memory=m, history="inconsistent-fake") for m in (4, 5)]
        >>> results = [mgframe.run(game, samples=2, seed=1, jobs=1) for game in games]
        >>> figure = mgframe.plot(results, y=["c", "phi"], out="order.png")
        >>> len(figure.axes)
        2
    """
    files = style.files_to_write(out)
    if isinstance(results, Limits) and results:
        extrapolate, power = True, results[0].power
        results = list(dict.fromkeys(point for limit in results for point in limit.points))
    with style.styled():
        if isinstance(results, Dynamics):
            if ax is not None:
                raise InputError("the dynamics make a figure of their own: leave out ax")
            figure = draw_dynamics(results)
            style.add_legend(figure)
        else:
            asked = {"y": y, "x": x, "closures": closures, "from_mu2": from_mu2, "log_y": log_y}
            choices = plot_choices(results) if y is None and isinstance(results, Results) else {}
            choices = choices | {key: value for key, value in asked.items() if value is not None}
            points = selection.keep_where(list(_points_in(results)), where or {})
            figure = _draw(Canvas(ax), points, choices, power if extrapolate else None)
        for file in files:
            style.save_figure(figure, file)
    return figure


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _points_in(results: object) -> Iterator[Result]:
    if isinstance(results, Result):
        yield results
    elif isinstance(results, Iterable) and not isinstance(results, str | Mapping):
        for item in results:
            yield from _points_in(item)
    else:
        raise InputError(
            f"plot takes what load, sweep, run or dynamics gives, or a list of results, "
            f"not {results!r:.80}"
        )


def _draw(
    canvas: Canvas, points: list[Result], choices: dict[str, Any], power: float | None
) -> Figure:
    points = [point for point in points if point.samples_done]
    if not points:
        raise InputError("no sample is done yet, so there is nothing to draw: run the sweep")
    observed = list(dict.fromkeys(name for point in points for name in point))
    numbers = [name for name in observed if any(name in numbers_of(point) for point in points)]
    names = [selection.match(str(y), observed, "observable") for y in _listed(choices.get("y", []))]
    arrays = [name for name in observed if name not in numbers]
    usual = (arrays[:1] if len(points) == 1 else []) or numbers[: len(canvas.axes) or None]
    names = list(dict.fromkeys(names)) or usual
    if power is not None:
        return draw_limits(canvas, points, [n for n in names if n in numbers] or numbers, power)
    closures, from_mu2 = (
        [str(build(Theory, name)) for name in _listed(choices.get(key, []))]
        for key in ("closures", "from_mu2")
    )
    log_y = to_bool(choices["log_y"], "log_y") if "log_y" in choices else None
    if all(name in numbers for name in names):
        x = selection.setting_name(str(choices["x"]), points) if choices.get("x") else None
        return draw_numbers(canvas, points, names, x, closures, bool(log_y))
    if any(name in numbers for name in names):
        raise InputError(
            f"{', '.join(names)} are numbers and arrays: give each kind its own figure"
        )
    return draw_curves(canvas, points, names, closures, from_mu2, log_y)
