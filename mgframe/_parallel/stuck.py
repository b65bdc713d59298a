"""Keeps a plugin that never returns from holding up Ctrl-C, and names it."""

import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from typing import Any

from mgframe._compile.marking import is_marked
from mgframe._identity.provenance import origin_of
from mgframe._model.components.component import Component, title
from mgframe._parallel import watchdog

_SECONDS_TO_END = 0.2


def plugins_among(components: Iterable[Component]) -> list[Component]:
    return [component for component in components if not origin_of(component).built_in]


def may_run_machine_code(plugin: Component) -> bool:
    """A history shows whether it is native only when it starts."""
    return is_marked(type(plugin)) or plugin.kind == "history"


def busy_text(plugins: Iterable[Component | type[Component]]) -> str:
    names = " or the ".join(dict.fromkeys(map(title, plugins)))
    return names and (
        f"the {names} was still busy, and is not waited for. If it never returns, look for an "
        "endless loop in it"
    )


@contextmanager
def suspecting(plugins: Iterable[Component | type[Component]]) -> Iterator[None]:
    """For a command that plays on the main thread: whom the watchdog is to name."""
    watchdog.set_warning(busy_text(plugins))
    try:
        yield
    finally:
        watchdog.set_warning("")


class DaemonThreads:
    """Like a `ThreadPoolExecutor`, whose threads Python would wait for at its exit, for ever."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._threads: list[threading.Thread] = []
        self._tasks: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]
        self._tasks = queue.SimpleQueue()

    def submit(self, work: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        self._tasks.put((future, partial(copy_context().run, work)))
        if len(self._threads) < self._most:
            thread = threading.Thread(target=self._serve, daemon=True)
            thread.start()
            self._threads.append(thread)
        return future

    def _serve(self) -> None:
        for future, work in iter(self._tasks.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except BaseException as error:
                    future.set_exception(error)

    def close(self) -> None:
        for _ in self._threads:
            self._tasks.put(None)
        deadline = time.monotonic() + _SECONDS_TO_END
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
