"""A Dask cluster, whose workers may differ, vanish, or compute on after a cancel.

A worker may not see the result folder. So checkpoints and news pass through the scheduler's
metadata, and this process writes the files. A sample that moves to another worker finds its latest
checkpoint there.
"""

import pickle
import secrets
import sys
import time
import warnings
from concurrent import futures
from concurrent.futures import Future
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from mgframe._base.errors import WorkersLost
from mgframe._measure.checkpoint.saving import Keeper, unwritable
from mgframe._parallel import remote
from mgframe._parallel.link import Link
from mgframe._parallel.pools import Foreign, Listener, Task, shipments

_SECONDS_BETWEEN_QUESTIONS = 0.5
# It travels as text, because a function's bytecode would crash a worker on another Python.
_RUNNER = """
def run(task, python):
    import importlib, sys

    address = importlib.import_module("distributed").get_worker().address
    if (own := "%d.%d" % sys.version_info[:2]) != python:
        return address, f"runs Python {own}, not {python}: restart it on Python {python}"
    try:
        run_task = importlib.import_module("mgframe._parallel.dask").run_task
    except (ImportError, AttributeError):
        return address, "has no mgframe, or an older one: install this one, and restart it"
    answer = run_task(task)
    return answer if isinstance(answer, list) else (address, answer.reason)
"""
_WHOSE_WORKER = "__import__('distributed').get_client().scheduler_info()"


def is_dask(executor: object) -> bool:
    """Whether it is a client, or the executor of one."""
    if "distributed" not in sys.modules:
        return False
    from distributed import Client
    from distributed.cfexecutor import ClientExecutor

    return isinstance(executor, Client | ClientExecutor)


def _client_of(executor: Any) -> tuple[Any, bool]:
    """An executor does not name its client, so a worker is asked. True if the client is new."""
    import distributed

    # The token keeps Dask from taking the answer of an earlier call.
    asking = executor.submit(eval, _WHOSE_WORKER, {"token": secrets.token_hex(8)})
    try:
        if not futures.wait([asking], timeout=3).done:
            warnings.warn("waiting for a worker: start one with `dask worker`", stacklevel=1)
        scheduler = asking.result()
    except (futures.CancelledError, OSError):
        raise WorkersLost("the Dask scheduler has gone away") from None
    finally:
        asking.cancel()
    with suppress(ValueError, OSError):
        if (usual := distributed.default_client()).scheduler_info()["id"] == scheduler["id"]:
            return usual, False
    return distributed.Client(scheduler["address"], set_as_default=False), True


class Dask(Foreign):
    can_stop = True
    seconds_to_stop = 3.0
    trials = 2

    def __init__(self, executor: Any, listener: Listener) -> None:
        if hasattr(executor, "get_executor"):
            self._client, self._owns_client = executor, False
            executor = executor.get_executor(pure=False)
        else:  # it holds the user's own choices, such as resources
            self._client, self._owns_client = _client_of(executor)
        super().__init__(executor)
        self._address = self._client.scheduler.address if self._client.scheduler else "unknown"
        self._listener, self._run = listener, f"mgframe-{secrets.token_hex(8)}"
        self._outdated: set[str] = set()
        self._workers: set[str] | None = None
        #: The tasks that only certain workers may run.
        self._bound: dict[Future[Any], set[str]] = {}
        #: The worker that each suspect has to itself.
        self._alone: dict[Future[Any], str] = {}
        #: Of each task under way: its name in the metadata, and the cost of one of its steps.
        self._tasks: dict[Future[Any], tuple[str, int]] = {}
        #: The checkpoints of unfinished samples, and the version of each that is on disk.
        self._files: dict[str, str | None] = {}
        self._heard: set[str] = set()
        self._require_scheduler()
        self._client.set_metadata([self._run], {})
        self.watch()

    def _good_workers(self) -> set[str]:
        return (self._workers or set()) - self._outdated

    def _free_workers(self) -> set[str]:
        return self._good_workers() - set(self._alone.values())

    def has_room_alone(self, under_way: int) -> bool:
        return not under_way or (under_way == len(self._alone) and bool(self._free_workers()))

    def submit(self, task: Task, alone: bool = False) -> Future[Any]:
        import dask

        self._require_scheduler()
        if alone:
            self._look_at_workers()
        allowed = self._good_workers() if self._outdated else set()
        if alone and (free := self._free_workers()):
            allowed = {min(free)}
        self._send_checkpoints(task)
        name = secrets.token_hex(8)
        given = {
            "source": _RUNNER,
            "task": pickle.dumps((self._run, name, shipments(task))),
            "python": "{}.{}".format(*sys.version_info),
        }
        only_on: Any = dask.annotate  # type: ignore[attr-defined]
        with only_on(workers=sorted(allowed)) if allowed else nullcontext():
            future: Future[Any] = self._executor.submit(
                eval, "exec(source, globals()) or run(task, python)", given
            )
        self._tasks[future] = name, task[0][0].step_cost
        if allowed:
            self._bound[future] = allowed
        if alone and len(allowed) == 1:
            self._alone[future] = min(allowed)
        return future

    def _send_checkpoints(self, task: Task) -> None:
        for sample_set, index in task:
            if (
                sample_set.checkpoints
                and str(path := sample_set.checkpoints.path(index)) not in self._files
            ):
                self._files[str(path)] = None
                with suppress(OSError):
                    if content := Keeper().load(path):
                        self._client.set_metadata([self._run, "files", str(path)], content)
                        self._files[str(path)] = "first"

    def ended(self, future: Future[Any], finished: Task) -> bool:
        self._tasks.pop(future)
        self._bound.pop(future, None)
        for sample_set, index in finished:
            path = str(sample_set.checkpoints.path(index)) if sample_set.checkpoints else ""
            if self._files.pop(path, None):
                self._client.set_metadata([self._run, "files", path], None)
        worker = self._alone.pop(future, None)
        return worker is not None and future.cancelled() and worker not in self._good_workers()

    def is_crash(self, error: BaseException) -> bool:
        from distributed import KilledWorker

        self._require_scheduler()
        return isinstance(error, KilledWorker)

    def avoid(self, outdated: remote.Outdated) -> None:
        self._outdated.add(outdated.worker)
        super().avoid(outdated)

    def watch(self) -> None:
        self._require_scheduler()
        self._look_at_workers()
        self._collect()
        for future, allowed in self._bound.items():
            if not allowed & self._good_workers():
                future.cancel()  # it is then submitted anew

    def _look_at_workers(self) -> None:
        try:
            before, self._workers = self._workers, set(self._client.nthreads())
        except OSError:
            raise self._lost() from None
        if not self._workers and before != set():
            warnings.warn(
                f"waiting for a worker: start one with `dask worker {self._address}`", stacklevel=1
            )

    def _collect(self) -> None:
        try:
            news = self._client.get_metadata([self._run, "news"], {})
            newer = {
                path: version
                for path, version in news.get("saved", {}).items()
                if self._files.get(path, version) != version
            }
            for path, version in newer.items():
                self._write(Path(path), self._client.get_metadata([self._run, "files", path]))
                self._files[path] = version
        except OSError:
            raise self._lost() from None
        steps = news.get("steps", {})
        self.under_way = sum(steps.get(name, 0) * cost for name, cost in self._tasks.values())
        for kind in ("remark", "doing"):
            for text in sorted(news.get(kind, {}).keys() - self._heard):
                self._heard.add(text)
                self._listener(kind, text)

    def _write(self, path: Path, content: bytes) -> None:
        try:
            Keeper().store(path, content)
        except OSError as error:
            self._listener("remark", unwritable(path, error))

    def stop(self) -> None:
        self._client.set_metadata([self._run, "stop"], True)
        begun = self._client.get_metadata([self._run, "news", "steps"], {})
        for future, (name, _) in list(self._tasks.items()):
            if name not in begun:
                future.cancel()

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._require_scheduler()
            self._collect()
            self._client.set_metadata([self._run], None)
        if self._owns_client:
            with suppress(OSError):
                self._client.close(timeout=1)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> WorkersLost:
        return WorkersLost(f"the Dask scheduler at {self._address} has gone away")


class _ThroughScheduler(Link):
    def __init__(self, run: str, name: str) -> None:
        from distributed import get_worker

        super().__init__()
        self._run, self._name, self._last_question = run, name, time.monotonic()
        self._address, self._key = get_worker().address, get_worker().get_current_task()
        self._unwanted = self._stopping = False

    def _set(self, keys: list[str], value: object) -> None:
        from distributed import get_client

        if not self._unwanted:
            with suppress(Exception):  # the sweep or the scheduler has just ended
                get_client().set_metadata([self._run, *keys], value)

    def send(self, kind: str, content: int | str) -> None:
        if kind == "steps":
            self._set(["news", kind, self._name], content)
        elif not str(content).endswith("%"):
            self._set(["news", kind, str(content)], True)

    def must_stop(self) -> bool:
        from distributed import get_client

        if time.monotonic() - self._last_question > _SECONDS_BETWEEN_QUESTIONS:
            try:
                client = get_client()
                # Dask does not stop a running task that nobody wants any more.
                self._unwanted = self._key not in client.processing([self._address])[self._address]
                self._stopping = self._unwanted or client.get_metadata([self._run, "stop"], False)
            except Exception:
                self._unwanted = self._stopping = True
            self._last_question = time.monotonic()
        return self._stopping

    def load(self, path: Path) -> bytes | None:
        from distributed import get_client

        content = get_client().get_metadata([self._run, "files", str(path)], None)
        return None if content is None else bytes(content)

    def store(self, path: Path, content: bytes) -> None:
        self._set(["files", str(path)], content)
        self._set(["news", "saved", str(path)], secrets.token_hex(8))


def run_task(task: bytes) -> list[Any] | remote.Outdated:
    run, name, samples = pickle.loads(task)
    with _ThroughScheduler(run, name).connected():
        return remote.run_samples(samples)
