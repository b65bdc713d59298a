"""Numbers against a setting, with the theory's curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.errors import InputError, NotCovered
from mgframe._base.values import brief
from mgframe._figures import style
from mgframe._figures.selection import series_of
from mgframe._measure.result import Result, numbers_of, rules_of, settings_of, theory_value
from mgframe._simulation.game import Model
from mgframe._theory.predict import predict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CURVE_POINTS = 32
_Line = list[tuple[Any, dict[str, Any]]]


def draw_numbers(
    points: Sequence[Result], names: Sequence[str], x: str, closures: Sequence[str], log_y: bool
) -> Figure:
    points = [point for point in points if x in settings_of(point)]
    figure, axes = style.panels(len(names))
    panels = dict(zip(names, axes, strict=True))
    everywhere = [settings_of(point)[x] for point in points]
    drawn: list[_Line] = []
    for index, (label, series) in enumerate(series_of(points, x).items()):
        for name, panel in panels.items():
            _draw_measured(panel, series, name, x, index, label)
        if not any(point.theory for point in series):
            for name, panel in panels.items():
                _join(panel, series, name, x, index)
        for number, closure in enumerate(closures or [series[0].parameters["closure"]]):
            line = _theory_line(series, x, closure, everywhere)
            if line not in drawn:
                drawn.append(line)
                for name, panel in panels.items():
                    _draw_theory(panel, line, name, index, number, closure)
    transitions = {round(alpha, 6) for point in points if (alpha := theory_value(point, "alpha_c"))}
    for name, panel in panels.items():
        panel.set(xlabel=style.symbol(x), ylabel=style.symbol(name))
        _scale(panel, x, everywhere, log_y)
        for alpha_c in transitions if x == "alpha" else ():
            if min(everywhere) / 2 < alpha_c < max(everywhere) * 2:
                panel.axvline(alpha_c, color="0.6", linewidth=0.8, zorder=0, label=r"$\alpha_c$")
    return figure


def _position(value: object) -> Any:
    return style.literal(brief(value)) if isinstance(value, str | bool) else value


def _draw_measured(
    panel: Axes, series: Sequence[Result], name: str, x: str, index: int, label: str
) -> None:
    having = [point for point in series if name in numbers_of(point)]
    label = label or "simulation"
    label += " (partial)" * any(point.partial for point in series)
    panel.errorbar(
        [_position(settings_of(point)[x]) for point in having],
        [point[name].mean for point in having],
        [point[name].error or 0 for point in having],
        label=style.literal(label),
        **style.markers(index),
    )


def _join(panel: Axes, series: Sequence[Result], name: str, x: str, index: int) -> None:
    """A faint line to guide the eye, where there is no theory to do it."""
    pairs = sorted((settings_of(p)[x], p[name].mean) for p in series if name in numbers_of(p))
    if pairs and not isinstance(pairs[0][0], str | bool):
        panel.plot(*zip(*pairs, strict=True), color=style.colour(index), linewidth=0.6, alpha=0.5)


def _draw_theory(
    panel: Axes, line: _Line, name: str, index: int, number: int, closure: str
) -> None:
    heights = np.array([values.get(name) for _, values in line], float)
    heights[~np.isfinite(heights)] = math.nan
    if np.isnan(heights).all():
        return
    places = [_position(at) for at, _ in line]
    look: dict[str, Any] = {"linestyle": style.dashes(number)}
    if len(line) == 1 or isinstance(places[0], str):
        look = {"linestyle": "none", "marker": "_", "markersize": 14}
    panel.plot(places, heights, color=style.colour(index), **look)
    panel.plot([], [], color="0.2", label=style.literal(f"theory, {closure}"), **look)


def _theory_line(series: Sequence[Result], x: str, closure: str, everywhere: list[Any]) -> _Line:
    """A smooth curve if the theory can be solved here, and else the stored predictions."""
    stored = sorted(((settings_of(p)[x], p.theory or {}) for p in series), key=lambda pair: pair[0])
    try:
        if isinstance(everywhere[0], float) and len(set(everywhere)) > 1:
            first = series[0]
            if x == "alpha" or len({point.parameters["alpha"] for point in series}) == 1:
                grid = _grid(x, everywhere, theory_value(first, "alpha_c"))
                line = [(at, _solve(first, x, at, closure)) for at in grid]
                if any(values for _, values in line):
                    return line
        if closure != series[0].parameters["closure"]:
            ordered = sorted(series, key=lambda point: settings_of(point)[x])
            return [(settings_of(p)[x], _solve(p, "", 0, closure)) for p in ordered]
    except InputError:  # a plugin that is not loaded now
        pass
    return stored if closure == series[0].parameters["closure"] else []


def _grid(x: str, values: list[float], alpha_c: float | None) -> list[float]:
    low, high = min(values), max(values)
    grid = (np.geomspace if _wide(values) else np.linspace)(low, high, _CURVE_POINTS).tolist()
    if x == "alpha" and alpha_c and low < alpha_c < high:
        grid += [
            alpha_c * factor for factor in (0.999, 1.001, 1.03, 1.1) if alpha_c * factor < high
        ]
    return sorted(grid)


def _solve(point: Result, x: str, at: float, closure: str) -> dict[str, Any]:
    rules = {"alpha": point.parameters["alpha"], **rules_of(point)}
    kind, _, key = x.partition(".")
    if kind in rules:
        rules[kind] = rules[kind] | {key: at} if key else at
    try:
        return predict(Model(**rules), closure=closure).values
    except NotCovered:
        return {}


def _wide(values: list[Any]) -> bool:
    return not isinstance(values[0], str | bool) and 0 < 7 * min(values) < max(values)


def _scale(panel: Axes, x: str, values: list[Any], log_y: bool) -> None:
    from matplotlib import ticker

    logarithmic: list[Any] = [panel.yaxis] * log_y
    if log_y:
        panel.set_yscale("log")
    if _wide(values) and x not in ("memory", "strategies", "seed"):
        panel.set_xscale("log")
        logarithmic.append(panel.xaxis)
    elif isinstance(values[0], int):
        panel.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    elif isinstance(values[0], str):
        panel.tick_params(axis="x", labelrotation=15)
    for axis in logarithmic:
        low, high = axis.get_view_interval()
        if 3 < high / low < 300:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        if high / low > 3:
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(ticker.NullFormatter())
