"""The tail of a distribution on two logarithmic axes, where a power law is a straight line."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from mgframe._base.arrays import Array
from mgframe._figures import scales, style
from mgframe._measure.statistics import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZES = 60


def tail_of_series(samples: Array) -> tuple[Array, Array, float]:
    """Distances from each sample's own mean, the chance to exceed each, and the variance."""
    means = samples.mean(axis=1)
    variance = float(np.mean([sample.var() for sample in samples]))
    largest = np.maximum(samples.max(axis=1) - means, means - samples.min(axis=1)).max()
    if not variance > 0:
        return np.empty(0), np.empty(0), 0.0
    sizes = np.geomspace(math.sqrt(variance) / 10, 0.999 * largest, _SIZES)
    counts = np.zeros(_SIZES)
    for sample, mean in zip(samples, means, strict=True):  # all at once may not fit in memory
        counts += len(sample) - np.searchsorted(np.sort(np.abs(sample - mean)), sizes, "right")
    return sizes, counts / samples.size, variance


def bin_masses(density: Estimate) -> Array:
    masses = np.nan_to_num(density.mean) * np.gradient(np.asarray(density.x))
    return np.asarray(masses / masses.sum())


def tail_of_density(density: Estimate) -> tuple[Array, Array, float]:
    """The same from a histogram, taking each bin's mass as spread evenly over it."""
    x, masses = np.asarray(density.x), bin_masses(density)
    mean = masses @ x
    variance = float(masses @ (x - mean) ** 2)
    if not variance > 0:
        return np.empty(0), np.empty(0), 0.0
    edges = np.concatenate(
        [[1.5 * x[0] - x[1] / 2], (x[1:] + x[:-1]) / 2, [1.5 * x[-1] - x[-2] / 2]]
    )
    below, above = np.append(0, np.cumsum(masses)), np.append(np.cumsum(masses[::-1])[::-1], 0)
    sizes = np.geomspace(math.sqrt(variance) / 10, np.abs(x[masses > 0] - mean).max(), _SIZES)
    chances = np.interp(mean - sizes, edges, below) + np.interp(mean + sizes, edges, above)
    return sizes, chances, variance


def draw_tail(panel: Axes, estimate: Estimate, variable: str, label: str, index: int) -> None:
    """`variable` is the label of what is distributed, such as $A$."""
    if estimate.mean is None:
        sizes, chances, variance = tail_of_series(np.atleast_2d(np.asarray(estimate.samples)))
    else:
        sizes, chances, variance = tail_of_density(estimate)
    panel.set_xlabel(f"distance $x$ of {variable} from its mean")
    panel.set_ylabel("chance of a distance above $x$")
    if not len(sizes):
        panel.text(0.5, 0.5, "it never changes", transform=panel.transAxes, ha="center")
        return
    look = style.points(index)
    look["markersize"] = 3
    panel.plot(sizes, chances, label=label, **look)
    panel.set(xscale="log", yscale="log")
    panel.set(xlim=panel.get_xlim(), ylim=(panel.get_ylim()[0], 1.5))
    gaussian = [math.erfc(size / math.sqrt(2 * variance)) for size in sizes]
    panel.plot(sizes, gaussian, color=style.DARK, label=style.GAUSSIAN)
    scales.tidy_log_axis(panel.xaxis)
