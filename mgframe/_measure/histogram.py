"""Bins for a `Distribution`, which only all samples together can fix."""

import math

import numpy as np

from mgframe._base.arrays import Array

_MOST_BINS = 50


def densities(samples: Array) -> tuple[Array, Array]:
    """The bins' centres, and each sample's density in them. `samples` has a row for each."""
    known = samples[np.isfinite(samples)]
    edges = _edges(known) if known.size else np.array([-0.5, 0.5])
    counts = np.array([np.histogram(row.clip(edges[0], edges[-1]), edges)[0] for row in samples])
    density = counts / (samples.shape[1] * np.diff(edges))
    density[np.isnan(samples).any(axis=1)] = math.nan
    return (edges[1:] + edges[:-1]) / 2, density


def _edges(values: Array) -> Array:
    low, high = float(values.min()), float(values.max())
    whole = bool((values == np.rint(values)).all())
    least = max((high - low) / _MOST_BINS, 1e-9 * max(abs(low), abs(high)), 1e-300)
    unit = 10.0 ** math.floor(math.log10(least))
    width = next(step * unit for step in (1, 2, 5, 10) if step * unit >= least * (1 - 1e-9))
    # Whole numbers lie inside their bins, so that every bin holds equally many of them.
    width, shift = (max(1, width), 0.5) if whole else (width, 0)
    first = math.floor((low + shift) / width)
    last = max(first + 1, math.ceil((high + shift) / width - 1e-9))
    return np.asarray(np.arange(first, last + 1) * width - shift, float)
