"""The places where samples can run: threads, local processes, and someone's executor."""

import os
import signal
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from mgframe._base.errors import Cancelled, WorkersLost, describe
from mgframe._identity.shipping import Shipment
from mgframe._measure.checkpoint.saving import Keeper, keeping
from mgframe._measure.stacking import Which
from mgframe._parallel import remote
from mgframe._parallel.sample_set import SampleSet, first_few
from mgframe._parallel.stuck import DaemonThreads
from mgframe._simulation.heartbeat import listening

#: Samples that go to one worker together.
Task: TypeAlias = Sequence[tuple[SampleSet, int]]
#: Takes the news of a `Link`: "doing" or "remark", and its text.
Listener: TypeAlias = Callable[[str, str], None]


class Pool:
    #: The tasks that may be under way at once.
    room = 1
    #: Whether a task holds one sample or one stack of them, and reports its own steps.
    here = False
    #: Otherwise: the cost of the steps that unfinished tasks have played.
    under_way = 0
    #: How often a sample must crash when it runs alone, to be given up.
    trials = 1
    #: Whether `stop` reaches the running samples, and how long the message may take.
    can_stop, seconds_to_stop = True, 0.0

    def submit(self, task: Task, alone: bool = False) -> Future[Any]:
        """The future gives what `remote.run_samples` does. `alone` is for a suspect of a crash."""
        raise NotImplementedError

    def has_room_alone(self, under_way: int) -> bool:
        """Whether a suspect can start now, so that a crash could only be its own fault."""
        return not under_way

    def ended(self, future: Future[Any], finished: Task) -> bool:
        """Forget a task. Returns whether it was cancelled because it took its worker with it."""
        return False

    def is_crash(self, error: BaseException) -> bool:
        return False

    def avoid(self, outdated: remote.Outdated) -> None:
        """Take note of a worker that has other code."""

    def watch(self) -> None:
        """Called about once a second. Raises if the workers are gone for good."""

    def stop(self) -> None:
        """Ask the running samples to save a checkpoint and return. Any thread may call it."""

    def close(self) -> None:
        """Stop whatever is still running."""


class Threads(Pool, Keeper):
    """One job runs on the caller's own thread, where a debugger or a profiler sees it.

    But a plugin's machine code never does: if it were stuck there, no signal would be handled.
    """

    here = True

    def __init__(self, jobs: int, advance: Callable[[int], None], listener: Listener) -> None:
        self.room = 2 * jobs if jobs > 1 else 1
        self._threads = DaemonThreads(jobs)
        self._advance, self._listener, self._stop = advance, listener, threading.Event()

    def remark(self, text: str) -> None:
        self._listener("remark", text)

    def _run(self, task: Task) -> list[Any]:
        sample_set, samples = task[0][0], [(one.job, one.which(index)) for one, index in task]

        def listen(steps: int) -> None:
            if self._stop.is_set():
                raise Cancelled
            self._advance(steps * sample_set.step_cost)

        try:
            with listening(listen), keeping(self):
                return [] if self._stop.is_set() else first_few(sample_set.job, samples)
        except Cancelled:
            return []
        except Exception as error:
            return [error]

    def submit(self, task: Task, alone: bool = False) -> Future[Any]:
        if self.room > 1 or task[0][0].may_run_machine_code:
            return self._threads.submit(partial(self._run, task))
        done: Future[Any] = Future()
        done.set_result(self._run(task))
        return done

    def stop(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self.stop()
        self._threads.close()


def shipments(task: Task) -> list[tuple[Shipment, Which]]:
    return [(sample_set.shipment, sample_set.which(index)) for sample_set, index in task]


@dataclass(eq=False)
class _Process:
    executor: Any
    #: This end of the pipe of its `Link`.
    pipe: Any
    future: Future[Any] | None = None
    step_cost: int = 0
    steps: int = 0


class Processes(Pool):
    """Each process is a pool of its own, because loky fails all of a pool's tasks in a crash."""

    def __init__(self, jobs: int, fork: bool, listener: Listener) -> None:
        self.room, self._fork, self._listener = jobs, fork, listener
        self._processes: list[_Process] = []
        self._other_threads = set(threading.enumerate())

    def has_room_alone(self, under_way: int) -> bool:
        return True

    def submit(self, task: Task, alone: bool = False) -> Future[Any]:
        from multiprocessing import resource_tracker

        samples = shipments(task)
        if not self._fork:
            resource_tracker.ensure_running()  # started later, it would lift the mask below
        # Workers inherit the mask, so that Ctrl-C spares one that is still starting.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
        try:
            for process in [own for own in self._processes if own.future is None]:
                with suppress(BrokenExecutor):
                    return self._give(process, samples, task)
                self._retire(process)
            return self._start(samples, task)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _start(self, samples: object, task: Task) -> Future[Any]:
        from multiprocessing import Pipe, get_context

        import loky

        ours, theirs = Pipe()
        executor = loky.ProcessPoolExecutor(
            1,
            context=get_context("fork") if self._fork else None,
            initializer=remote.follow_parent,
            initargs=(os.getpid(), theirs),
        )
        self._processes.append(_Process(executor, ours))
        return self._give(self._processes[-1], samples, task)

    def _give(self, process: _Process, samples: object, task: Task) -> Future[Any]:
        future: Future[Any] = process.executor.submit(remote.run_for_parent, samples)
        process.future, process.step_cost = future, task[0][0].step_cost
        return future

    def _retire(self, process: _Process) -> None:
        self._processes.remove(process)
        process.executor.shutdown(wait=False, kill_workers=True)

    def ended(self, future: Future[Any], finished: Task) -> bool:
        process = next(own for own in self._processes if own.future is future)
        self._listen(process)
        self.under_way -= process.steps * process.step_cost
        process.future, process.steps = None, 0
        if future.exception() is not None:  # loky tells of a death before it refuses more work
            self._retire(process)
        return False

    def watch(self) -> None:
        for process in self._processes:
            self._listen(process)

    def _listen(self, process: _Process) -> None:
        with suppress(EOFError, OSError):
            while process.pipe.poll():
                kind, content = process.pipe.recv()
                if kind == "steps":
                    self.under_way += (content - process.steps) * process.step_cost
                    process.steps = content
                else:
                    self._listener(kind, content)

    def is_crash(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def stop(self) -> None:
        for process in list(self._processes):
            with suppress(OSError):
                process.pipe.send("stop")

    def close(self) -> None:
        for process in self._processes:
            process.executor.shutdown(kill_workers=True)
        # These free loky's semaphores as they end. If Python ends first, loky warns of a leak.
        for thread in set(threading.enumerate()) - self._other_threads:
            if thread.name == "QueueFeederThread":
                thread.join(0.5)


class Foreign(Pool):
    """Any `concurrent.futures` executor."""

    # Enough to fill a large cluster, and few enough for its scheduler.
    room = 2048
    can_stop = False

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._named: set[str] = set()

    def submit(self, task: Task, alone: bool = False) -> Future[Any]:
        samples = shipments(task)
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
