"""Hands samples to a pool, and again if a worker crashes, drops them or has other code."""

import itertools
import queue
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any, Self, TypeAlias

from mgframe._base.errors import PluginError, WorkersLost, describe
from mgframe._base.machine import may_fork
from mgframe._parallel.batch import Batch, need_processes
from mgframe._parallel.dask import Dask, dask_client
from mgframe._parallel.pools import Foreign, Pool, Processes, Task, Threads
from mgframe._parallel.remote import Outdated

#: A sample's batch and index, and its result or the exception that ended it.
Outcome: TypeAlias = tuple[Batch, int, Any]

# Light samples travel together, up to about a tenth of a second of them.
_TASK_COST, _TASK_SAMPLES = 2e9, 128
# So many rounds in which nothing gets done mean that no worker can do the work.
_MOST_IDLE_ROUNDS = 30
_SECONDS_BETWEEN_LOOKS = 1.0
_CRASHED = (
    "the sample ended its worker process, also when run alone: look for a fault in a plugin, or "
    "for a lack of memory"
)


class Workers:
    """Iterate over it for each sample as it ends. Leaving its `with` block stops the others."""

    def __init__(
        self,
        batches: Sequence[Batch],
        jobs: int,
        executor: Executor | None,
        report: Callable[[float], None],
    ) -> None:
        self._jobs, self._report, self._lock = jobs, report, threading.Lock()
        self._done = self._total = self._unsent = 0
        #: The cost of samples that will probably be added.
        self.expected = 0
        self._waiting: deque[Iterator[tuple[Batch, int]]] = deque()
        for batch in batches:
            self.add(batch)
        self._pool = self._choose_pool(batches, executor)
        self._pending: dict[Future[Any], Task] = {}
        self._ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        #: Samples that were under way in a crash, and those of them that have since run alone.
        self._suspects: deque[tuple[Batch, int]] = deque()
        self._on_trial: Counter[tuple[Batch, int]] = Counter()
        #: Tasks that came back undone, and why the last one did.
        self._refused: deque[Task] = deque()
        self._refusal, self._idle_rounds = "", 0

    def _choose_pool(self, batches: Sequence[Batch], executor: Executor | None) -> Pool:
        if executor is not None:
            return (Dask if dask_client(executor) and self._unsent else Foreign)(executor)
        if self._jobs > 1 and need_processes(batches):
            return Processes(self._jobs, may_fork() and all(batch.built_in for batch in batches))
        return Threads(self._jobs, self._advance)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if not isinstance(self._pool, Processes):
            for future in self._pending:
                future.cancel()
        self._pool.close()

    def add(self, batch: Batch) -> None:
        self._waiting.append((batch, index) for index in batch.indices)
        self._unsent += len(batch.indices)
        self._total += batch.cost * len(batch.indices)

    def _advance(self, cost: int) -> None:
        with self._lock:
            self._done += cost
            self._report(min(1.0, self._done / (self._total + self.expected)))

    def __iter__(self) -> Iterator[Outcome]:
        last_look = time.monotonic()
        while self._fill():
            outcomes: list[Outcome] = []
            with suppress(queue.Empty):
                future = self._ended.get(timeout=_SECONDS_BETWEEN_LOOKS)
                outcomes = self._take(future) if future in self._pending else []
            if time.monotonic() - last_look > _SECONDS_BETWEEN_LOOKS:
                self._pool.watch()
                last_look = time.monotonic()
            if not self._pool.here:
                self._fill()  # so that no worker waits while the outcomes are stored
            yield from outcomes

    def _fill(self) -> bool:
        """Submit what there is room for. Returns whether anything is under way."""
        if self._refused and not self._pending and not self._unsent:
            self._idle_rounds += 1
            if self._idle_rounds > _MOST_IDLE_ROUNDS:
                raise WorkersLost(f"no worker can run the samples: {self._refusal}")
            time.sleep(0.05)
            self._release(len(self._refused))
        # While results wait to be stored, they come first.
        while len(self._pending) < self._pool.room and (not self._pending or self._ended.empty()):
            if self._suspects and (self._pool.isolates or not (self._pending or self._unsent)):
                self._on_trial[self._suspects[0]] += 1
                self._submit([self._suspects.popleft()])
            elif self._unsent:
                self._submit(self._next_task())
            else:
                break
        return bool(self._pending)

    def _next_task(self) -> Task:
        # Tasks shrink toward the end, so that all workers finish together.
        most = 1 if self._pool.here else min(_TASK_SAMPLES, self._unsent // (2 * self._pool.room))
        task: list[tuple[Batch, int]] = []
        cost = 0
        while not task or (len(task) < most and cost < _TASK_COST):
            if (sample := next(self._waiting[0], None)) is None:
                self._waiting.popleft()
            else:
                task.append(sample)
                cost += sample[0].cost
        self._unsent -= len(task)
        return task

    def _submit(self, task: Task) -> None:
        future = self._pool.submit(task)
        self._pending[future] = task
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
            self._advance(sum(batch.cost for batch, _ in task[: len(answer)]))
        return [(*sample, outcome) for sample, outcome in zip(task, answer, strict=False)]

    def _refuse(self, task: Task, reason: str) -> None:
        self._refused.append(task)
        self._refusal = reason

    def _after_error(self, task: Task, error: BaseException) -> list[Outcome]:
        if not isinstance(error, Exception):
            raise error
        if not self._pool.is_crash(error):
            return [(*sample, PluginError(describe(error))) for sample in task]
        if len(task) > 1 or not self._on_trial[task[0]]:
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
        self._pool = Threads(self._jobs, self._advance)


def in_order(
    batch: Batch, jobs: int, report: Callable[[float], None], take: Callable[[Any], None]
) -> None:
    """Give `take` the results of a batch of consecutive indices, or raise its first error."""
    early: dict[int, Any] = {}
    due = batch.indices[0]
    with Workers([batch], min(jobs, len(batch.indices)), None, report) as workers:
        for _, index, outcome in workers:
            if isinstance(outcome, BaseException):
                raise outcome
            early[index] = outcome
            while due in early:
                take(early.pop(due))
                due += 1
