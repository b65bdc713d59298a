"""What a sample was computed from, and the id that keeps unlike samples apart."""

import dis
import hashlib
import json
import sys
import types
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import mgframe
from mgframe._components.component import Component
from mgframe._components.importing import SOURCE_HASH
from mgframe._components.registry import registry
from mgframe._measure.plan import Plan


def digest(value: object) -> str:
    text = json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def provenance(plan: Plan) -> dict[str, Any]:
    return {
        "mgframe": mgframe.__version__,
        "components": [_component_record(component) for component in plan.components],
    }


def point_id(plan: Plan) -> str:
    return digest([plan.parameters, provenance(plan)])


def _component_record(component: Component) -> dict[str, Any]:
    cls: type = type(component)
    installed = registry().versions.get(cls.__module__.partition(".")[0])
    state = {key: v for key, v in vars(component).items() if key not in component.parameters}
    return {
        "kind": component.kind,
        "name": component.name,
        "parameters": component.parameters,
        "package": installed,
        "code": _installed_code(cls) if installed and not state else _code(cls, state),
    }


def _code(cls: type, state: Mapping[str, Any] = {}) -> str:
    return digest([*_describe(cls, set()), *_describe(state, set())])


_installed_code = cache(_code)


@cache
def _source_hash(package: str) -> str | None:
    """Of all the source of an importable package, because any of it may act."""
    module = sys.modules.get(package)
    if package == "__main__" or not getattr(module, "__spec__", None):
        return None
    folders = [Path(folder) for folder in getattr(module, "__path__", [])]
    files = [f for folder in folders for kind in ("*.py", "*.pyx") for f in folder.rglob(kind)]
    if not folders and (file := getattr(module, "__file__", None)):
        files = [Path(file)]
    return digest(sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in files))


def _defining_source(thing: Any) -> str | None:
    """A hash of the file or package that holds a class or function. None for a notebook's."""
    package = (thing.__module__ or "builtins").partition(".")[0]
    if package in ("mgframe", "numpy", "scipy") or package in sys.stdlib_module_names:
        return package
    if "<locals>" in thing.__qualname__:
        return None
    return getattr(sys.modules.get(package), SOURCE_HASH, None) or _source_hash(package)


def _describe(thing: Any, seen: set[int]) -> Iterator[str]:
    """Text that changes whenever the behaviour of `thing` may, and is the same in a new process."""
    if thing is None or isinstance(thing, str | bytes | int | float | complex | Path | np.generic):
        yield repr(thing)
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield f"{thing.dtype}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
    elif isinstance(thing, types.ModuleType):
        yield thing.__name__
    elif isinstance(thing, set | frozenset):
        yield from sorted(digest(list(_describe(item, seen))) for item in thing)
    elif isinstance(thing, type | types.FunctionType) and (source := _defining_source(thing)):
        yield f"{thing.__qualname__} {source}"
        yield from _describe(getattr(thing, "__bases__", ()), seen)
    elif id(thing) not in seen:
        yield type(thing).__name__
        for part in _parts(thing):
            yield from _describe(part, seen | {id(thing)})


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, Mapping):
        return [part for item in thing.items() for part in item]
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, type):
        own = vars(thing).items()
        special = {key for key, v in own if key.startswith("__") and not callable(v)}
        return [thing.__bases__, {key: v for key, v in own if key not in special}]
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, types.FunctionType):
        used = [thing.__globals__.get(name) for name in _global_names(thing.__code__)]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, thing.__closure__]
    if isinstance(thing, property | staticmethod | classmethod):
        return [getattr(thing, "fget", None), getattr(thing, "__func__", None)]
    try:
        if isinstance(thing, types.CellType):
            return [thing.cell_contents]
        pieces = thing.__reduce_ex__(4)
    except Exception:  # an open file, a lock or the like: only its type is known
        return [type(thing)]
    return [list(piece) if isinstance(piece, Iterator) else piece for piece in pieces]


def _global_names(code: types.CodeType) -> list[str]:
    own = [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    inner = [const for const in code.co_consts if isinstance(const, types.CodeType)]
    return [*own, *(name for const in inner for name in _global_names(const))]
