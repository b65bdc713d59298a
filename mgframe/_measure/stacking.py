"""Measures small samples many at a time.

A small game spends less time in the engine than its observables do in calling NumPy. Those that
are marked `stacked` therefore run once for a whole stack of samples.
"""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from mgframe._base.arrays import Array
from mgframe._measure.checkpoint.saving import Checkpoints
from mgframe._measure.observable import Observable, is_stacked
from mgframe._measure.plan import Plan
from mgframe._measure.sample import (
    Sample,
    SampleRun,
    drifts_of,
    frequencies_of,
    measure,
    real_numbers,
    started,
)
from mgframe._model.components.values import Curve
from mgframe._simulation.heartbeat import beat
from mgframe._simulation.stack import Stack, most_stacked

# Samples are handed in when their stack ends, so an interruption loses about this much of them.
_SECONDS_OF_A_STACK = 0.05
_FEWEST_STACKED = 3
_BRIEF_SECONDS = 0.01
#: The index of a sample, or another seed than the plan's and an index.
Which: TypeAlias = int | tuple[int, int]


class Measuring:
    """Measures the samples of one plan. Their numbers are the same however they are asked for.

    Being ready to save a sample costs a millisecond, so the `checkpoints` are left out once the
    samples have turned out to be brief.
    """

    def __init__(self, plan: Plan, checkpoints: Checkpoints | None = None) -> None:
        self.plan, self._checkpoints = plan, checkpoints
        #: The first sample is measured alone. Its time sets the size of the stacks, and the first
        #: stack must give it the very same numbers. It is kept with its seed.
        self._first: tuple[int, Sample] | None = None
        self._seconds_each, self._is_proven = math.inf, False

    def __reduce__(self) -> tuple[Any, ...]:
        return Measuring, (self.plan, self._checkpoints)

    @cached_property
    def at_once(self) -> int:
        """The most samples that `first_few` gives."""
        plan = self.plan
        most = most_stacked(plan.game, plan.burn_in, plan.steps)
        return most if most >= _FEWEST_STACKED and any(map(is_stacked, plan.observables)) else 1

    def __call__(self, which: Which) -> Sample:
        (seed, index), began = self._with_seed(which), time.perf_counter()
        plan = self.plan if seed == self.plan.seed else replace(self.plan, seed=seed)
        sample = (saving.measure if (saving := self._saving()) else measure)(plan, index)
        self._seconds_each = time.perf_counter() - began
        return sample

    def _saving(self) -> Checkpoints | None:
        saves = self._checkpoints
        is_brief = saves and self._seconds_each < min(_BRIEF_SECONDS, saves.seconds / 1000)
        return None if is_brief else saves

    def _with_seed(self, which: Which) -> tuple[int, int]:
        return which if isinstance(which, tuple) else (self.plan.seed, which)

    def first_few(self, wanted: Sequence[Which]) -> list[Sample]:
        """The first of these samples, and at least one. An error is that one's."""
        samples = self._stacked(wanted) or [self(wanted[0])]
        if self._first is None and len(wanted) >= _FEWEST_STACKED:
            self._first = self._with_seed(wanted[0])[0], samples[0]
        return samples

    def _stacked(self, wanted: Sequence[Which]) -> list[Sample]:
        wanted = wanted[: min(self.at_once, int(_SECONDS_OF_A_STACK / self._seconds_each))]
        if self._first is None or len(wanted) < _FEWEST_STACKED or self._saving():
            return []
        began = time.perf_counter()
        try:
            samples = self._measure_stack(list(map(self._with_seed, wanted)), *self._first)
        except Exception:  # one by one, each sample gives its own result or its own error
            self.at_once = 1
            return []
        self._seconds_each, self._is_proven = (time.perf_counter() - began) / len(samples), True
        return samples

    def _measure_stack(
        self, wanted: list[tuple[int, int]], first_seed: int, first: Sample
    ) -> list[Sample]:
        plan, again = self.plan, [] if self._is_proven else [(first_seed, first.index)]
        stack = Stack(plan.game, plan.burn_in, plan.steps, len(wanted + again))
        others = tuple(observable for observable in plan.observables if not is_stacked(observable))
        apart: list[Sample] = []
        for row, (seed, index) in enumerate(wanted + again):
            if others and row < len(wanted):
                run = SampleRun(replace(plan, observables=others, seed=seed), index)
                apart.append(run.finish(listener=partial(stack.take, row)))
            else:
                stack.play(row, seed, index)
        samples = _reduce(stack, plan.observables, [index for _, index in wanted + again], first)
        if again:
            _require_same(samples.pop(), first)
        for sample, own in zip(samples, apart, strict=False):
            _join(sample, own, first, plan.observables)
        beat((len(wanted) - len(apart)) * (plan.burn_in + plan.steps))
        return samples


def _reduce(
    stack: Stack, observables: Sequence[Observable], indices: Sequence[int], first: Sample
) -> list[Sample]:
    """The samples with the values of the stacked observables."""
    running = [started(observable, stack) for observable in observables if is_stacked(observable)]
    for block in stack.blocks():
        for observable in running:
            observable.add(block)
    columns: dict[str, list[Any]] = {}
    axes: dict[str, tuple[str, Array]] = {}
    for observable in running:
        result = observable.result()
        named = result if isinstance(result, Mapping) else {observable.name: result}
        for name, value in named.items():
            if isinstance(value, Curve):
                axes[name], value = (str(value.x_label), np.asarray(value.x, float)), value.y
            rows = real_numbers(value, observable, axes=2)
            assert isinstance(rows, np.ndarray)
            columns[name] = rows.tolist() if rows.ndim == 1 else list(rows)
    rows_of_values = zip(*columns.values(), strict=True)
    samples = [
        Sample(
            index, first.kernel, dict(zip(columns, values, strict=True)), axes, first.series, {}, f
        )
        for index, values, f in zip(indices, rows_of_values, frequencies_of(stack), strict=True)
    ]
    for observable in running:
        if drifts := drifts_of(observable):
            for sample, drift in zip(samples, drifts, strict=True):
                if drift:
                    sample.drifts[observable.name] = drift
    return samples


def _require_same(again: Sample, first: Sample) -> None:
    for name, value in again.values.items():
        if not np.array_equal(value, first.values[name], equal_nan=True):
            raise ValueError(f"{name} differs in a stack")
    if not again.drifts.items() <= first.drifts.items():
        raise ValueError("a trend differs in a stack")


def _join(sample: Sample, own: Sample, first: Sample, observables: Sequence[Observable]) -> None:
    """Add the values of the other observables, in the order that they have in the first sample."""
    values, axes = sample.values | own.values, sample.axes | own.axes
    if len(sample.values) + len(own.values) != len(first.values):
        raise ValueError("the names vary")
    sample.values = {name: values[name] for name in first.values}
    sample.axes = {name: axes[name] for name in first.axes}
    drifts = sample.drifts | own.drifts
    sample.drifts = {o.name: drifts[o.name] for o in observables if o.name in drifts}
