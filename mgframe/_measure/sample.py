"""Measures one sample, from its start or from a position that was saved."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError, blame
from mgframe._engine import drifts
from mgframe._measure.checkpoint.data import set_state
from mgframe._measure.observable import Observable
from mgframe._measure.per_agent import encode_words
from mgframe._measure.plan import Plan
from mgframe._model.components.component import Component, own_copy, title
from mgframe._model.components.population import Population
from mgframe._model.components.values import Curve, Distribution, PerAgent
from mgframe._simulation.block import Block
from mgframe._simulation.simulation import Simulation
from mgframe._simulation.window import (
    BLOCK_STEPS,
    Window,
    counts_of,
    main_play,
    measured_blocks,
    restore_window,
)

NOISE_BATCHES = 8
_FREQUENCY_CLASSES = 64
_RESULTS = ("values", "axes", "series", "drifts")
A = TypeVar("A")
R = TypeVar("R")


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
    #: Those that concern this sample alone.
    warnings: list[str] = field(default_factory=list)


def measure(plan: Plan, index: int, block_steps: int = BLOCK_STEPS) -> Sample:
    return SampleRun(plan, index, block_steps).finish()


class SampleRun:
    """A sample under way. Its position is that of `play`, and then the number of observables that
    have given their results, which may take twin runs.
    """

    def __init__(self, plan: Plan, index: int, block_steps: int = BLOCK_STEPS) -> None:
        simulation = Simulation(plan.game, seed=plan.seed, sample=index)
        self.window = Window(simulation, plan.burn_in, plan.steps, block_steps)
        self.play = main_play(self.window)
        self.observables = [_call(started, each, self.window) for each in plan.observables]
        #: The names of the values that each observable has given, for those that have.
        self.names_given: list[list[str]] = []
        self._sample = Sample(index, simulation.kernel)

    def finish(
        self,
        before_result: Callable[[Observable], None] | None = None,
        listener: Callable[[Block], None] | None = None,
    ) -> Sample:
        window, sample = self.window, self._sample
        listeners = [o for o in self.observables if type(o).add is not Observable.add]
        for block in measured_blocks(window, self.play):
            if listener:
                listener(block)
            for observable in listeners:
                _call(_add, observable, block)

        sample.frequencies = frequencies_of(window)
        for observable in self.observables[len(self.names_given) :]:
            if before_result:
                before_result(observable)
            self.names_given.append(_call(_record, observable, sample))
        for name, own in window.game.by_group().items():
            if own.population is not None:
                with blame(title(own.population)):
                    group = name if window.game.groups else None
                    _record_population(own.population, group, sample)
        return sample

    def state(self) -> dict[str, Any]:
        """All that has changed since the start. It shares arrays with the running sample."""
        return {
            "play": self.play.state(),
            "counts": counts_of(self.window),
            "observables": [observable.__getstate__() for observable in self.observables],
            "names": self.names_given,
            "results": {name: getattr(self._sample, name) for name in _RESULTS},
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.play.restore(state["play"])
        restore_window(self.window, *state["counts"])
        for observable, own in zip(self.observables, state["observables"], strict=True):
            if not hasattr(observable, "__setstate__"):
                vars(observable).clear()
            set_state(observable, own)
        self.names_given = list(state["names"])
        self._sample = replace(self._sample, **{name: state["results"][name] for name in _RESULTS})


def _call(action: Callable[[Observable, A], R], observable: Observable, argument: A) -> R:
    """Like `with blame(...)`, but free of cost while nothing goes wrong."""
    try:
        return action(observable, argument)
    except BaseException:
        with blame(title(observable)):
            raise


def started(observable: Observable, window: Window) -> Observable:
    running = own_copy(observable)
    running.window = window
    running.start()
    return running


def _add(observable: Observable, block: Block) -> None:
    observable.add(block)


def _record(observable: Observable, sample: Sample) -> list[str]:
    names = _record_values(observable, observable.result(), sample)
    if not observable.averaged:
        sample.series += names
    for drift in filter(None, drifts_of(observable)):
        sample.drifts[observable.name] = drift
    return names


def drifts_of(observable: Observable) -> list[tuple[float, float] | None]:
    """One for each sample of its window, or none at all if it has no trend that is long enough."""
    if (trend := observable.trend()) is None:
        return []
    rows = np.array(trend, float, order="C", ndmin=2)
    return drifts(rows, NOISE_BATCHES) if rows.shape[1] >= 2 * NOISE_BATCHES else []


def _record_population(population: Population, group: str | None, sample: Sample) -> None:
    result: Any = population.result()
    if group is not None:
        named = result if isinstance(result, Mapping) else {population.name: result}
        # A population may have a number of its own that is called gain, say.
        result = {
            f"{'own_' * (f'{name}_{group}' in sample.values)}{name}_{group}": value
            for name, value in named.items()
        }
    _record_values(population, result, sample)


def _record_values(owner: Component, result: object, sample: Sample) -> list[str]:
    named = result if isinstance(result, Mapping) else {owner.name: result}
    for name, value in named.items():
        if not isinstance(name, str) or name in sample.values:
            raise PluginError(f"{title(owner)} gives {name!r}, which is not a free name")
        if isinstance(value, Distribution):  # its axis has no points until the samples are binned
            sample.values[name] = np.atleast_1d(real_numbers(value.values, owner))
            sample.axes[name] = (str(value.label), np.empty(0))
            continue
        if isinstance(value, PerAgent):
            _record_per_agent(owner, name, np.asarray(value.values), sample)
            continue
        y = sample.values[name] = real_numbers(
            value.y if isinstance(value, Curve) else value, owner
        )
        if isinstance(value, Curve):
            x = np.asarray(value.x, float)
            if isinstance(y, float) or x.shape != y.shape:
                raise PluginError(f"the x and y of {title(owner)} must have one length")
            sample.axes[name] = (str(value.x_label), x)
    return list(named)


def _record_per_agent(owner: Component, name: str, values: Array, sample: Sample) -> None:
    if values.dtype.kind == "U":
        values, sample.axes[name] = encode_words(values)
    sample.values[name] = np.atleast_1d(real_numbers(values, owner))
    sample.series.append(name)


def real_numbers(value: object, owner: Component, axes: int = 1) -> float | Array:
    """A float or an array of floats, with NaN for whatever is not finite."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else math.nan
    array = np.asarray(value)
    if array.dtype.kind not in "biuf" or array.ndim > axes:
        raise PluginError(f"{title(owner)} must give a number or a 1-D array: {value!r}")
    if not (finite := np.isfinite(array)).all():
        array = np.where(finite, array, math.nan)
    return array.astype(float, copy=False) if array.ndim else float(array)


def frequencies_of(window: Window) -> Array:
    visits = window.visits
    counts = visits[..., 0, :] + visits[..., 1, :]
    counts.sort()
    *samples, histories = counts.shape
    if histories % _FREQUENCY_CLASSES == 0:
        counts = counts.reshape(*samples, _FREQUENCY_CLASSES, -1).sum(axis=-1)
    elif histories > _FREQUENCY_CLASSES:  # a history on the edge of two classes is shared out
        edges = np.linspace(0, histories, _FREQUENCY_CLASSES + 1)
        cut = np.minimum(edges.astype(int), histories - 1)
        before = (counts.cumsum(axis=-1) - counts).take(cut, axis=-1)
        counts = np.diff(before + (edges - cut) * counts.take(cut, axis=-1))
    return np.asarray(counts * (counts.shape[-1] / window.steps))
