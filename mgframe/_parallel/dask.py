"""A Dask cluster, whose workers may differ, vanish, or compute on after a cancel."""

import pickle
import sys
import warnings
from concurrent.futures import Future
from typing import Any

from mgframe._base.errors import Cancelled, WorkersLost
from mgframe._parallel import remote
from mgframe._parallel.pools import Foreign, Task, parcels
from mgframe._simulation.heartbeat import listening


def dask_client(executor: object) -> Any:
    """The client that it is, or that it belongs to. None for any other executor."""
    distributed = sys.modules.get("distributed")
    client = getattr(executor, "_client", executor)
    return client if distributed and isinstance(client, distributed.Client) else None


class Dask(Foreign):
    def __init__(self, executor: Any) -> None:
        super().__init__(executor)
        self._client = dask_client(executor)
        self._address = self._client.scheduler.address if self._client.scheduler else "unknown"
        #: A user's own choices, such as resources.
        self._options = getattr(executor, "_kwargs", {}) | {"pure": False}
        self._outdated: dict[str, remote.Outdated] = {}
        self._workers: set[str] | None = None
        #: The tasks that only certain workers may run.
        self._bound: dict[Future[Any], set[str]] = {}
        self.watch()

    def submit(self, task: Task) -> Future[Any]:
        self._require_scheduler()
        good = (self._workers or set()) - self._outdated.keys()
        bound = bool(self._outdated and good and "workers" not in self._options)
        options = self._options | ({"workers": sorted(good)} if bound else {})
        future: Future[Any] = self._client.get_executor(**options).submit(
            _runner, pickle.dumps(parcels(task))
        )
        if bound:
            self._bound[future] = good
        return future

    def is_crash(self, error: BaseException) -> bool:
        self._require_scheduler()
        return type(error).__name__ == "KilledWorker"

    def avoid(self, outdated: remote.Outdated) -> None:
        self._outdated[outdated.worker] = outdated
        super().avoid(outdated)

    def watch(self) -> None:
        self._require_scheduler()
        try:
            before, self._workers = self._workers, set(self._client.nthreads())
        except OSError:
            raise self._lost() from None
        if not self._workers and before != set():
            warnings.warn(
                f"waiting for a worker: start one with `dask worker {self._address}`", stacklevel=1
            )
        self._bound = {future: own for future, own in self._bound.items() if not future.done()}
        for future, allowed in self._bound.items():
            if not allowed & self._workers:
                future.cancel()  # it is then submitted anew

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> WorkersLost:
        return WorkersLost(f"the Dask scheduler at {self._address} has gone away")


def _make_runner() -> Any:
    """A local function is sent whole. So a worker without this mgframe can still say so."""

    def run(samples: bytes) -> Any:
        import importlib

        address = importlib.import_module("distributed").get_worker().address
        try:
            module = importlib.import_module("mgframe._parallel.dask")
        except ImportError:
            return address, "has no mgframe, or an older one: install this one, and restart it"
        answer = module.run_on_worker(samples)
        return answer if isinstance(answer, list) else (address, answer.reason)

    return run


_runner = _make_runner()


def run_on_worker(samples: bytes) -> list[Any] | remote.Outdated:
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def listen(steps: int) -> None:
        # Dask only marks a running task that nobody wants any more.
        if task is not None and task.state == "cancelled":
            raise Cancelled

    try:
        with listening(listen):
            return remote.run_samples(pickle.loads(samples))
    except Cancelled:
        return []
