"""Work for another process. It travels with its plugin files, and checks all other code there."""

import functools
import io
import os
import pickle
import secrets
import sys
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import mgframe
from mgframe._base.errors import InputError, describe
from mgframe._identity.classes import Component, versions
from mgframe._identity.importing import use_helpers
from mgframe._identity.libraries import library_versions
from mgframe._identity.overrides import use_overrides
from mgframe._identity.provenance import libraries_of, origin_of
from mgframe._identity.sources import Source, module_source, package_of

_unpacking = threading.Lock()
# Read now, before a long-lived process can see an edit that it does not run.
_OWN_SOURCE = module_source("mgframe")
_THIS_PYTHON = secrets.token_hex(8)
_overrides_in_use = b""


class Shipment(NamedTuple):
    #: The plugin files' helpers, and the version and hashes of all else that the work needs.
    code: bytes
    work: bytes
    #: What the sender has set on its modules, and which process the sender is.
    overrides: bytes = b""
    sender: str = ""
    #: The sender's versions of the libraries that may change these numbers.
    libraries: tuple[tuple[str, str | None], ...] = ()


class OtherCode(Exception):
    """This process cannot run the very code that the sender has. The message says why."""


def own_hash() -> str:
    """Of mgframe's own code."""
    return _OWN_SOURCE.own_hash if _OWN_SOURCE else ""


def pack(work: Callable[[int], Any], components: Sequence[Component]) -> Shipment:
    origins = [origin_of(component) for component in components]
    sources = frozenset[Source]().union(*(origin.sources for origin in origins))
    code, by_value = _pack_code(sources), {source.name for source in sources if source.file_hash}
    libraries = tuple((name, library_versions()[name]) for name in libraries_of(components))
    if all(origin.built_in for origin in origins):
        # They go by name, which plain pickle does faster.
        return Shipment(code, pickle.dumps(work), libraries=libraries)
    overrides = {p: v for o in origins for p, v in o.overrides.items() if p[0] not in by_value}
    try:
        changed = _dumps(overrides, by_value) if overrides else b""
        return Shipment(code, _dumps(work, by_value), changed, _this_process(), libraries)
    except Exception as error:
        raise InputError(
            f"a plugin cannot be sent to other processes ({describe(error)}): "
            "create what it holds in its start method, or use jobs = 1"
        ) from error


def _this_process() -> str:
    return f"{_THIS_PYTHON} {os.getpid()}"


def _dumps(thing: object, by_value: set[str]) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, own: Any) -> Any:
            # A cached function goes by its name, and no worker can import a script's names.
            if type(own) is type(_check) and package_of(own) in {"__main__", *by_value}:
                return _cached, (own.__wrapped__, own.cache_parameters())
            return super().reducer_override(own)

    content = io.BytesIO()
    Pickler(content).dump(thing)
    return content.getvalue()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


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
    return mgframe.__version__ if package == "mgframe" else versions.get(package)


def unpack(shipment: Shipment) -> Callable[[int], Any]:
    """Raises `OtherCode`."""
    if problem := _check(shipment.code)[1]:
        raise OtherCode(problem)
    try:
        with _unpacking:
            _prepare(shipment)
            return _load(shipment)
    except (ImportError, AttributeError) as error:
        cure = "install it there, or load it as a file"
        raise OtherCode(f"cannot import a plugin ({error}): {cure}") from None


def was_disturbed(shipment: Shipment) -> bool:
    """Whether another sweep on this worker has swapped a helper or a value since `unpack`."""
    with _unpacking:
        return _prepare(shipment)


def _prepare(shipment: Shipment) -> bool:
    """Make this process's modules those of the sender. Returns whether that took a change."""
    global _overrides_in_use
    helpers: list[tuple[Path, dict[str, bytes]]] = _check(shipment.code)[0]
    folders = {path: folder for folder, own in helpers for path in own}
    changes = [
        use_helpers(folder, {path: own[path] for path in own if folders[path] == folder})
        for folder, own in helpers
    ]
    is_elsewhere = shipment.sender not in ("", _this_process())
    if is_elsewhere and (any(changes) or shipment.overrides != _overrides_in_use):
        use_overrides(pickle.loads(shipment.overrides) if shipment.overrides else {})
        _overrides_in_use = shipment.overrides
        return True
    return any(changes)


@lru_cache(4)
def _load(shipment: Shipment) -> Callable[[int], Any]:
    work: Callable[[int], Any] = pickle.loads(shipment.work)
    return work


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
