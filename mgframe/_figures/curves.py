"""Array observables, such as ρ(f): a panel for each at each point."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, NotCovered
from mgframe._figures import course, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.layout import series_of
from mgframe._figures.sizes import Sizes
from mgframe._measure.result import Result, doubtful, numbers_of, rules_of
from mgframe._measure.statistics import Estimate
from mgframe._simulation.game import Model
from mgframe._theory.predict import density_from_mu2, predict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 18


def draw_curves(
    canvas: Canvas,
    points: Sequence[Result],
    names: Sequence[str],
    closures: Sequence[str],
    from_mu2: Sequence[str],
    log_y: bool | None,
) -> Figure:
    points = [point for point in points if any(name in point.observables for name in names)]
    wanted = [(point, name) for point in points for name in names if name in point.observables]
    if len(wanted) > _MOST_PANELS:
        raise InputError(
            f"{', '.join(names)} would take {len(wanted)} panels for {len(points)} points, and the "
            f"limit is {_MOST_PANELS}: choose some, as in --where memory=12"
        )
    sizes = Sizes(points)
    titles = {id(p): series.label for series in series_of(points, "", sizes) for p in series.points}
    # A long series gets a second panel, for its whole course, where there is room.
    views = [
        (point, name, whole)
        for point, name in wanted
        for whole in ((False, True) if _is_long(point[name]) and not canvas.borrowed else (False,))
    ]
    views = views if len(views) <= _MOST_PANELS else [view for view in views if not view[2]]
    across = len(views) // len(points)
    panels = canvas.panels(len(views), across if len(points) > 1 and across in (2, 3) else None)
    for (point, name, whole), panel in zip(views, panels, strict=True):
        estimate = point[name]
        title = titles[id(point)]
        if sizes.varied and "α" not in title and not sizes.fixed_alpha:
            title += f", α = {point.parameters['alpha']:.3g}"
        title += " (partial)" * point.partial + " (in doubt)" * (name in doubtful(point))
        if title:
            panel.set_title(style.wrapped(title.strip(), 3.2))
        # The tails of the bids' distribution are what matters, and only a log scale shows them.
        logarithmic = estimate.x_label == "A" if log_y is None else log_y
        panel.set(ylabel=style.symbol(name), yscale="log" if logarithmic else "linear")
        if estimate.mean is None:
            _draw_series(panel, estimate, whole)
            continue
        label = ", ".join(words.fixed_rules([point])) if canvas.borrowed else "simulation"
        x = _draw_curve(panel, estimate, style.literal(label), canvas.taken)
        if estimate.x_label == "f":
            _draw_densities(panel, point, x, closures or [point.parameters["closure"]], from_mu2)
        elif estimate.x_label == "A" and "sigma2" in numbers_of(point):
            draw_gaussian(panel, np.average(x, weights=_masses(estimate)), point["sigma2"].mean)
    return canvas.finish(words.fixed_settings(points, alpha=sizes.fixed_alpha))


def _is_long(estimate: Estimate) -> bool:
    return estimate.mean is None and np.asarray(estimate.samples).shape[-1] > course.CLOSE_STEPS


def _draw_series(panel: Axes, estimate: Estimate, whole: bool) -> None:
    assert estimate.samples is not None
    values = estimate.samples[0]
    if whole:
        course.draw_whole(panel, values)
    else:
        start = f", its first {course.CLOSE_STEPS} steps" * _is_long(estimate)
        course.draw_close(panel, values[: course.CLOSE_STEPS], 0, f"sample 0{start}")


def _masses(histogram: Estimate) -> Array:
    return histogram.mean * np.gradient(np.asarray(histogram.x))


def _draw_curve(panel: Axes, estimate: Estimate, label: str, index: int) -> Array:
    x = np.arange(len(estimate.mean)) if estimate.x is None else estimate.x
    # A histogram's bins may reach far past its last count.
    filled = np.flatnonzero(estimate.mean) if estimate.x_label == "A" else np.empty(0)
    shown = slice(filled[0], filled[-1] + 1) if len(filled) else slice(None)
    errors = None if estimate.error is None else estimate.error[shown]
    look = style.markers(index)
    look["markersize"] = 4 if len(x[shown]) <= 60 else 2.5
    panel.errorbar(x[shown], estimate.mean[shown], errors, label=label, **look)
    panel.set_xlabel(style.symbol(estimate.x_label or "index"))
    return x


def draw_gaussian(panel: Axes, mean: float, variance: float) -> None:
    """Over a distribution that is drawn already, whose limits stay."""
    if variance > 0:
        bids = np.linspace(*panel.get_xlim(), 400)
        density = np.exp(-((bids - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())
        panel.plot(bids, density, color=style.DARK, label="Gaussian of the same variance")


def _draw_densities(
    panel: Axes, point: Result, x: Array, closures: Sequence[str], from_mu2: Sequence[str]
) -> None:
    f, lines = np.linspace(0, x[-1], 600), {}
    for closure in closures:
        with suppress(NotCovered, InputError):
            model = Model(alpha=point.parameters["alpha"], **rules_of(point))
            prediction = predict(model, closure=closure)
            lines[f"theory, {closure}"] = prediction.density(f)
            if prediction.values.get("mu2") == 1:
                panel.axvline(1, color="0.2", linewidth=0.8, label=r"theory, $\delta(f-1)$")
    if (mu2 := point["mu2"].mean if "mu2" in point.observables else 0) > 1:
        for closure in from_mu2:
            lines[f"{closure}, from the measured μ₂"] = density_from_mu2(mu2, f, closure=closure)
    for index, (label, density) in enumerate(lines.items()):
        if density is not None:
            look = {"color": style.colour(index + 1), "linestyle": style.dashes(index)}
            panel.plot(f, density, label=style.literal(label), **look)
    panel.set_xlim(0, None)
    if panel.get_yscale() == "log":
        panel.set_ylim(1e-5, None)
