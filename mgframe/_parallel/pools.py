"""The places where samples can run: threads, local processes, and someone's executor."""

import os
import signal
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import Any, TypeAlias

from mgframe._base.errors import Cancelled, WorkersLost, describe
from mgframe._parallel import remote
from mgframe._parallel.batch import Batch
from mgframe._simulation.heartbeat import listening

#: Samples that go to one worker together.
Task: TypeAlias = Sequence[tuple[Batch, int]]


class Pool:
    #: The tasks that may be under way at once.
    room = 1
    #: Whether a task holds one sample, and reports its own steps.
    here = False
    #: Whether a crash can only be the fault of the task that it ends.
    isolates = False

    def submit(self, task: Task) -> Future[Any]:
        """The future gives what `remote.run_samples` does."""
        raise NotImplementedError

    def is_crash(self, error: BaseException) -> bool:
        return False

    def avoid(self, outdated: remote.Outdated) -> None:
        """Take note of a worker that has other code."""

    def watch(self) -> None:
        """Called about once a second. Raises if the workers are gone for good."""

    def close(self) -> None:
        """Stop whatever is still running."""


class Threads(Pool):
    here = True

    def __init__(self, jobs: int, advance: Callable[[int], None]) -> None:
        self.room = 2 * jobs if jobs > 1 else 1
        self._threads = ThreadPoolExecutor(jobs) if jobs > 1 else None
        self._advance, self._stop = advance, threading.Event()

    def _run(self, task: Task) -> list[Any]:
        ((batch, index),) = task

        def listen(steps: int) -> None:
            if self._stop.is_set():
                raise Cancelled
            self._advance(steps * batch.step_cost)

        try:
            with listening(listen):
                return [batch.work(batch.plan, index)]
        except Exception as error:
            return [error]

    def submit(self, task: Task) -> Future[Any]:
        if self._threads:
            return self._threads.submit(copy_context().run, self._run, task)
        done: Future[Any] = Future()
        done.set_result(self._run(task))
        return done

    def close(self) -> None:
        self._stop.set()
        if self._threads:
            self._threads.shutdown(wait=False, cancel_futures=True)


def parcels(task: Task) -> list[tuple[remote.Parcel, int]]:
    return [(batch.parcel, index) for batch, index in task]


class Processes(Pool):
    """Each process is a pool of its own, because loky fails all of a pool's tasks in a crash."""

    isolates = True

    def __init__(self, jobs: int, fork: bool) -> None:
        self.room, self._fork = jobs, fork
        self._latest: dict[Any, Future[Any]] = {}

    def submit(self, task: Task) -> Future[Any]:
        from multiprocessing import get_context, resource_tracker

        import loky

        samples = parcels(task)
        if not self._fork:
            resource_tracker.ensure_running()  # started later, it would lift the mask below
        # Workers inherit the mask, so that Ctrl-C spares one that is still starting.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
        try:
            for process in [own for own, future in self._latest.items() if future.done()]:
                # loky tells of a death first, and only then refuses more work.
                if self._latest.pop(process).exception() is None:
                    with suppress(BrokenExecutor):
                        self._latest[process] = process.submit(remote.run_samples, samples)
                        return self._latest[process]
                process.shutdown(wait=False, kill_workers=True)
            process = loky.ProcessPoolExecutor(
                1,
                context=get_context("fork") if self._fork else None,
                initializer=remote.follow_parent,
                initargs=(os.getpid(),),
            )
            self._latest[process] = process.submit(remote.run_samples, samples)
            return self._latest[process]
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def is_crash(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def close(self) -> None:
        for process in self._latest:
            process.shutdown(kill_workers=True)


class Foreign(Pool):
    """Any `concurrent.futures` executor."""

    # Enough to fill a large cluster, and few enough for its scheduler.
    room = 2048

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._named: set[str] = set()

    def submit(self, task: Task) -> Future[Any]:
        samples = parcels(task)
        try:
            future: Future[Any] = self._executor.submit(remote.run_samples, samples)
        except RuntimeError as error:
            raise WorkersLost(f"the executor takes no more work ({describe(error)})") from None
        return future

    def is_crash(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def avoid(self, outdated: remote.Outdated) -> None:
        if outdated.worker not in self._named:
            self._named.add(outdated.worker)
            warnings.warn(
                f"the worker {outdated.worker} {outdated.reason}. Its samples go to the others",
                stacklevel=1,
            )
