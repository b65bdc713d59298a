"""A long series in time. Drawn step by step it would be a solid block, so it gets two views."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mgframe._base.arrays import Array
from mgframe._figures import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CLOSE_STEPS = 200
_STRETCHES = 150


def draw_close(panel: Axes, values: Array, first: int, label: str) -> None:
    """Step by step. `first` is the step of the first value."""
    steps = first + np.arange(len(values))
    panel.plot(steps, values, color=style.colour(0), linewidth=0.6, label=label)
    panel.set_xlabel("step")
    panel.margins(x=0)
    panel.locator_params(axis="x", nbins=5, integer=True)


def draw_whole(panel: Axes, values: Array, first: int = 0) -> None:
    """The mean, spread and extremes in each of many stretches."""
    stretches = np.array_split(values, max(1, min(_STRETCHES, len(values) // 8)))
    steps = first + np.cumsum([0, *map(len, stretches)])
    summary = np.array([(s.min(), s.max(), s.mean(), s.std()) for s in [*stretches, stretches[-1]]])
    low, high, mean, spread = summary.T
    colour = style.colour(0)
    for bottom, top, alpha, label in (
        (low, high, 0.2, "extremes"),
        (mean - spread, mean + spread, 0.45, "mean ± standard deviation"),
    ):
        panel.fill_between(
            steps, bottom, top, step="post", color=colour, alpha=alpha, linewidth=0, label=label
        )
    panel.step(steps, mean, where="post", color=colour, linewidth=0.7)
    panel.set_xlabel("step")
    panel.margins(x=0)
    panel.locator_params(axis="x", nbins=4, integer=True)
