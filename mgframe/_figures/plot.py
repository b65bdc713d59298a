"""Draws any result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from mgframe._base.errors import InputError
from mgframe._base.plot_choices import PLOT_KEYS, read_plot_choices
from mgframe._base.values import normal_name
from mgframe._export.limits import Limits
from mgframe._export.results import Results, plot_choices
from mgframe._export.transitions import Transitions
from mgframe._figures import selection, style
from mgframe._figures.canvas import Canvas
from mgframe._figures.critical import draw_critical
from mgframe._figures.curves import draw_curves, with_tails
from mgframe._figures.groups import shared_panels
from mgframe._figures.in_time import draw_dynamics
from mgframe._figures.limits import draw_limits
from mgframe._figures.maps import draw_maps
from mgframe._figures.numbers import draw_numbers
from mgframe._measure.result import Result, numbers_of
from mgframe._model.components.registry import build
from mgframe._model.components.theory import Theory
from mgframe._theory.dynamics import Dynamics

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = ("map", "critical", "extrapolate", "tail")
_LOOK = ("size", "title", "rings")


def plot(
    results: Result | Iterable[Result | Results] | Limits | Transitions | Dynamics,
    *,
    y: str | Sequence[str] | None = None,
    x: str | None = None,
    where: Mapping[str, object] | None = None,
    closures: str | Sequence[str] | None = None,
    from_mu2: str | Sequence[str] | None = None,
    map: str | Sequence[str] | None = None,
    critical: bool | None = None,
    tail: bool | None = None,
    log_x: bool | None = None,
    log_y: bool | str | Sequence[str] | None = None,
    size: str | Sequence[float] | None = None,
    title: str | None = None,
    rings: bool | None = None,
    labels: str | Sequence[str] | None = None,
    x_label: str | Sequence[str] | None = None,
    y_label: str | Sequence[str] | None = None,
    extrapolate: bool = False,
    power: float = 1.0,
    out: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
    ax: Axes | Iterable[Axes] | None = None,
) -> Figure:
    """Draw results with their error bars and the theory.

    The experiment's [plot] table fills in what is not given. If you ask for another figure than
    the table does, as with `y`, only its `size`, `title` and `rings` apply.

    A slow closure is drawn only at the measured points. A reference level is left out if it lies
    more than 5 times above the data, or 100 times on a logarithmic axis. A map's colours are
    logarithmic if three quarters of its cells are clearly positive, none is clearly negative, they
    span more than a factor of 10, and most are under a third of the largest.

    Args:
        results: What `run`, `sweep`, `load` or `dynamics` gives, or a list of results.
        y: The observables, a panel each: either numbers, or arrays such as "rho". By default
            every number, or the first array of a single result. In a mixed market "gain" draws
            the gains of all groups, and "gain_NAME" that of one. For a map, y is the setting on
            its y axis.
        x: The setting on the axis, such as "alpha", "N" or a parameter like "zeta". By default
            the one that varies most. Whatever else varies makes the series.
        where: Keeps only the points with these settings, as in {"memory": 9}.
        closures: The theories to draw. By default that of the results.
        from_mu2: Adds to ρ(f) these of the paper's formulae, from the measured μ₂.
        map: The numbers to draw as heat maps over two settings, with the theory's critical line.
        critical: Whether to draw how α_c is found from several sizes, as in `Results.critical`.
        tail: Whether to draw the tail of a series or a distribution, such as "bids", on two
            logarithmic axes.
        log_x: Whether the x axis is logarithmic. By default it is if the values span a wide range.
        log_y: Whether the y axes are logarithmic, or the observables whose panels are. By default
            a panel is if its values are positive, pass 1 and span more than a factor of 20.
        size: The figure's width and height in inches, or a text such as "8.6x6cm". With a width
            alone, such as "8.6cm", the figure is as tall as its panels and legend need.
        title: Replaces the title, which by default lists the fixed settings. It is shown as it is
            typed, and "" leaves it out.
        rings: False leaves out the rings around the points that a warning calls into question.
        labels: Your own name for each series, in the legend's order. On maps and arrays these are
            the titles of the panels. Like the next two, they are shown as they are typed.
        x_label: Replaces the label of the x axis: one for all panels, or one for each.
        y_label: The same for the y axis.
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
    arguments = locals()
    asked = read_plot_choices({key: arguments[key] for key in PLOT_KEYS})
    if ax is not None and size is not None:
        raise InputError("ax belongs to a figure that has its own size: leave out size or ax")
    if isinstance(results, Limits) and results:
        extrapolate, power = True, results[0].power
        results = list(dict.fromkeys(point for limit in results for point in limit.points))
    elif isinstance(results, Transitions):
        asked["critical"] = True
        results = [point for transition in results for point in transition.points]
    with style.styled():
        if isinstance(results, Dynamics):
            if ax is not None:
                raise InputError("the dynamics make a figure of their own: leave out ax")
            figure = draw_dynamics(Canvas(None, asked), results)
        else:
            table = read_plot_choices(plot_choices(results) if isinstance(results, Results) else {})
            if where or extrapolate or "x" in asked or "tail" in asked:
                # The table's labels are those of other series and axes.
                table = {key: value for key, value in table.items() if "label" not in key}
            choices = _with_table(asked | {"extrapolate": extrapolate}, table)
            points = selection.keep_where(list(_points_in(results)), where or {})
            figure = _draw(points, choices, power, ax)
        for file in files:
            style.save_figure(figure, file)
    return figure


def may_draw_series(results: Results, asked: dict[str, Any], where: Mapping[str, object]) -> bool:
    """Long series can fill the memory, so they stay on disk for a figure of numbers."""
    table = read_plot_choices(plot_choices(results))
    choices = _with_table(
        read_plot_choices(asked) | {"extrapolate": asked.get("extrapolate")}, table
    )
    if any(choices.get(kind) for kind in _KINDS):
        return bool(choices.get("tail"))
    if not choices.get("y"):
        return len(selection.keep_where(results, where)) == 1
    numbers = {normal_name(name) for point in results for name in numbers_of(point)}
    return not {normal_name(str(name)) for name in choices["y"]} <= numbers


def _with_table(asked: dict[str, Any], table: dict[str, Any]) -> dict[str, Any]:
    """The [plot] table describes one figure. Any other figure takes only its look from it."""
    kinds = [kind for kind in _KINDS if asked.get(kind)]
    if len(kinds) > 1:
        raise InputError(f"{' and '.join(kinds)} are different figures: ask for one at a time")
    tables_kinds = [kind for kind in _KINDS if table.get(kind)]
    if "y" in asked:
        is_the_same = kinds == tables_kinds == ["map"]
    else:
        # The table's observables can be extrapolated, or drawn as a tail, as they are.
        is_the_same = kinds in ([], tables_kinds) or not {"map", "critical"} & {
            *kinds,
            *tables_kinds,
        }
    if not is_the_same:
        table = {key: value for key, value in table.items() if key in _LOOK}
    if kinds:
        table = {key: value for key, value in table.items() if key not in _KINDS}
    return table | asked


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


def _draw(points: list[Result], choices: dict[str, Any], power: float, ax: Any) -> Figure:
    points = [point for point in points if point.samples_done]
    if not points:
        raise InputError("no sample is done yet, so there is nothing to draw: run the sweep")
    observed = list(dict.fromkeys(name for point in points for name in point))
    numbers = [name for name in observed if any(name in numbers_of(point) for point in points)]
    arrays = [name for name in observed if name not in numbers]

    panels = shared_panels(points, numbers)

    def observables(key: str) -> list[str]:
        known = observed if key == "map" or choices["extrapolate"] else [*observed, *panels]
        typed = choices.get(key, [])
        return list(dict.fromkeys(selection.match(str(n), known, "observable") for n in typed))

    if isinstance(choices.get("log_y"), list):
        choices = choices | {"log_y": observables("log_y")}
    canvas = Canvas(ax, choices)
    if choices.get("critical"):
        return draw_critical(canvas, points)
    closures, from_mu2 = (
        [str(build(Theory, name)) for name in choices.get(key, [])]
        for key in ("closures", "from_mu2")
    )
    x = selection.setting_name(choices["x"], points) if choices.get("x") else None
    if mapped := observables("map"):
        if curves := [name for name in mapped if name in arrays]:
            raise InputError(f"a map shows a number, and {curves[0]} is an array: draw it with -y")
        y = selection.setting_of_a_map(choices.get("y", []), points)
        return draw_maps(canvas, points, mapped, (x, y), closures)

    tail = bool(choices.get("tail"))
    every = numbers if choices["extrapolate"] else list(panels)
    usual = (arrays[:1] if len(points) == 1 else []) or every[: len(canvas.axes) or None]
    names = observables("y") or (with_tails(points, arrays)[:1] if tail else usual)
    if tail and not with_tails(points, [name for name in names if name in arrays]):
        raise InputError(
            f"{', '.join(names) or 'what was observed'} has no tail to draw: that takes a series "
            "or a distribution, as from --observe bids or --observe bid-distribution"
        )
    if choices["extrapolate"]:
        return draw_limits(canvas, points, [n for n in names if n in numbers] or numbers, power)
    if not any(name in arrays for name in names):
        members = {name: panels.get(name, {"": name}) for name in names}
        return draw_numbers(canvas, points, members, x, closures)
    if not all(name in arrays for name in names):
        raise InputError(
            f"{', '.join(names)} are numbers and arrays: give each kind its own figure"
        )
    return draw_curves(canvas, points, names, closures, from_mu2, tail)
