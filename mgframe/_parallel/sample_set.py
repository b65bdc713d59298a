"""The samples to compute, and how many can run at once."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import takewhile
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.machine import available_memory, may_fork, require_memory, usable_cores
from mgframe._base.values import bytes_text, to_int
from mgframe._identity.provenance import origin_of
from mgframe._identity.shipping import Shipment, pack
from mgframe._measure.checkpoint.saving import Checkpoints
from mgframe._measure.checks.trials import SECONDS, try_plugins
from mgframe._measure.plan import Plan
from mgframe._measure.stacking import Measuring, Which
from mgframe._model.components.component import Component
from mgframe._parallel.stuck import may_run_machine_code, plugins_among
from mgframe._simulation.setup import SMALLER, choose_kernel, size_text

MOST_JOBS = 4096
_PROCESS_BYTES = 100 << 20
# A light sample spends under about 10 ms in the engine. So many of them repay starting processes.
_LIGHT_COST, _MANY_LIGHT = 2e8, 500
# In a stack a sample needs Python so briefly that it takes more of them to repay a new interpreter.
_SHARE_IF_STACKED = 0.25
# Such a sample spends less time in the engine than in Python.
_TINY_COST = 4e6


@dataclass(eq=False)
class SampleSet:
    """Samples of one plan. `work` takes the plan and an index. By default it measures them."""

    plan: Plan
    indices: Sequence[int]
    work: Callable[[Plan, int], Any] | None = None
    #: Whether the other samples are to go on if one crashes its process.
    survives_crashes: bool = False
    #: A trial of their plugins. They wait for it, and share any `Fault` that it finds.
    trial: "SampleSet | None" = None
    #: Where they save their progress.
    checkpoints: Checkpoints | None = None
    #: The cost of the steps that a sample's checkpoint already holds, by its index.
    head_starts: dict[int, int] = field(default_factory=dict)
    #: A set whose plan differs only in its seed. They share its job, and so their stacks.
    like: "SampleSet | None" = None

    @cached_property
    def job(self) -> Callable[[Any], Any]:
        """It takes what `which` gives."""
        if self.like:
            return self.like.job
        if self.checkpoints and self.head_starts:  # a continued sample's time says nothing
            return partial(self.checkpoints.measure, self.plan)
        return (
            partial(self.work, self.plan) if self.work else Measuring(self.plan, self.checkpoints)
        )

    def which(self, index: int) -> Which:
        return (self.plan.seed, index) if self.like else index

    @property
    def at_once(self) -> int:
        """The most samples that `first_few` gives."""
        has_many = (self.like or len(self.indices) > 1) and not self.may_get_stuck
        return self.job.at_once if has_many and isinstance(self.job, Measuring) else 1

    @cached_property
    def shipment(self) -> Shipment:
        return self.like.shipment if self.like else pack(self.job, self.plan.components)

    @cached_property
    def plugins(self) -> list[Component]:
        """The components that are not built in."""
        return self.like.plugins if self.like else plugins_among(self.plan.components)

    @property
    def built_in(self) -> bool:
        return not self.plugins

    @cached_property
    def may_run_machine_code(self) -> bool:
        return any(map(may_run_machine_code, self.plugins))

    @cached_property
    def may_get_stuck(self) -> bool:
        """Whether a plugin takes part in its steps."""
        return any(plugin.kind != "observable" for plugin in self.plugins)

    @cached_property
    def step_cost(self) -> int:
        return self.plan.game.agents + 1000

    @cached_property
    def cost(self) -> int:
        """Of one sample. About 2 × 10^10 take a second in the standard game."""
        return self.plan.total_steps * self.step_cost


def first_few(job: Callable[[Any], Any], samples: Sequence[tuple[object, Which]]) -> list[Any]:
    """The results of the first samples, at least one. Each comes with its job or its shipment."""
    owner, first = samples[0]
    if not isinstance(job, Measuring) or len(samples) == 1 or samples[1][0] != owner:
        return [job(first)]
    alike = takewhile(lambda sample: sample[0] == owner, samples[: job.at_once])
    return job.first_few([which for _, which in alike])


def trial_of(plan: Plan, seconds: float = SECONDS) -> SampleSet:
    """Its one outcome is the `Findings` about the plan's plugins."""
    trial = SampleSet(plan, [0], partial(try_plugins, seconds=seconds))
    trial.cost = 0  # it is no part of the progress
    return trial


def to_jobs(jobs: object) -> int:
    return usable_cores() if jobs is None else to_int(jobs, "jobs", 1, MOST_JOBS)


def need_processes(sample_sets: Sequence[SampleSet], jobs: int) -> bool:
    """Threads start at once. But they take turns in Python code, and one crash ends them all."""
    processes = sys.modules.get("multiprocessing")
    if processes and processes.current_process().daemon:  # it may not have children
        return False
    to_do = [one for one in sample_sets if one.indices]
    if any(one.plan.holds_the_gil for one in to_do):
        return True
    light = sum(_light_samples(one, jobs) for one in to_do)
    return (light > _MANY_LIGHT or any(map(_may_crash, to_do))) and all(map(_can_travel, to_do))


def _light_samples(one: SampleSet, jobs: int) -> float:
    """How many of its samples speak for processes."""
    if one.cost >= _LIGHT_COST:
        return 0
    if one.at_once == 1 or may_fork():
        return len(one.indices)
    threads_keep_busy = one.cost > 2 * jobs * _TINY_COST
    return 0 if threads_keep_busy else _SHARE_IF_STACKED * len(one.indices)


def threads_would_wait(sample_sets: Sequence[SampleSet]) -> bool:
    """Whether the samples are so tiny that two threads would take longer than one."""
    return all(one.cost < _TINY_COST and one.built_in and one.at_once > 1 for one in sample_sets)


def _may_crash(sample_set: SampleSet) -> bool:
    """Code from a notebook stays here, where it sees the user's variables."""
    if not sample_set.survives_crashes or sample_set.built_in:
        return False
    return any(o.is_plugin and not o.built_in for o in map(origin_of, sample_set.plan.components))


def _can_travel(sample_set: SampleSet) -> bool:
    try:
        return sample_set.built_in or bool(sample_set.shipment)
    except InputError:
        return False


def fit_jobs(sample_sets: Sequence[SampleSet], jobs: object, keeps_series: bool = True) -> int:
    """The jobs to use. By default they shrink to what fits; a number that does not is refused."""
    choose_kernel()
    wanted = to_jobs(jobs)
    plans = [one.plan for one in sample_sets if one.indices and not one.like]
    if not plans:
        return wanted
    at_once = min(wanted, sum(len(sample_set.indices) for sample_set in sample_sets))
    largest = max(plans, key=Plan.sample_bytes)
    each = largest.sample_bytes()
    series = sum(one.plan.series_bytes() * len(one.indices) for one in sample_sets)
    series = series if keeps_series else min(series, 3 * largest.series_bytes())
    cure = "Use fewer steps or samples for a series." if series > each / 2 else SMALLER
    require_memory(each + series, size_text(largest.game), cure)
    each += _PROCESS_BYTES * (wanted > 1 and need_processes(sample_sets, wanted))
    fitting = wanted
    while fitting > 1 and fitting * each + series > (room := available_memory(fitting)):
        fitting = max(1, min(fitting - 1, max(room // each, fitting // 2)))
    if jobs is not None and fitting < at_once:
        raise InputError(
            f"{at_once} jobs need {bytes_text(at_once * each + series)} of memory, and "
            f"{bytes_text(available_memory(at_once))} is available. Use jobs = {fitting}, "
            "or leave it out."
        )
    return fitting
