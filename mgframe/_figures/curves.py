"""Array observables, such as ρ(f): a panel for each at each point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.drawing import Drawing
from mgframe._base.errors import InputError, blame
from mgframe._figures import scales, series, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.labels import Labels, symbol
from mgframe._figures.layout import Layout
from mgframe._figures.numbers import draw_levels, theory_label
from mgframe._figures.predictions import Solver
from mgframe._figures.tail import bin_masses, draw_tail
from mgframe._measure.result import Result, doubtful, numbers_of
from mgframe._measure.statistics import Estimate
from mgframe._model.components.theory import Prediction
from mgframe._theory.predict import density_from_mu2

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 18
View = Literal["curve", "start", "whole", "tail"]


def draw_curves(
    canvas: Canvas,
    points: Sequence[Result],
    names: Sequence[str],
    closures: Sequence[str],
    from_mu2: Sequence[str],
    tail: bool,
) -> Figure:
    points = [point for point in points if any(name in point.observables for name in names)]
    wanted = [(point, name) for point in points for name in names if name in point.observables]
    if len(wanted) > _MOST_PANELS:
        raise InputError(
            f"{', '.join(names)} would take {len(wanted)} panels for {len(points)} points, and the "
            f"limit is {_MOST_PANELS}: choose some, as in --where memory=12"
        )
    layout, sheet = Layout(points), _Sheet(canvas, Labels(points), closures, from_mu2)
    views = [(p, name, view) for p, name in wanted for view in sheet.views(p[name], name, tail)]
    if len(views) > _MOST_PANELS:
        views = [(point, name, view) for point, name, view in views if view != "whole"]
    across = len(views) // len(points)
    panels = canvas.panels(len(views), across if len(points) > 1 and across in (2, 3) else None)
    groups = layout.series()
    own = canvas.own_labels(usual := [group.label for group in groups])
    titles = {
        p: text for group, text in zip(groups, own or usual, strict=True) for p in group.points
    }
    for (point, name, view), panel in zip(views, panels, strict=True):
        title = titles[point]
        if not own and "α" not in title and layout.fixed_alpha is None:
            title += f", α = {point.parameters['alpha']:.3g}"
        title += " (partial)" * point.partial
        title += " (in doubt)" * (name in doubtful(point) and canvas.rings)
        if title:
            panel.set_title(style.wrapped(title.strip(), 3.2))
        sheet.draw(panel, point, name, view)
    return canvas.finish(layout.title())


def with_tails(points: Sequence[Result], arrays: Sequence[str]) -> list[str]:
    """Those of the arrays that can be drawn as a tail."""
    labels = Labels(points)
    return [
        name
        for name in arrays
        if any(_has_tail(point[name], labels.drawing(name)) for point in points if name in point)
    ]


def _has_tail(estimate: Estimate, drawing: Drawing) -> bool:
    return estimate.mean is None or (
        bool(drawing.variance) and estimate.x is not None and len(estimate.x) > 1
    )


class _Sheet:
    def __init__(
        self, canvas: Canvas, labels: Labels, closures: Sequence[str], from_mu2: Sequence[str]
    ) -> None:
        self._canvas, self._labels, self._solver = canvas, labels, Solver()
        self._closures, self._from_mu2 = closures, from_mu2
        #: The theories' names, in the order of their line styles.
        self._lines: list[str] = []

    def views(self, estimate: Estimate, name: str, tail: bool) -> list[View]:
        """The panels that an array gets."""
        is_series, drawing = estimate.mean is None, self._labels.drawing(name)
        if _has_tail(estimate, drawing):
            # Logarithmic axes can show what has both signs only by its size.
            signed = np.nanmin(np.asarray(estimate.samples if is_series else estimate.x)) < 0
            if tail or (signed and self._canvas.log_x and self._canvas.log_y(name, drawing.log_y)):
                return ["tail"]
        if not is_series:
            return ["curve"]
        return ["start", "whole"] if _is_long(estimate) and not self._canvas.borrowed else ["start"]

    def draw(self, panel: Axes, point: Result, name: str, view: View) -> None:
        estimate, drawing = point[name], self._labels.drawing(name)
        label = "simulation"
        if self._canvas.borrowed:
            label = style.literal(", ".join(words.fixed_rules([point])))
        if view == "tail":
            variable = (
                symbol(estimate.x_label) if estimate.x_label else self._labels.of_result(name)
            )
            draw_tail(panel, estimate, variable, label, self._canvas.taken)
            return
        log_y = self._canvas.log_y(name, drawing.log_y)
        panel.set(ylabel=self._labels.of_result(name), yscale="log" if log_y else "linear")
        if view == "curve":
            self._draw_curve(panel, point, name, label)
        else:
            _draw_series(panel, estimate, view)
        draw_levels(panel, drawing.levels, log_y)
        if self._canvas.log_x:
            places = np.concatenate([np.ravel(line.get_xdata()) for line in panel.lines[:1]])
            panel.set_xlim(places.min(), places.max())
            scales.scale_setting(panel, "x", places.tolist(), bool(places.any()))

    def _draw_curve(self, panel: Axes, point: Result, name: str, label: str) -> None:
        estimate, drawing = point[name], self._labels.drawing(name)
        x = np.arange(len(estimate.mean)) if estimate.x is None else estimate.x
        # A histogram's bins may reach far past its last count.
        filled = np.flatnonzero(estimate.mean) if drawing.variance else np.empty(0)
        shown = slice(filled[0], filled[-1] + 1) if len(filled) else slice(None)
        errors = None if estimate.error is None else estimate.error[shown]
        look = style.markers(self._canvas.taken)
        look["markersize"] = 4 if len(x[shown]) <= 60 else 2.5
        panel.errorbar(x[shown], estimate.mean[shown], errors, label=label, **look)
        panel.set_xlabel(symbol(estimate.x_label or "index"))
        if panel.get_yscale() == "log":
            panel.set_ylim(panel.get_ylim())  # a theory may fall far below the smallest measurement
            if (negative := estimate.mean < 0).any():
                scales.mark_below(panel, x[negative], look["color"])
        elif estimate.samples is not None:  # a density of raw values
            panel.set_ylim(0, None)
        if drawing.variance in numbers_of(point) and len(x) > 1 and len(filled):
            draw_gaussian(panel, float(bin_masses(estimate) @ x), point[drawing.variance].mean)
        if drawing.predicted_by:
            self._draw_theories(panel, point, drawing.predicted_by, x)

    def _draw_theories(self, panel: Axes, point: Result, method: str, x: Array) -> None:
        is_density = method == Prediction.density.__name__
        places = np.linspace(0, x[-1], 600) if is_density else x
        # A theory knows no p, so it counts a lag in units of p steps.
        unit = point.parameters["histories"] if method == Prediction.recurrence.__name__ else 1
        lines = {}
        for closure in self._closures or [point.parameters["closure"]]:
            solution = self._solver.at_point(point, closure)
            label = theory_label(solution.closure)
            if curve := getattr(solution.prediction, method, None):
                with blame(f"theory '{closure}'"):
                    lines[label] = curve(places / unit)
            if is_density and solution.values.get("mu2") == 1:
                panel.axvline(1, color="0.2", linewidth=0.8, label=label + r": $\delta(f-1)$")
        if is_density and (mu2 := point["mu2"].mean if "mu2" in point.observables else 0) > 1:
            for closure in self._from_mu2:
                label = style.literal(f"{closure}, from the measured μ₂")
                lines[label] = density_from_mu2(mu2, places, closure=closure)
        for label, heights in lines.items():
            if heights is not None:
                self._lines += [label] * (label not in self._lines)
                index = self._lines.index(label)
                look = {"color": style.colour(index + 1), "linestyle": style.dashes(index)}
                panel.plot(places, heights, label=label, **look)
        panel.set_xlim(0, None)


def _is_long(estimate: Estimate) -> bool:
    return np.asarray(estimate.samples).shape[-1] > series.CLOSE_STEPS


def _draw_series(panel: Axes, estimate: Estimate, view: View) -> None:
    assert estimate.samples is not None
    values = np.atleast_1d(estimate.samples[0])
    if view == "whole":
        series.draw_whole(panel, values)
    else:
        start = f", its first {series.CLOSE_STEPS} steps" * _is_long(estimate)
        series.draw_close(panel, values[: series.CLOSE_STEPS], 0, f"sample 0{start}")


def draw_gaussian(panel: Axes, mean: float, variance: float) -> None:
    """Over a distribution that is drawn already, whose limits stay."""
    if variance > 0:
        bids = np.linspace(*panel.get_xlim(), 400)
        density = np.exp(-((bids - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())
        panel.plot(bids, density, color=style.DARK, label=style.GAUSSIAN)
