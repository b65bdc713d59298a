"""Numbers against a setting, with the theory's curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.values import brief
from mgframe._figures import style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.layout import Series, default_axis, series_of
from mgframe._figures.predictions import Line, Predictions, is_wide
from mgframe._figures.sizes import Sizes
from mgframe._measure.result import Result, doubtful, numbers_of, settings_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_numbers(
    canvas: Canvas,
    points: Sequence[Result],
    names: Sequence[str],
    x: str | None,
    closures: Sequence[str],
    log_y: bool,
) -> Figure:
    sizes = Sizes(points)
    x = x or default_axis(points, sizes)
    all_series = series_of(points, x, sizes)
    everywhere = [row[x] for row in map(settings_of, points) if x in row]
    count = canvas.taken + len(all_series)
    looks = {series: style.markers(i, count) for i, series in enumerate(all_series, canvas.taken)}
    theories = _shared_lines(all_series, Predictions(x, everywhere, sizes), closures)
    # On a user's axes other plots may follow, so even a lone series says what it is.
    lone = ", ".join(words.fixed_rules(points, x)) if canvas.borrowed else ""
    ticks = _ticks(points, x)

    for name, panel in zip(names, canvas.panels(len(names)), strict=True):
        for series, look in looks.items():
            _draw_measured(
                panel, series, name, x, ticks, series.label or lone or "simulation", look
            )
        predicted: set[Series] = set()
        for line, owners in theories:
            is_everyones = len(owners) == len(all_series) and not canvas.borrowed
            colour = style.DARK if is_everyones else looks[owners[0]]["color"]
            label = _theory_label(line, "" if is_everyones else _common(owners) or lone, closures)
            dashes = style.dashes(closures.index(line.closure) if closures else 0)
            if _draw_theory(panel, line, name, ticks, label, colour, dashes):
                predicted.update(owners)
        for series in (series for series in all_series if series not in predicted):
            _join(panel, series, name, x, looks[series]["color"])
        panel.set(xlabel=style.symbol(x), ylabel=style.symbol(name))
        _scale(panel, x, everywhere, log_y)
        _mark_critical(panel, x, theories, looks)
    return canvas.finish(words.fixed_settings(points, x, sizes.fixed_alpha))


def _shared_lines(
    all_series: list[Series], predictions: Predictions, closures: Sequence[str]
) -> list[tuple[Line, list[Series]]]:
    """Each line once, with the series that it is the theory of."""
    shared: list[tuple[Line, list[Series]]] = []
    for series in all_series:
        for closure in closures or [series.points[0].parameters["closure"]]:
            line = predictions.line(series, closure)
            owners = next((owners for known, owners in shared if known == line), None)
            if owners is None:
                shared.append((line, [series]))
            else:
                owners.append(series)
    return shared


def _common(owners: list[Series]) -> str:
    shared = [word for word in owners[0].words if all(word in other.words for other in owners)]
    return ", ".join(shared) or "; ".join(owner.label for owner in owners if owner.label)


def _theory_label(line: Line, owner: str, closures: Sequence[str]) -> str:
    closure = [line.closure] if closures or not owner else []
    return style.literal(", ".join(["theory", *closure, *filter(None, [owner])]))


def _ticks(points: Sequence[Result], x: str) -> dict[Any, str]:
    """The words for each value of an axis that is no number."""
    firsts = {value: p for p in points if isinstance(value := settings_of(p).get(x), str | bool)}
    ticks = {
        value: words.rule_words(point, x) if x in point.parameters else brief(value)
        for value, point in firsts.items()
    }
    if len(set(ticks.values())) < len(ticks):
        ticks = {value: brief(value) for value in ticks}
    return {value: style.literal(text).replace(", ", "\n") for value, text in ticks.items()}


def _draw_measured(
    panel: Axes,
    series: Series,
    name: str,
    x: str,
    ticks: dict[Any, str],
    label: str,
    look: dict[str, Any],
) -> None:
    having = [point for point in series.points if name in numbers_of(point)]
    label = style.literal(label + " (partial)" * any(point.partial for point in series.points))
    means = np.array([point[name].mean for point in having])
    errors = np.array([point[name].error or 0 for point in having])
    in_doubt = np.array([name in doubtful(point) for point in having], bool)
    if x not in settings_of(series.points[0]):
        # A game without this parameter, such as true history beside a scan of ζ, is a level.
        for mean, error, doubt in zip(means, errors, in_doubt, strict=True):
            panel.axhspan(mean - error, mean + error, color=look["color"], alpha=0.15, linewidth=0)
            said = label + " (in doubt)" * bool(doubt)
            panel.axhline(mean, color=look["color"], linestyle=(0, (1, 1)), label=said)
        return
    places = np.array([ticks.get(at, at) for at in (settings_of(point)[x] for point in having)])
    panel.errorbar(places, means, errors, label=label, **look)
    if in_doubt.any():
        mark_doubtful(panel, places[in_doubt], means[in_doubt])


def mark_doubtful(panel: Axes, places: Any, heights: Any) -> None:
    ring: dict[str, Any] = {"s": 110, "facecolors": "none", "edgecolors": "#CC0000", "zorder": 4}
    panel.scatter(places, heights, linewidths=0.8, label="in doubt: see the warnings", **ring)


def _join(panel: Axes, series: Series, name: str, x: str, colour: str) -> None:
    """A faint line to guide the eye, where there is no theory to do it."""
    having = [p for p in series.points if name in numbers_of(p) and x in settings_of(p)]
    pairs = sorted((settings_of(point)[x], point[name].mean) for point in having)
    if pairs and not isinstance(pairs[0][0], str | bool):
        panel.plot(*zip(*pairs, strict=True), color=colour, linewidth=0.6, alpha=0.4)


def _draw_theory(
    panel: Axes, line: Line, name: str, ticks: dict[Any, str], label: str, colour: str, dashes: Any
) -> bool:
    heights = np.array([values.get(name) for values in line.predictions], float)
    heights[~np.isfinite(heights)] = math.nan
    if np.isnan(heights).all():
        return False
    if line.places[0] is None:
        panel.axhline(heights[0], color=colour, linestyle=dashes, label=label)
        return True
    look: dict[str, Any] = {"linestyle": dashes}
    if not line.joined or np.isfinite(heights).sum() == 1:
        look = {"linestyle": "none", "marker": "_", "markersize": 14}
    measured_low, measured_high = panel.dataLim.intervaly
    panel.plot(
        [ticks.get(at, at) for at in line.places], heights, color=colour, label=label, **look
    )
    if line.critical and np.nanmax(heights) > 5 * measured_high > 0:
        # A response diverges at the critical line, and would flatten every measurement.
        panel.dataLim.intervaly = min(measured_low, np.nanmin(heights)), 1.5 * measured_high
    return True


def _mark_critical(
    panel: Axes, x: str, theories: list[tuple[Line, list[Series]]], looks: dict[Series, Any]
) -> None:
    colours: dict[str, tuple[float, str]] = {}
    for line, owners in theories:
        for at in line.critical:
            text = f"{round(at, 4) + 0.0:.3g}"
            colours.setdefault(text, (at, looks[owners[0]]["color"]))
    for text, (at, colour) in colours.items():
        name = r"$\alpha_c$" if x == "alpha" else f"critical {style.symbol(x)}"
        colour = colour if len(colours) > 1 else style.GREY
        look: dict[str, Any] = {"linewidth": 0.8, "linestyle": (0, (4, 3)), "zorder": 0}
        panel.axvline(at, color=colour, label=f"{name} = {text}", **look)


def _scale(panel: Axes, x: str, values: list[Any], log_y: bool) -> None:
    from matplotlib import ticker

    if log_y:
        panel.set_yscale("log")
        style.tidy_log_axis(panel.yaxis)
    if is_wide(values) and x not in ("memory", "strategies", "seed") and not _even(values):
        panel.set_xscale("log")
        style.tidy_log_axis(panel.xaxis)
    elif isinstance(values[0], str | bool):
        panel.margins(x=0.2)
        panel.tick_params(axis="x", labelsize=8, labelrotation=30 if len(set(values)) > 3 else 0)
    elif isinstance(values[0], int):
        panel.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))


def _even(values: list[float]) -> bool:
    gaps = np.diff(sorted(set(values)))
    return len(gaps) > 2 and gaps.max() < 2 * gaps.min()
