"""Work for another process. It travels with its plugin files, and checks all other code there."""

import os
import pickle
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import mgframe
from mgframe._base.errors import Cancelled, InputError, PluginError, describe
from mgframe._base.machine import claim_process
from mgframe._components.component import Component
from mgframe._components.importing import use_helpers
from mgframe._components.registry import registry
from mgframe._components.sources import Source, module_source
from mgframe._measure.provenance import origin_of
from mgframe._parallel.link import Link

# After this long a worker hands in what it has, so that finished samples are soon stored.
_SECONDS_AT_ONCE = 0.5
_unpacking = threading.Lock()
# Read now, before a long-lived process can see an edit that it does not run.
_OWN_SOURCE = module_source("mgframe")


class Parcel(NamedTuple):
    #: The plugin files' helpers, and the version and hashes of all else that the work needs.
    code: bytes
    work: bytes


class Outdated(NamedTuple):
    """A worker's answer if it cannot run the very code that the parent has."""

    worker: str
    reason: str


def own_hash() -> str:
    """Of mgframe's own code."""
    return _OWN_SOURCE.own_hash if _OWN_SOURCE else ""


def pack(work: Callable[[int], Any], components: Sequence[Component]) -> Parcel:
    import cloudpickle

    origins = [origin_of(component) for component in components]
    code = _pack_code(frozenset().union(*(origin.sources for origin in origins)))
    try:
        # Built-ins go by name, which plain pickle does faster.
        plain = all(origin.built_in for origin in origins)
        return Parcel(code, (pickle if plain else cloudpickle).dumps(work))
    except Exception as error:
        raise InputError(
            f"a plugin cannot be sent to other processes ({describe(error)}): "
            "create what it holds in its start method, or use jobs = 1"
        ) from error


@lru_cache(16)
def _pack_code(sources: frozenset[Source]) -> bytes:
    import cloudpickle

    files = [source for source in sources if source.file_hash]
    for source in files:
        cloudpickle.register_pickle_by_value(sys.modules[source.name])
    helpers = [(source.folder, source.helpers) for source in files]
    sent = {Path(path).parts[0].removesuffix(".py") for _, own in helpers for path in own}
    compiled = {name.partition(".")[0] for name in sent if "." in name}
    installed = [*sources, _OWN_SOURCE, *map(module_source, compiled)]
    expected = {
        source.name: (_version(source.name), source.hashes)
        for source in installed
        if source and not source.file_hash and source.name not in sent
    }
    return pickle.dumps((helpers, expected))


def _version(package: str) -> str | None:
    return mgframe.__version__ if package == "mgframe" else registry().versions.get(package)


def run_samples(samples: Sequence[tuple[Parcel, int]]) -> list[Any] | Outdated:
    """Each one's result or error, in order. Those that there was no time for are left out."""
    began, outcomes = time.monotonic(), []
    for parcel, index in samples:
        helpers, problem = _check(parcel.code)
        try:
            with _unpacking:
                _use(helpers)
                work = None if problem else _unpack(parcel)
        except (ImportError, AttributeError) as error:
            problem = f"cannot import a plugin ({error}): install it there, or load it as a file"
        if problem or work is None:
            return Outdated(f"{socket.gethostname()}, process {os.getpid()}", problem)
        try:
            outcome = work(index)
        except Cancelled:
            break
        except Exception as error:
            ours = isinstance(error, InputError | PluginError | MemoryError)
            outcome = type(error)(str(error)) if ours else PluginError(describe(error))
        with _unpacking:
            if _use(helpers):  # another sweep on this worker has swapped a helper meanwhile
                break
        outcomes.append(outcome)
        if time.monotonic() - began > _SECONDS_AT_ONCE:
            break
    return outcomes


def _use(helpers: list[tuple[Path, dict[str, bytes]]]) -> bool:
    versions = {path: (folder, code) for folder, own in helpers for path, code in own.items()}
    changes = [
        use_helpers(folder, {path: own[path] for path in own if versions[path][0] == folder})
        for folder, own in helpers
    ]
    return any(changes)


@lru_cache(4)
def _unpack(parcel: Parcel) -> Any:
    return pickle.loads(parcel.work)


@lru_cache(16)
def _check(code: bytes) -> tuple[Any, str]:
    """The helpers, and what is wrong with this process's code, if anything."""
    helpers, expected = pickle.loads(code)
    for name, (version, hashes) in expected.items():
        try:
            import_module(name)
        except Exception as error:
            return [], f"cannot import {name} ({error}): install it there, or load it as a file"
        cure = f"install the same {name} there, and restart the worker"
        if version and (own := _version(name)) != version:
            return [], f"has {own or 'no version'} of {name}, not {version}: {cure}"
        found = source.hashes if (source := module_source(name)) else {}
        for path in sorted(found.keys() | hashes.keys()):
            # A wheel may lack the Cython source that a source tree has.
            comparable = not path.endswith(".pyx") or (path in found and path in hashes)
            if comparable and found.get(path) != hashes.get(path):
                return [], f"runs another version of {path}: {cure}"
    return helpers, ""


class _ThroughPipe(Link):
    pipe: ClassVar[Any] = None
    stopping: ClassVar[bool] = False

    def send(self, kind: str, content: int | str) -> None:
        # While the parent is busy, a full pipe drops the progress and does not hold up the work.
        writable = select.poll()
        writable.register(self.pipe, select.POLLOUT)
        if kind == "remark" or writable.poll(0):
            self.pipe.send((kind, content))

    def must_stop(self) -> bool:
        return self.stopping


def run_for_parent(samples: Sequence[tuple[Parcel, int]]) -> list[Any] | Outdated:
    with _ThroughPipe().connected():
        return run_samples(samples)


def follow_parent(parent: int, pipe: Any) -> None:
    """Leave Ctrl-C and SIGTERM to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            if _ThroughPipe.stopping:
                time.sleep(0.5)
            else:
                _ThroughPipe.stopping = pipe.poll(0.5)
        os._exit(1)

    claim_process()
    _ThroughPipe.pipe = pipe
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
