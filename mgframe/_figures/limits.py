"""The limit N → ∞: each number against 1/N, with its fit and the theory."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._analysis.limit import BAD_FIT, TWO_SIZES, Limit
from mgframe._analysis.varied import is_component
from mgframe._base.errors import InputError
from mgframe._base.messages import kind_of
from mgframe._export.results import Results
from mgframe._figures import scales, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.labels import Labels
from mgframe._figures.numbers import OF_EACH_SERIES, theory_label
from mgframe._measure.result import Result, closure_text, doubtful
from mgframe._model.components.theory import chosen_closure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_limits(
    canvas: Canvas, points: Sequence[Result], names: Sequence[str], power: float
) -> Figure:
    if canvas.log_x:
        raise InputError("the limit lies at 1/N = 0, which a logarithmic x axis cannot show")
    limits = Results(points).extrapolate(power)
    for warning in limits.warnings:
        warnings.warn(warning, stacklevel=1)
    fitted = [name for name in names if any(limit.name == name for limit in limits)]
    if not fitted:
        raise InputError(f"{', '.join(names)} cannot be extrapolated: {'; '.join(limits.warnings)}")
    groups = list({id(limit.settings): limit for limit in limits}.values())
    labels = Labels(points)
    differing = [k for k in groups[0].settings if len({str(g.settings.get(k)) for g in groups}) > 1]
    closures = list(dict.fromkeys(map(_closure, groups)))
    usual = [
        ", ".join(_said(group, key) for key in differing or group.settings) for group in groups
    ]
    series = canvas.own_labels(usual) or usual
    canvas.series = dict.fromkeys(map(style.literal, series))
    for name, panel in zip(fitted, canvas.panels(len(fitted)), strict=True):
        for index, group in enumerate(groups):
            for limit in limits:
                if limit.name == name and limit.settings is group.settings:
                    look = style.markers(index + canvas.taken, len(groups))
                    _draw_fit(canvas, panel, limit, look, series[index], len(groups) == 1)
                    colour = look["color"] if differing else style.DARK
                    curve = _draw_theory(panel, limit, colour, closures, bool(differing))
                    if differing and curve:
                        canvas.series[style.literal(series[index])] = curve
        exponent = "" if groups[0].power == 1 else f"^{{{groups[0].power:g}}}"
        panel.set(xlabel=f"$1/N{exponent}$", ylabel=labels.of_result(name))
        panel.locator_params(axis="x", nbins=4)
        if canvas.log_y(name) and panel.dataLim.intervaly[0] > 0:
            panel.set_yscale("log")
            scales.tidy_log_axis(panel.yaxis)
    alpha = groups[0].settings["alpha"] if "alpha" not in differing else None
    return canvas.finish(words.fixed_settings(points, alpha=alpha))


def _said(limit: Limit, key: str) -> str:
    if is_component(key):
        return words.rule_words(limit.points[-1], key)
    return words.setting_words(key, limit.settings.get(key))


def _draw_fit(
    canvas: Canvas, panel: Axes, limit: Limit, look: dict[str, Any], label: str, alone: bool
) -> None:
    x, colour = limit.agents**-limit.power, look["color"]
    panel.errorbar(x, limit.means, limit.errors, label=style.literal(label), **look)
    in_doubt = np.array([limit.name in doubtful(point) for point in limit.points])
    canvas.ring(panel, x[in_doubt], limit.means[in_doubt])
    ends = np.array([0, x.max()])
    panel.plot(ends, limit.limit + limit.slope * ends, color=colour, linewidth=0.8)
    panel.errorbar(0, limit.limit, limit.error, color=colour, marker="*", markersize=8, capsize=3)
    key = colour if alone else style.DARK
    panel.plot([], [], "*-", color=key, linewidth=0.8, label="fit, and its limit")
    for caveat, text in ((BAD_FIT, "bad fit"), (TWO_SIZES, "only two sizes")):
        if caveat in map(kind_of, limit.warnings):
            panel.annotate(
                text, (x.max(), limit.means[0]), color=style.RED, ha="right", va="bottom"
            )


def _closure(limit: Limit) -> str:
    return chosen_closure(closure_text(limit.points[-1]))


def _draw_theory(
    panel: Axes, limit: Limit, colour: str, closures: list[str], is_one_of_many: bool
) -> Any:
    """Gives the line, if there is one."""
    if limit.theory is None:
        return None
    closure = _closure(limit)
    look: dict[str, Any] = {"linestyle": style.dashes(1 + closures.index(closure)), "lw": 0.8}
    label = theory_label(closure, OF_EACH_SERIES * is_one_of_many)
    panel.plot([], [], color=style.DARK, label=label, **look)
    return panel.axhline(limit.theory, color=colour, **look)
