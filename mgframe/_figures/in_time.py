"""The dynamics: theory as lines over the simulation's points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._figures import style
from mgframe._theory.dynamics import Dynamics

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_dynamics(result: Dynamics) -> Figure:
    times, middles = result.times, result.times + result.parameters["every"] / 2
    spaced = np.unique(np.array([0, len(times) // 8, len(times) // 2]))
    kicked = np.searchsorted(times, result.parameters.get("kick_at", []))
    with_response = len(kicked) or (result.theory is not None and "G" in result.theory.values)
    figure, panels = style.panels(3 if with_response else 2)

    for index, at in enumerate(np.union1d(spaced, kicked)):
        label = f"$t' = {times[at]:g}$"
        if at in spaced:
            _draw(panels[0], result, "C", times[at + 1 :], np.s_[at + 1 :, at], index, label)
        if with_response and at in (kicked if len(kicked) else spaced):
            _draw(panels[2], result, "G", middles[at:], np.s_[at:, at], index, label)
    _draw(panels[1], result, "sigma2", middles[:-1], np.s_[:], 6, None)
    for panel, name in zip(panels, ("$C(t,t')$", r"$\sigma^2(t)$", "$G(t,t')$"), strict=False):
        panel.set(xlabel="$t$", ylabel=name, xlim=(0, None))
    if result.theory is not None:
        panels[1].plot([], [], color="0.5", label="theory")
    if result.simulation is not None:
        panels[1].plot([], [], "o", color="0.5", markersize=4, label="simulation")
    known = result.parameters
    title = f"α = {known['alpha']:.3g}, history {known['history']}, noise {known['noise']}"
    figure.suptitle(style.literal(title), fontsize=10)
    return figure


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
