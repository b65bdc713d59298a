"""Array observables, such as ρ(f): one panel for each point."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, NotCovered
from mgframe._export.grid import axes_of
from mgframe._figures import style
from mgframe._figures.selection import label_of
from mgframe._measure.result import Result, rules_of
from mgframe._simulation.game import Model
from mgframe._theory.predict import density_from_mu2, predict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 18


def draw_curves(
    points: Sequence[Result],
    name: str,
    closures: Sequence[str],
    from_mu2: Sequence[str],
    log_y: bool,
) -> Figure:
    points = [point for point in points if name in point.observables]
    if len(points) > _MOST_PANELS:
        raise InputError(
            f"{name} takes a panel for each of {len(points)} points, and the limit is "
            f"{_MOST_PANELS}: choose some, as in --where memory=12"
        )
    keys = ["alpha", *axes_of([point.parameters for point in points], ["alpha"])]
    figure, axes = style.panels(len(points))
    for point, panel in zip(points, axes, strict=True):
        estimate = point[name]
        title = label_of(point.parameters, keys) + " (partial)" * point.partial
        panel.set(title=style.literal(title), ylabel=style.symbol(name))
        panel.set(yscale="log" if log_y else "linear")
        if estimate.mean is None:
            assert estimate.samples is not None
            panel.plot(
                estimate.samples[0], color=style.colour(0), linewidth=0.4, label="one sample"
            )
            panel.set(xlabel="step")
            continue
        x = np.arange(len(estimate.mean)) if estimate.x is None else estimate.x
        panel.errorbar(x, estimate.mean, estimate.error, label="simulation", **style.markers(0))
        panel.set(xlabel=style.symbol(estimate.x_label or "index"))
        if estimate.x_label == "f":
            _draw_densities(panel, point, x, closures or [point.parameters["closure"]], from_mu2)
    return figure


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
