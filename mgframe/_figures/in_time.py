"""The dynamics: theory as lines over the simulation's points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._figures import style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.numbers import theory_label
from mgframe._theory.dynamics import Dynamics

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_dynamics(canvas: Canvas, result: Dynamics) -> Figure:
    times = result.times
    spaced = np.unique(np.array([0, len(times) // 8, len(times) // 2]))
    kicked = np.searchsorted(times, result.parameters.get("kick_at", []))
    with_response = len(kicked) or (result.theory is not None and "G" in result.theory.values)
    panels = canvas.panels(3 if with_response else 2)

    for index, at in enumerate(np.union1d(spaced, kicked)):
        label = f"$t' = {times[at]:g}$"
        if at in spaced:
            _draw(panels[0], result, "C", times[at + 1 :], np.s_[at + 1 :, at], index, label)
        if with_response and at in (kicked if len(kicked) else spaced):
            _draw(panels[2], result, "G", times[at:], np.s_[at:, at], index, label)
    # As in the table, a mean over an interval stands at the interval's end.
    _draw(panels[1], result, "sigma2", times[1:], np.s_[:], 6, r"$\sigma^2/N$")
    _draw(panels[1], result, "H", times[1:], np.s_[:], 5, "$H$")
    names = "$C(t,t')$", r"$\sigma^2(t)/N$, $H(t)$", "$G(t,t')$"
    for panel, name in zip(panels, names, strict=False):
        panel.set(xlabel="$t$", ylabel=name, xlim=(0, None))
    if result.theory is not None:
        closure = result.parameters.get("closure")  # an older file does not have it
        label = "lines: " + (theory_label(closure) if closure else "theory")
        panels[1].plot([], [], color=style.DARK, label=label)
    if result.simulation is not None:
        panels[1].plot([], [], "o", color=style.DARK, markersize=4, label="points: simulation")
    return canvas.finish(words.parameter_words(result.parameters))


def _draw(
    panel: Axes, result: Dynamics, name: str, t: Any, cut: Any, index: int, label: str | None
) -> None:
    if result.theory is not None and name in result.theory.values:
        panel.plot(t, result.theory[name][cut], color=style.colour(index), label=label)
        label = None
    if (measured := result.simulation) is not None and name in measured.values:
        errors = np.nan_to_num(measured.errors[name][cut])
        look = style.markers(0)
        look["color"] = look["markerfacecolor"] = style.colour(index)
        panel.errorbar(t, measured[name][cut], errors, label=label, **look)
