"""Hands samples to a pool, and again if a worker crashes, drops them or has other code."""

import itertools
import queue
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any, Self, TypeAlias

from mgframe._base.errors import Fault, PluginError, WorkersLost, describe
from mgframe._base.files import UNFINISHED
from mgframe._base.machine import may_fork
from mgframe._base.progress import show_activity
from mgframe._parallel import watchdog
from mgframe._parallel.dask import Dask, is_dask
from mgframe._parallel.pools import Foreign, Pool, Processes, Task, Threads
from mgframe._parallel.remote import Outdated
from mgframe._parallel.sample_set import SampleSet, need_processes, threads_would_wait
from mgframe._parallel.stopping import DeferredStop
from mgframe._parallel.stuck import busy_text

#: A sample's set and index, and its result or the exception that ended it.
Outcome: TypeAlias = tuple[SampleSet, int, Any]

# Light samples travel together, up to about a tenth of a second of them.
_TASK_COST, _TASK_SAMPLES = 2e9, 512
# So many rounds in which nothing gets done mean that no worker can do the work.
_MOST_IDLE_ROUNDS = 30
_SECONDS_BETWEEN_LOOKS = 1.0
_SAVED_BYTES_PER_SECOND = 100e6
_CRASHED = (
    "the sample ended its worker process, also when run alone: look for a fault in a plugin, or "
    "for a lack of memory"
)


class Workers:
    """Iterate over it for each sample as it ends. Leaving its `with` block stops the others.

    Ctrl-C and SIGTERM first let the samples save their checkpoints, and take effect on leaving.
    A sample that does not answer is left behind, and a warning names its plugins.
    """

    def __init__(
        self,
        sample_sets: Sequence[SampleSet],
        jobs: int,
        executor: Executor | None,
        report: Callable[[float], None],
    ) -> None:
        self._jobs, self._report, self._lock = jobs, report, threading.Lock()
        self._done = self._total = self._unsent = 0
        #: The cost of samples that will probably be added.
        self.expected = 0
        self._waiting: deque[Iterator[tuple[SampleSet, int]]] = deque()
        self._held: dict[SampleSet, list[SampleSet]] = {}
        for sample_set in sample_sets:
            self.add(sample_set)
        self._remarks: set[str] = set()
        self._pool = self._choose_pool(sample_sets, executor)
        self._saving = [b for b in sample_sets if b.checkpoints and b.checkpoints.seconds]
        size = max((sample_set.plan.sample_bytes() for sample_set in self._saving), default=0)
        seconds = self._pool.seconds_to_stop + size / _SAVED_BYTES_PER_SECOND
        extra = seconds if self._saving else None
        self._stop = DeferredStop(lambda: self._pool.stop(), self._is_saving, extra, self._give_up)
        self._has_plugins = not all(sample_set.built_in for sample_set in sample_sets)
        self._pending: dict[Future[Any], Task] = {}
        #: The task that is being submitted, which for one job means that it is running.
        self._submitting: Task = ()
        self._ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        #: Samples that were under way in a crash, and those of them that have since run alone.
        self._suspects: deque[tuple[SampleSet, int]] = deque()
        self._on_trial: Counter[tuple[SampleSet, int]] = Counter()
        #: Tasks that came back undone, and why the last one did.
        self._refused: deque[Task] = deque()
        self._refusal, self._idle_rounds = "", 0

    def _choose_pool(self, sample_sets: Sequence[SampleSet], executor: Executor | None) -> Pool:
        if executor is not None:
            on_dask = is_dask(executor) and self._unsent
            return Dask(executor, self._hear) if on_dask else Foreign(executor)
        if self._jobs > 1 and need_processes(sample_sets, self._jobs):
            fork = may_fork() and all(sample_set.built_in for sample_set in sample_sets)
            return Processes(self._jobs, fork, self._hear)
        jobs = 1 if self._jobs == 1 or threads_would_wait(sample_sets) else self._jobs
        return Threads(jobs, self._advance, self._hear)

    def __enter__(self) -> Self:
        if (self._saving or self._has_plugins) and self._pool.can_stop:
            self._stop.hold()
        return self

    def __exit__(self, *error: object) -> None:
        try:
            if not isinstance(self._pool, Processes):
                for future in self._pending:
                    future.cancel()
            self._pool.close()
        finally:
            watchdog.set_warning("")
            self._stop.release()

    def _busy_text(self, futures: Iterable[Future[Any]]) -> str:
        tasks = [self._submitting, *(self._pending[future] for future in futures)]
        return busy_text(plugin for task in tasks for one, _ in task for plugin in one.plugins)

    def _give_up(self) -> None:
        watchdog.set_warning("")
        running = [future for future in self._pending if future.running()]
        if text := self._busy_text(running or [f for f in self._pending if not f.done()]):
            warnings.warn(text, stacklevel=1)

    def _is_saving(self) -> bool:
        folders = {
            sample_set.checkpoints.folder for sample_set in self._saving if sample_set.checkpoints
        }
        for draft in (d for folder in folders for d in folder.glob(f".checkpoint*{UNFINISHED}")):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime < 60:
                    return True
        return False

    def _hear(self, kind: str, text: str) -> None:
        if kind == "doing":
            show_activity(text)
        elif text not in self._remarks:
            self._remarks.add(text)
            warnings.warn(text, stacklevel=1)

    def add(self, sample_set: SampleSet) -> None:
        if sample_set.trial:
            self._held.setdefault(sample_set.trial, []).append(sample_set)
        else:
            self._queue(sample_set, self._waiting.append)
        self._total += sample_set.cost * len(sample_set.indices)
        self._done += sum(sample_set.head_starts.values())

    def _queue(self, sample_set: SampleSet, put: Callable[[Iterator[Any]], None]) -> None:
        put((sample_set, index) for index in sample_set.indices)
        self._unsent += len(sample_set.indices)

    def _after_trial(self, trial: SampleSet, outcome: object) -> Iterator[Outcome]:
        for sample_set in reversed(self._held.pop(trial, [])):
            if isinstance(outcome, Fault):
                yield from ((sample_set, index, outcome) for index in sample_set.indices)
            else:  # before any further trial
                self._queue(sample_set, self._waiting.appendleft)

    def _advance(self, cost: int) -> None:
        with self._lock:
            self._done += cost
            done = self._done + self._pool.under_way
            self._report(min(1.0, done / max(1, self._total + self.expected)))

    def __iter__(self) -> Iterator[Outcome]:
        last_look = time.monotonic()
        while self._fill():
            outcomes: list[Outcome] = []
            with suppress(queue.Empty):
                future = self._ended.get(timeout=_SECONDS_BETWEEN_LOOKS)
                outcomes = self._take(future) if future in self._pending else []
            if time.monotonic() - last_look > _SECONDS_BETWEEN_LOOKS:
                self._pool.watch()
                self._advance(0)
                last_look = time.monotonic()
            if not self._pool.here:
                self._fill()  # so that no worker waits while the outcomes are stored
            for sample_set, index, outcome in outcomes:
                yield sample_set, index, outcome
                yield from self._after_trial(sample_set, outcome)

    def _fill(self) -> bool:
        """Submit what there is room for. Returns whether anything is under way."""
        if self._stop.requested:
            return bool(self._pending)
        if self._refused and not self._pending and not self._unsent:
            self._idle_rounds += 1
            if self._idle_rounds > _MOST_IDLE_ROUNDS:
                raise WorkersLost(f"no worker can run the samples: {self._refusal}")
            time.sleep(0.05)
            self._release(len(self._refused))
        # While results wait to be stored, they come first.
        while len(self._pending) < self._pool.room and (not self._pending or self._ended.empty()):
            if self._stop.requested:
                break
            if self._suspects and self._pool.has_room_alone(len(self._pending) + self._unsent):
                self._on_trial[self._suspects[0]] += 1
                self._submit([self._suspects.popleft()], alone=True)
            elif self._unsent:
                self._submit(self._next_task())
            else:
                break
        return bool(self._pending)

    def _next_task(self) -> Task:
        # Tasks shrink toward the end, so that all workers finish together.
        room = self._pool.room
        most = min(_TASK_SAMPLES, self._unsent // (2 * room) if room > 1 else self._unsent)
        task: list[tuple[SampleSet, int]] = []
        cost = 0.0
        while not task or (len(task) < most and cost < _TASK_COST):
            if (sample := next(self._waiting[0], None)) is None:
                self._waiting.popleft()
                continue
            task.append(sample)
            # A task that is stuck could not hand in the samples that it has finished.
            cost += _TASK_COST if sample[0].may_get_stuck else sample[0].cost
            if self._pool.here and len(task) == 1:
                most = min(most, sample[0].at_once)
        self._unsent -= len(task)
        return task

    def _submit(self, task: Task, alone: bool = False) -> None:
        self._submitting = task
        if self._has_plugins and self._pool.here:
            watchdog.set_warning(self._busy_text(self._pending))
        future = self._pool.submit(task, alone)
        self._pending[future], self._submitting = task, ()
        future.add_done_callback(self._ended.put)

    def _put_back(self, task: Task) -> None:
        if task:
            self._waiting.appendleft(iter(task))
            self._unsent += len(task)

    def _release(self, tasks: int) -> None:
        for _ in range(min(tasks, len(self._refused))):
            self._put_back(self._refused.popleft())

    def _take(self, future: Future[Any]) -> list[Outcome]:
        task = self._pending.pop(future)
        answer = None if future.cancelled() or future.exception() else future.result()
        if self._pool.ended(future, task[: len(answer)] if isinstance(answer, list) else []):
            return self._after_crash(task)
        if future.cancelled():
            self._refuse(task, "the executor drops them")
            return []
        if error := future.exception():
            return self._after_error(task, error)
        if isinstance(answer := future.result(), tuple):
            self._after_outdated(task, Outdated(*answer))
            return []
        self._put_back(task[len(answer) :])
        self._idle_rounds = 0
        self._release(len(self._refused) if isinstance(self._pool, Dask) else 2)
        if not self._pool.here:
            self._advance(sum(b.cost - b.head_starts.get(i, 0) for b, i in task[: len(answer)]))
        return [(*sample, outcome) for sample, outcome in zip(task, answer, strict=False)]

    def _refuse(self, task: Task, reason: str) -> None:
        self._refused.append(task)
        self._refusal = reason

    def _after_error(self, task: Task, error: BaseException) -> list[Outcome]:
        if not isinstance(error, Exception):
            raise error
        if not self._pool.is_crash(error):
            return [(*sample, PluginError(describe(error))) for sample in task]
        return self._after_crash(task)

    def _after_crash(self, task: Task) -> list[Outcome]:
        if len(task) > 1 or self._on_trial[task[0]] < self._pool.trials:
            self._suspects.extend(task)
            return []
        return [(*task[0], PluginError(_CRASHED))]

    def _after_outdated(self, task: Task, outdated: Outdated) -> None:
        if not isinstance(self._pool, Processes):
            self._pool.avoid(outdated)
            self._refuse(task, f"{outdated.worker} {outdated.reason}")
            return
        warnings.warn(
            "a module has changed since Python imported it, so new processes would run other "
            "code. The samples run here, on the imported code: restart Python to use the new one",
            stacklevel=1,
        )
        self._pool.close()
        self._put_back([*task, *itertools.chain(*self._pending.values()), *self._suspects])
        self._pending, self._suspects = {}, deque()
        self._pool = Threads(self._jobs, self._advance, self._hear)


def in_order(
    sample_set: SampleSet, jobs: int, report: Callable[[float], None], take: Callable[[Any], None]
) -> object:
    """Give `take` the results of a set of consecutive indices, or raise its first error.

    Returns the outcome of its trial, if it has one.
    """
    early: dict[int, Any] = {}
    due = sample_set.indices[0]
    sets, tried = [one for one in (sample_set.trial, sample_set) if one], None
    with Workers(sets, min(jobs, len(sample_set.indices)), None, report) as workers:
        for one, index, outcome in workers:
            if one is sample_set.trial:
                tried = outcome
                continue
            if isinstance(outcome, BaseException):
                raise outcome
            early[index] = outcome
            while due in early:
                take(early.pop(due))
                due += 1
    return tried
