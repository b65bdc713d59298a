"""Measures one sample."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError, blame
from mgframe._components.component import title
from mgframe._components.observable import Curve, Observable
from mgframe._measure.plan import Plan
from mgframe._simulation.simulation import Simulation
from mgframe._simulation.window import BLOCK_STEPS, Window, measured_blocks

NOISE_BATCHES = 8
_FREQUENCY_CLASSES = 64


@dataclass
class Sample:
    index: int
    kernel: str
    #: Numbers and 1-D arrays by name.
    values: dict[str, float | Array] = field(default_factory=dict)
    #: The label and points of each value that is a curve.
    axes: dict[str, tuple[str, Array]] = field(default_factory=dict)
    #: The values that are not to be averaged.
    series: list[str] = field(default_factory=list)
    #: The second half's mean less the first's, and the noise of that difference.
    drifts: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: The mean f of equally many histories, from the rarest to the commonest.
    frequencies: Array = field(default_factory=lambda: np.ones(1))


def measure(plan: Plan, index: int, block_steps: int = BLOCK_STEPS) -> Sample:
    simulation = Simulation(plan.game, seed=plan.seed, sample=index)
    window = Window(simulation, plan.burn_in, plan.steps, block_steps)
    running = [_start(observable, window) for observable in plan.observables]
    listeners = [o for o in running if type(o).add is not Observable.add]
    for block in measured_blocks(window):
        for observable in listeners:
            with blame(title(observable)):
                observable.add(block)

    sample = Sample(index, simulation.kernel, frequencies=_frequencies(window))
    for observable in running:
        with blame(title(observable)):
            _record(observable, sample)
    return sample


def _start(observable: Observable, window: Window) -> Observable:
    with blame(title(observable)):
        running = copy.deepcopy(observable)
        running.window = window
        running.start()
    return running


def _record(observable: Observable, sample: Sample) -> None:
    result = observable.result()
    named = result if isinstance(result, Mapping) else {observable.name: result}
    for name, value in named.items():
        if not isinstance(name, str) or name in sample.values:
            raise PluginError(f"{title(observable)} gives {name!r}, which is not a free name")
        array = np.asarray(value.y if isinstance(value, Curve) else value)
        if array.dtype.kind not in "biuf" or array.ndim > 1:
            raise PluginError(f"{title(observable)} must give a number or a 1-D array: {value!r}")
        if isinstance(value, Curve):
            x = np.asarray(value.x, float)
            if x.shape != array.shape or x.ndim != 1:
                raise PluginError(f"the x and y of {title(observable)} must have one length")
            sample.axes[name] = (str(value.x_label), x)
        if not (finite := np.isfinite(array)).all():
            array = np.where(finite, array, math.nan)
        sample.values[name] = array.astype(float, copy=False) if array.ndim else float(array)
        if not observable.averaged:
            sample.series.append(name)
    trend = observable.trend()
    if trend is not None and len(trend) >= 2 * NOISE_BATCHES and np.isfinite(trend).all():
        sample.drifts[observable.name] = _drift(np.asarray(trend, float))


def _drift(trend: Array) -> tuple[float, float]:
    """The noise comes from the second half alone, where a transient inflates it least."""
    half = len(trend) // 2
    edges = np.arange(NOISE_BATCHES + 1) * half // NOISE_BATCHES
    batches = np.add.reduceat(trend[-half:], edges[:-1]) / np.diff(edges)
    difference = trend[-half:].mean() - trend[:half].mean()
    return float(difference), float(batches.std(ddof=1) * math.sqrt(2 / NOISE_BATCHES))


def _frequencies(window: Window) -> Array:
    counts = np.sort(window.visits.sum(axis=0))
    classes = counts.reshape(min(_FREQUENCY_CLASSES, len(counts)), -1)
    return np.asarray(classes.sum(axis=1) * (len(classes) / window.steps))
