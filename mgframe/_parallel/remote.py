"""Work for another process: it travels with the plugins that only this one has."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import mgframe
from mgframe._base.errors import InputError, PluginError, describe
from mgframe._components.component import Component
from mgframe._components.importing import SOURCE_HASH
from mgframe._components.registry import registry


def _origin(component: Component) -> str:
    return type(component).__module__.partition(".")[0]


def _installed(packages: list[str]) -> dict[str, str | None]:
    return {"mgframe": mgframe.__version__} | {p: registry().versions.get(p) for p in packages}


def pack(work: Callable[[int], Any], components: tuple[Component, ...]) -> bytes:
    import cloudpickle

    for module in list(sys.modules.values()):
        if SOURCE_HASH in getattr(module, "__dict__", ()):
            cloudpickle.register_pickle_by_value(module)
    try:
        body = cloudpickle.dumps(work)
    except Exception as error:
        raise InputError(
            f"a plugin cannot be sent to other processes ({describe(error)}): "
            "create what it holds in its start method, or use jobs = 1"
        ) from error
    packages = [p for p in map(_origin, components) if p in registry().versions]
    return pickle.dumps((packages, _installed(packages), body))


def unpack_and_run(parcel: bytes, index: int) -> Any:
    return _unpack(parcel)(index)


@lru_cache(4)
def _unpack(parcel: bytes) -> Any:
    packages, expected, body = pickle.loads(parcel)
    for package, found in _installed(packages).items():
        if found != expected[package]:
            raise PluginError(
                f"a worker has {found or 'no version'} of {package}, not {expected[package]}: "
                "install the same packages everywhere"
            )
    try:
        return pickle.loads(body)
    except ImportError as error:
        raise PluginError(
            f"a worker cannot import a plugin ({error}): install it there, or load it as a file"
        ) from None


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
