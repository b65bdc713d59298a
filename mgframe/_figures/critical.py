"""How α_c was found: the curves of N × H for several sizes, and the fit of their crossing."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mgframe._analysis.critical import Transition
from mgframe._export.results import Results
from mgframe._figures import scales, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.labels import Labels
from mgframe._figures.numbers import theory_label
from mgframe._measure.result import Result
from mgframe._measure.statistics import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_critical(canvas: Canvas, points: Sequence[Result]) -> Figure:
    """Each game gets the whole curves, and beside them a close-up of the crossing."""
    transitions = Results(points).critical()
    for warning in transitions.warnings:
        warnings.warn(warning, stacklevel=1)
    close_ups = not canvas.borrowed and any(found.alpha_c for found in transitions)
    views = [(found, close) for found in transitions for close in (False, True)[: 1 + close_ups]]
    usual = list(dict.fromkeys(curve.label for found in transitions for curve in found.curves))
    sizes = dict(zip(usual, canvas.own_labels(usual) or usual, strict=True))
    panels = canvas.panels(len(views), 2 if close_ups else None, 4.2)
    for (found, close), panel in zip(views, panels, strict=True):
        if close and not found.alpha_c:
            panel.set_axis_off()
            continue
        colours = _draw_curves(panel, found, sizes)
        _draw_estimate(panel, found)
        panel.set(xlabel=Labels([]).of_setting("alpha"), ylabel=r"$N \times H$")
        if close:
            _zoom(panel, found)
            panel.set_title(_estimate_words(found))
            continue
        alphas = np.concatenate([curve.alphas for curve in found.curves]).tolist()
        log_x = scales.is_logarithmic("alpha", alphas, canvas.log_x)
        scales.scale_setting(panel, "x", alphas, log_x)
        if canvas.log_y("H"):
            measured = [(curve.alphas, curve.values, curve.errors) for curve in found.curves]
            scales.scale_log_y(panel, colours, measured)
        game = ", ".join(words.setting_words(*setting) for setting in found.settings.items())
        estimate = "" if close_ups and found.alpha_c else _estimate_words(found)
        panel.set_title(f"{style.wrapped(game, 3.6)}\n{estimate}".strip())
    return canvas.finish(words.fixed_settings(points))


def _draw_curves(panel: Axes, found: Transition, sizes: dict[str, str]) -> list[str]:
    """Gives their colours. `sizes` has the legend's text for each."""
    colours = []
    for curve in found.curves:
        look = style.markers(list(sizes).index(curve.label), len(sizes))
        colours.append(look["color"])
        label = style.literal(sizes[curve.label])
        panel.errorbar(curve.alphas, curve.values, curve.errors, label=label, **look)
        if found.alpha_c is None:
            panel.plot(curve.alphas, curve.values, color=look["color"], linewidth=0.6, alpha=0.4)
        else:
            between = np.linspace(curve.alphas[0], curve.alphas[-1], 400)
            panel.plot(between, curve.at(between), color=look["color"], linewidth=0.9)
    if found.alpha_c is not None:
        panel.plot([], [], color=style.DARK, linewidth=0.9, label="fit of all sizes")
    return colours


def _draw_estimate(panel: Axes, found: Transition) -> None:
    if found.alpha_c is not None and found.value is not None:
        error, label = found.error or 0, r"crossing $\alpha_c$, with its error"
        band = found.alpha_c - error, found.alpha_c + error
        panel.axvspan(*band, color="0.85", linewidth=0, zorder=0, label=label)
        panel.plot(found.alpha_c, found.value, "+", color="black", markersize=9, zorder=5)
    if found.theory is not None:
        label = r"$\alpha_c$ of the " + theory_label(found.closure or "")
        panel.axvline(found.theory, color=style.DARK, linewidth=0.9, linestyle="--", label=label)


def _zoom(panel: Axes, found: Transition) -> None:
    """On a logarithmic axis the order of the sizes is seen to reverse at the crossing."""
    assert found.alpha_c is not None and found.value is not None
    fitted = np.concatenate([curve.alphas[curve.fitted] for curve in found.curves])
    reach = max(0.22 * found.alpha_c, 3 * (found.error or 0))
    low, high = np.clip([found.alpha_c - reach, found.alpha_c + reach], fitted.min(), fitted.max())
    panel.set_xlim(low - 0.03 * (high - low), high + 0.03 * (high - low))
    panel.set_ylim(found.value / 12, found.value * 12)
    if found.value > 0:
        panel.set_yscale("log")
        scales.tidy_log_axis(panel.yaxis)


def _estimate_words(found: Transition) -> str:
    if found.alpha_c is None:
        return "no crossing found"
    theory = "" if found.theory is None else f" (theory {found.theory:#.4g})"
    return rf"$\alpha_c$ = {Estimate(found.alpha_c, found.error)}{theory}"
