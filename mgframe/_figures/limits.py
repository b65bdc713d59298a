"""The limit N → ∞: each number against 1/N, with its fit and the theory."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.errors import InputError
from mgframe._base.messages import kind_of
from mgframe._figures import scales, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.labels import Labels
from mgframe._figures.numbers import theory_label
from mgframe._measure.extrapolation import extrapolate
from mgframe._measure.limit import BAD_FIT, TWO_SIZES, Limit
from mgframe._measure.result import Result, closure_text, doubtful

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_limits(
    canvas: Canvas, points: Sequence[Result], names: Sequence[str], power: object
) -> Figure:
    if canvas.log_x:
        raise InputError("the limit lies at 1/N = 0, which a logarithmic x axis cannot show")
    limits = extrapolate(points, power)
    for warning in limits.warnings:
        warnings.warn(warning, stacklevel=1)
    fitted = [name for name in names if any(limit.name == name for limit in limits)]
    if not fitted:
        raise InputError(f"{', '.join(names)} cannot be extrapolated: {'; '.join(limits.warnings)}")
    groups = list({id(limit.settings): limit for limit in limits}.values())
    labels = Labels(points)
    for name, panel in zip(fitted, canvas.panels(len(fitted)), strict=True):
        for index, group in enumerate(groups):
            for limit in limits:
                if limit.name == name and limit.settings is group.settings:
                    _draw_fit(canvas, panel, limit, index + canvas.taken, len(groups))
        exponent = "" if groups[0].power == 1 else f"^{{{groups[0].power:g}}}"
        panel.set(xlabel=f"$1/N{exponent}$", ylabel=labels.of_result(name))
        panel.locator_params(axis="x", nbins=4)
        if canvas.log_y(name) and panel.dataLim.intervaly[0] > 0:
            panel.set_yscale("log")
            scales.tidy_log_axis(panel.yaxis)
    alpha = groups[0].settings["alpha"] if len(groups) == 1 else None
    return canvas.finish(words.fixed_settings(points, alpha=alpha))


def _draw_fit(canvas: Canvas, panel: Axes, limit: Limit, index: int, count: int) -> None:
    look, x = style.markers(index, count), limit.agents**-limit.power
    colour, largest = look["color"], limit.points[-1]
    label = ", ".join(words.rule_words(largest, key) for key in limit.settings)
    panel.errorbar(x, limit.means, limit.errors, label=style.literal(label), **look)
    in_doubt = np.array([limit.name in doubtful(point) for point in limit.points])
    canvas.ring(panel, x[in_doubt], limit.means[in_doubt])
    ends = np.array([0, x.max()])
    panel.plot(ends, limit.limit + limit.slope * ends, color=colour, linewidth=0.8)
    panel.errorbar(0, limit.limit, limit.error, color=colour, marker="*", markersize=8, capsize=3)
    key = colour if count == 1 else style.DARK
    panel.plot([], [], "*-", color=key, linewidth=0.8, label="fit, and its limit")
    if limit.theory is not None:
        dashed: dict[str, Any] = {"linestyle": "--", "linewidth": 0.8}
        panel.axhline(limit.theory, color=colour if count > 1 else style.DARK, **dashed)
        panel.plot([], [], color=style.DARK, label=theory_label(closure_text(largest)), **dashed)
    for caveat, text in ((BAD_FIT, "bad fit"), (TWO_SIZES, "only two sizes")):
        if caveat in map(kind_of, limit.warnings):
            panel.annotate(
                text, (x.max(), limit.means[0]), color=style.RED, ha="right", va="bottom"
            )
