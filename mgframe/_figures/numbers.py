"""Numbers against a setting, with the theory's curves."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._figures import scales, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.groups import Members
from mgframe._figures.labels import Labels
from mgframe._figures.layout import Layout, Series
from mgframe._figures.predictions import Line, Predictions
from mgframe._measure.result import Result, doubtful, numbers_of
from mgframe._model.components.theory import theory_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

OF_EACH_SERIES = "for each series"
_CRITICAL: dict[str, Any] = {"linewidth": 0.8, "linestyle": (0, (4, 3)), "zorder": 0}
_LEVEL: dict[str, Any] = {"color": "0.4", "linewidth": 1, "linestyle": (0, (1, 2)), "zorder": 0}
# A reference level further from the data than this factor would flatten them, and is left out.
_LEVEL_REACH = {"linear": 5, "log": 100}


def draw_numbers(
    canvas: Canvas,
    points: Sequence[Result],
    panels: Mapping[str, Members],
    x: str | None,
    closures: Sequence[str],
) -> Figure:
    layout = Layout(points)
    x = x or layout.default_axes()[0]
    chart = _Chart(canvas, layout, x, panels, closures)
    for name, panel in zip(panels, canvas.panels(len(panels)), strict=True):
        chart.draw(panel, name, panels[name])
    return canvas.finish(layout.title(x))


class _Chart:
    """What all panels share: the series, their looks and names, and the theory's lines."""

    def __init__(
        self,
        canvas: Canvas,
        layout: Layout,
        x: str,
        panels: Mapping[str, Members],
        closures: Sequence[str],
    ) -> None:
        self._canvas, self._layout, self._x = canvas, layout, x
        self._labels, self._series = Labels(layout.points), layout.series(x)
        self._by_group = _by_group(self._series, panels)
        self._series = self._by_group.setdefault("", [])
        every = [series for of_group in self._by_group.values() for series in of_group]
        own_labels = canvas.own_labels([series.label for series in every])
        self._own_labels = dict(zip(every, own_labels or (), strict=False))
        count = canvas.taken + len(every)
        self._looks = {s: style.markers(i, count) for i, s in enumerate(every, canvas.taken)}
        self._log_x = scales.is_logarithmic(x, layout.values(x), canvas.log_x)
        self._ticks = {
            value: style.literal(text).replace(", ", "\n")
            for value, text in layout.ticks(x).items()
        }
        # On a user's axes other plots may follow, so even a lone series says what it is.
        self._lone = ", ".join(words.fixed_rules(layout.points)) if canvas.borrowed else ""
        self._lines = self._shared_lines(closures)
        self._critical = self._critical_places()
        # Without a curve of the theory in the legend, a transition must name its own closure.
        self._source_of_critical = ""
        if not any(_heights_by_closure(line, name) for line, _ in self._lines for name in panels):
            found = (s.closure for line, _ in self._lines for s in line.solutions if s.values)
            self._source_of_critical = f", {style.literal(theory_title(*found))}"
        #: The closures in the order of their line styles.
        self._closures: list[str] = []
        canvas.series = dict.fromkeys(map(self._label, every))

    def _shared_lines(self, closures: Sequence[str]) -> list[tuple[Line, list[Series]]]:
        """Each line once, with the series that it is the theory of."""
        predictions = Predictions(self._layout, self._x, self._log_x)
        shared: list[tuple[Line, list[Series]]] = []
        for series in self._series:
            for closure in closures or [series.points[0].parameters["closure"]]:
                line = predictions.line(series, closure)
                owners = next((owners for known, owners in shared if known == line), None)
                if owners is None:
                    shared.append((line, [series]))
                else:
                    owners.append(series)
        return shared

    def _critical_places(self) -> dict[str, tuple[float, list[Series]]]:
        """Each transition by its rounded value, with the series that it belongs to."""
        places: dict[str, tuple[float, list[Series]]] = {}
        for line, owners in self._lines:
            for at in line.critical:
                _, known = places.setdefault(f"{round(at, 4) + 0.0:.3g}", (at, []))
                known += [owner for owner in owners if owner not in known]
        return places

    def draw(self, panel: Axes, name: str, members: Members) -> None:
        shown = {s: number for group, number in members.items() for s in self._by_group[group]}
        measured = [self._draw_measured(panel, series, number) for series, number in shown.items()]
        predicted = self._draw_theories(panel, name)
        for series, (places, means, _) in zip(shown, measured, strict=True):
            if not self._ticks:
                _guide(
                    panel, places, means, predicted.get(series, []), self._looks[series]["color"]
                )
        drawing = self._labels.drawing(name)
        log_y = self._canvas.log_y(name, drawing.log_y or scales.spans_decades(name, measured))
        levels = draw_levels(panel, drawing.levels, log_y)
        self._mark_critical(panel)
        panel.set(xlabel=self._labels.of_setting(self._x), ylabel=self._labels.of_result(name))
        scales.scale_setting(panel, "x", self._layout.values(self._x), self._log_x)
        if self._ticks:
            panel.margins(x=0.2)
            panel.tick_params(axis="x", labelsize=8, labelrotation=30 * (len(self._ticks) > 3))
        if log_y:
            colours = [self._looks[series]["color"] for series in shown]
            scales.scale_log_y(panel, colours, measured, levels)

    def _label(self, series: Series) -> str:
        partial = " (partial)" * any(point.partial for point in series.points)
        if self._own_labels:
            return style.literal(self._own_labels[series] + partial)
        label = style.literal((series.label or self._lone or "simulation") + partial)
        own = [
            text
            for text, (_, owners) in self._critical.items()
            if series in owners and self._name_of(owners) is None
        ]
        return f"{label} ({self._critical_name()} = {', '.join(own)})" if own else label

    def _name_of(self, owners: list[Series]) -> str | None:
        """What these series share and no other has. It is "" for all, and None for one of many."""
        if len(owners) == len(self._series):
            return ""
        if len(owners) == 1 or self._own_labels:
            return None
        shared = [word for word in owners[0].words if all(word in own.words for own in owners)]
        having = [series for series in self._series if set(shared) <= set(series.words)]
        return ", ".join(shared) if len(having) == len(owners) else None

    def _draw_measured(self, panel: Axes, series: Series, name: str) -> tuple[Array, Array, Array]:
        """Gives the places, means and errors."""
        having = [point for point in series.points if name in numbers_of(point)]
        label, look = self._label(series), self._looks[series]
        means = np.array([point[name].mean for point in having])
        errors = np.array([point[name].error or 0 for point in having])
        in_doubt = np.array([name in doubtful(point) for point in having], bool)
        at = [self._layout.at(point, self._x) for point in having]
        if None in at:
            # A game without this parameter, such as true history beside a scan of ζ, is a level.
            colour = look["color"]
            for mean, error, doubt in zip(means, errors, in_doubt, strict=True):
                panel.axhspan(mean - error, mean + error, color=colour, alpha=0.15, linewidth=0)
                said = label + " (in doubt)" * bool(doubt and self._canvas.rings)
                panel.axhline(mean, color=colour, linestyle=(0, (1, 1)), label=said)
            at = self._layout.values(self._x)[:1] * len(having)
            return np.array([self._ticks.get(value, value) for value in at]), means, errors
        places = np.array([self._ticks.get(value, value) for value in at])
        panel.errorbar(places, means, errors, label=label, **look)
        self._canvas.ring(panel, places[in_doubt], means[in_doubt])
        return places, means, errors

    def _draw_theories(self, panel: Axes, name: str) -> dict[Series, list[Any]]:
        """Gives the places at which each series has a theory of this number."""
        predicted: dict[Series, list[Any]] = {}
        keys: dict[str, list[dict[str, Any]]] = {}
        lines = [(line, owners) for line, owners in self._lines if _heights_by_closure(line, name)]
        for line, owners in lines:
            is_everyones = len(owners) == len(self._series) and not self._canvas.borrowed
            whose = self._whose(owners, len(lines))
            for closure, heights in _heights_by_closure(line, name).items():
                self._closures += [closure] * (closure not in self._closures)
                look = {
                    "color": style.DARK if is_everyones else self._looks[owners[0]]["color"],
                    "linestyle": style.dashes(self._closures.index(closure)),
                    "label": theory_label(closure, whose),
                }
                look = self._draw_line(panel, line, heights, look)
                keys.setdefault(look["label"], []).append(look)
                for owner in owners:
                    if not is_everyones and not self._canvas.series[self._label(owner)]:
                        self._canvas.series[self._label(owner)] = panel.lines[-1]
                    known = itertools.compress(line.places, np.isfinite(heights))
                    predicted.setdefault(owner, []).extend(at for at in known if at is not None)
        for looks in keys.values():
            if len(looks) > 1:
                key: dict[str, Any] = {**looks[0], "color": style.DARK}
                panel.plot([], [], **key)
        return predicted

    def _whose(self, owners: list[Series], lines: int) -> str:
        """What the legend says of a curve's series. It also draws the curve beside each of them."""
        name = self._name_of(owners)
        if self._canvas.borrowed or (name is None and lines == 1):
            labels = (self._own_labels.get(owner, owner.label) for owner in owners)
            return name or "; ".join(filter(None, labels)) or self._lone
        return OF_EACH_SERIES if name is None else name

    def _draw_line(
        self, panel: Axes, line: Line, heights: Array, look: dict[str, Any]
    ) -> dict[str, Any]:
        """Gives the look that it was drawn with."""
        if line.places[0] is None:
            panel.axhline(heights[0], **look)
            return look
        if not line.joined or np.isfinite(heights).sum() == 1:
            look = look | {"linestyle": "none", "marker": "_", "markersize": 14}
        measured_low, measured_high = panel.dataLim.intervaly
        panel.plot([self._ticks.get(at, at) for at in line.places], heights, **look)
        if line.critical and np.nanmax(heights) > 5 * measured_high > 0:
            # A response diverges at the critical line, and would flatten every measurement.
            panel.dataLim.intervaly = min(measured_low, np.nanmin(heights)), 1.5 * measured_high
        return look

    def _critical_name(self) -> str:
        is_alpha = self._x == "alpha"
        return r"$\alpha_c$" if is_alpha else f"critical {self._labels.of_setting(self._x)}"

    def _mark_critical(self, panel: Axes) -> None:
        name, source = self._critical_name(), self._source_of_critical
        own_colours = []
        for text, (at, owners) in self._critical.items():
            colour, label = self._looks[owners[0]]["color"], f"{name} = {text}"
            if (whose := self._name_of(owners)) == "":
                panel.axvline(at, color=style.GREY, label=label + source, **_CRITICAL)
            elif whose:
                label += f" for {style.literal(whose)}"
                panel.axvline(at, color=colour, label=label + source, **_CRITICAL)
            else:  # its value stands beside the name of its series
                panel.axvline(at, color=colour, **_CRITICAL)
                own_colours.append(colour)
        if own_colours:
            key = own_colours[0] if len(set(own_colours)) == 1 else style.GREY
            panel.plot([], [], color=key, label=name + source, **_CRITICAL)


def _by_group(series: list[Series], panels: Mapping[str, Members]) -> dict[str, list[Series]]:
    """Each series once for the whole market, under "", and once for each group that is drawn."""
    groups = dict.fromkeys(group for members in panels.values() for group in members)
    if not any(groups):
        return {"": series}
    return {
        group: [Series(own.points, [group or "all agents", *own.words]) for own in series]
        for group in sorted(groups, key=bool)
    }


def theory_label(closure: str, whose: str = "") -> str:
    return style.literal(theory_title(closure) + f", {whose}" * bool(whose))


def draw_levels(panel: Axes, levels: Mapping[str, float], logarithmic: bool) -> list[float]:
    """Gives those that were near enough to be drawn."""
    largest = (
        np.abs(panel.dataLim.intervaly).max() * _LEVEL_REACH["log" if logarithmic else "linear"]
    )
    near = {k: v for k, v in levels.items() if abs(v) <= largest and (v > 0 or not logarithmic)}
    for label, level in near.items():
        panel.axhline(level, label=style.literal(label), **_LEVEL)
    return list(near.values())


def _guide(panel: Axes, places: Array, means: Array, predicted: list[float], colour: str) -> None:
    """A faint line guides the eye between the points that have no theory to do it."""
    order = np.argsort(places)
    places, means = places[order], means[order]
    lacking = (places < min(predicted, default=math.inf)) | (
        places > max(predicted, default=-math.inf)
    )
    if lacking.any():
        joined = lacking | np.append(lacking[1:], False) | np.append(False, lacking[:-1])
        panel.plot(
            places, np.where(joined, means, math.nan), color=colour, linewidth=0.6, alpha=0.4
        )


def _heights_by_closure(line: Line, name: str) -> dict[str, Array]:
    """A theory may hand over to different closures along a line. Each gets its own stretch."""
    heights = np.array([solution.values.get(name) for solution in line.solutions], float)
    closures = np.array([solution.closure for solution in line.solutions])
    known = np.isfinite(heights)
    return {
        closure: np.where(known & (closures == closure), heights, math.nan)
        for closure in dict.fromkeys(closures[known][::-1].tolist())
    }
