"""Runs samples here, on threads, on processes or on someone's executor."""

import os
import queue
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeAlias

from mgframe._base.errors import Cancelled, InputError
from mgframe._base.machine import available_memory, require_memory, usable_cores
from mgframe._base.values import bytes_text, to_int
from mgframe._measure.plan import Plan
from mgframe._measure.sample import measure
from mgframe._parallel import remote
from mgframe._simulation.heartbeat import listening
from mgframe._simulation.setup import SMALLER, choose_kernel, size_text

MOST_JOBS = 4096
_PROCESS_BYTES = 100 << 20
# Enough to fill a large cluster, and few enough for its scheduler.
_QUEUED_ELSEWHERE = 2048
# A light sample spends under about 10 ms in the engine. So many of them repay starting processes.
_LIGHT_COST, _MANY_LIGHT = 2e8, 500


@dataclass(eq=False)
class Batch:
    """Samples of one plan. `work` takes the plan and an index."""

    plan: Plan
    indices: Sequence[int]
    work: Callable[[Plan, int], Any] = measure

    @cached_property
    def parcel(self) -> bytes:
        return remote.pack(partial(self.work, self.plan), self.plan.components)


#: A sample's batch and index, and its result or the exception that ended it.
Outcome: TypeAlias = tuple[Batch, int, Any]


def to_jobs(jobs: object) -> int:
    return usable_cores() if jobs is None else to_int(jobs, "jobs", 1, MOST_JOBS)


def _need_processes(batches: Sequence[Batch]) -> bool:
    """Threads start at once, but take turns wherever the work is in Python."""
    light = sum(len(batch.indices) for batch in batches if _cost(batch) < _LIGHT_COST)
    return light > _MANY_LIGHT or any(batch.plan.holds_the_gil for batch in batches)


def fit_jobs(batches: Sequence[Batch], jobs: object) -> int:
    """The jobs to use. By default they shrink to what fits; a number that does not is refused."""
    choose_kernel()
    wanted = min(to_jobs(jobs), sum(len(batch.indices) for batch in batches))
    if not wanted:
        return 1
    largest = max((batch.plan for batch in batches if batch.indices), key=Plan.sample_bytes)
    each = largest.sample_bytes()
    series = sum(batch.plan.series_bytes() * len(batch.indices) for batch in batches)
    cure = "Use fewer steps or samples for a series." if series > each / 2 else SMALLER
    require_memory(each + series, size_text(largest.game), cure)
    each += _PROCESS_BYTES * _need_processes(batches)
    fitting = wanted
    while fitting > 1 and fitting * each + series > (room := available_memory(fitting)):
        fitting = max(1, min(fitting - 1, max(room // each, fitting // 2)))
    if jobs is not None and fitting < wanted:
        raise InputError(
            f"{wanted} jobs need {bytes_text(wanted * each + series)} of memory, and "
            f"{bytes_text(available_memory(wanted))} is available. Use jobs = {fitting}, "
            "or leave it out."
        )
    return fitting


class Workers:
    def __init__(
        self,
        batches: Sequence[Batch],
        jobs: int,
        executor: Executor | None,
        report: Callable[[float], None],
    ) -> None:
        self._batches, self._jobs, self._executor, self._report = batches, jobs, executor, report
        self._total = sum(_cost(batch) * len(batch.indices) for batch in batches)
        self._done, self._lock, self._stop = 0, threading.Lock(), threading.Event()

    def _tasks(self) -> Iterable[tuple[Batch, int]]:
        return ((batch, index) for batch in self._batches for index in batch.indices)

    def _advance(self, cost: int) -> None:
        if self._stop.is_set():
            raise Cancelled
        with self._lock:
            self._done += cost
            self._report(min(1.0, self._done / self._total))

    def _run_here(self, batch: Batch, index: int) -> Any:
        with listening(lambda steps: self._advance(steps * _step_cost(batch))):
            return batch.work(batch.plan, index)

    @contextmanager
    def outcomes(self) -> Iterator[Iterator[Outcome]]:
        """Each sample as it ends. Leaving the block stops the others."""
        pending: set[Future[Any]] = set()
        if self._executor is not None:
            try:
                yield self._collect(_sender(self._executor), _QUEUED_ELSEWHERE, pending, True)
            finally:
                for future in pending:
                    future.cancel()
        elif self._jobs == 1:
            yield self._one_by_one()
        elif _need_processes(self._batches):
            with _Processes(self._jobs) as processes:
                yield self._collect(processes.submit, 4 * self._jobs, pending, True)
        else:
            threads = ThreadPoolExecutor(self._jobs)
            try:
                yield self._collect(
                    lambda *task: threads.submit(self._run_here, *task),
                    2 * self._jobs,
                    pending,
                    False,
                )
            finally:
                self._stop.set()
                threads.shutdown(wait=False, cancel_futures=True)

    def _one_by_one(self) -> Iterator[Outcome]:
        for batch, index in self._tasks():
            try:
                outcome = self._run_here(batch, index)
            except Exception as error:
                outcome = error
            yield batch, index, outcome

    def _collect(
        self,
        submit: Callable[[Batch, int], Future[Any]],
        at_once: int,
        pending: set[Future[Any]],
        elsewhere: bool,
    ) -> Iterator[Outcome]:
        ended: queue.SimpleQueue[tuple[Batch, int, Future[Any]]] = queue.SimpleQueue()

        def end(batch: Batch, index: int, future: Future[Any]) -> None:
            ended.put((batch, index, future))

        def take() -> Outcome:
            batch, index, future = ended.get()
            pending.discard(future)
            if elsewhere:
                self._advance(_cost(batch))
            if future.cancelled():
                return batch, index, CancelledError("the executor dropped this sample")
            return batch, index, future.exception() or future.result()

        for batch, index in self._tasks():
            future = submit(batch, index)
            pending.add(future)
            future.add_done_callback(partial(end, batch, index))
            while len(pending) >= at_once or not ended.empty():
                yield take()
        while pending:
            yield take()


def _step_cost(batch: Batch) -> int:
    return batch.plan.game.agents + 1000


def _cost(batch: Batch) -> int:
    return batch.plan.total_steps * _step_cost(batch)


def _sender(executor: Executor) -> Callable[[Batch, int], Future[Any]]:
    return lambda batch, index: executor.submit(remote.unpack_and_run, batch.parcel, index)


class _Processes:
    """Local processes. A crashed pool is replaced."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool = self._new_pool()

    def _new_pool(self) -> Any:
        from multiprocessing import resource_tracker

        import loky

        resource_tracker.ensure_running()  # started later, it would lift the mask below
        return loky.ProcessPoolExecutor(
            self._jobs, initializer=remote.follow_parent, initargs=(os.getpid(),)
        )

    def submit(self, batch: Batch, index: int) -> Future[Any]:
        from loky import BrokenProcessPool

        # Workers inherit the mask, so that Ctrl-C spares one that is still starting.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return _sender(self._pool)(batch, index)
        except BrokenProcessPool:
            self._pool = self._new_pool()
            return _sender(self._pool)(batch, index)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def __enter__(self) -> "_Processes":
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown(kill_workers=True)


def in_order(
    batch: Batch, jobs: int, report: Callable[[float], None], take: Callable[[Any], None]
) -> None:
    """Give `take` the results of a batch of the indices 0, 1, ..., or raise its first error."""
    early: dict[int, Any] = {}
    due = 0
    with Workers([batch], jobs, None, report).outcomes() as outcomes:
        for _, index, outcome in outcomes:
            if isinstance(outcome, BaseException):
                raise outcome
            early[index] = outcome
            while due in early:
                take(early.pop(due))
                due += 1
