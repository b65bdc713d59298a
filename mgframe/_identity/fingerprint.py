"""Hashes a class and its state: by its files if it has any, and else by its compiled code."""

import dis
import hashlib
import types
from collections.abc import Iterator, Mapping
from inspect import getattr_static
from pathlib import Path
from typing import Any

import numpy as np

from mgframe._base.digest import digest
from mgframe._identity.classes import revision_of, versions
from mgframe._identity.sources import (
    LIBRARIES,
    Source,
    is_own_module,
    module_source,
    package_of,
    source_of,
)

_PLAIN = str | bytes | int | float | complex | Path | np.generic


class ByBytes:
    """Changes with any edit. Stored records hold these hashes, so their recipe must stay."""

    def __init__(self, stand_ins: Mapping[str, str] = {}) -> None:
        #: Hashes to take for some packages, in place of those of their files.
        self._stand_ins = stand_ins
        #: The sources that it has come across.
        self.sources: set[Source] = set()
        #: The names and attributes that code without a file reads.
        self.names_read: set[str] = set()

    def of(self, *things: object) -> str:
        return digest([text for thing in things for text in self._describe(thing, set())])

    def _named(self, thing: Any, source: Source | None, seen: set[int]) -> Iterator[str]:
        text = package_of(thing) if source is None else source.file_hash or source.own_hash
        yield f"{thing.__qualname__} {self._stand_ins.get(package_of(thing), text)}"
        yield from self._describe(getattr(thing, "__bases__", ()), seen)

    def _module(self, name: str, source: Source | None) -> str:
        return name

    def _describe(self, thing: Any, seen: set[int]) -> Iterator[str]:
        """Text that changes whenever the behaviour of `thing` may, and in no new process."""
        is_code = isinstance(thing, type | types.FunctionType)
        if thing is None or isinstance(thing, _PLAIN):
            yield repr(thing)
        elif isinstance(thing, np.ndarray) and thing.dtype != object:
            yield f"{thing.dtype}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
        elif isinstance(thing, types.ModuleType):
            source = (
                module_source(thing.__name__.partition(".")[0]) if is_own_module(thing) else None
            )
            self.sources.update(filter(None, [source]))
            yield self._module(thing.__name__, source)
        elif isinstance(thing, set | frozenset):
            yield from sorted(digest(list(self._describe(item, seen))) for item in thing)
        elif is_code and package_of(thing) in LIBRARIES:
            yield from self._named(thing, None, seen)
        elif is_code and (source := source_of(thing)):
            self.sources.add(source)
            yield from self._named(thing, source, seen)
        elif id(thing) not in seen:
            yield type(thing).__name__
            if isinstance(thing, types.CodeType):
                self.names_read.update(thing.co_names)
            for part in _parts(thing):
                yield from self._describe(part, seen | {id(thing)})


class ByMeaning(ByBytes):
    """Outlives comments, and any edit to a base class that keeps its revision."""

    def _named(self, thing: Any, source: Source | None, seen: set[int]) -> Iterator[str]:
        if source is None:
            yield f"{thing.__qualname__} {package_of(thing)}"
        elif revision_of(thing):
            yield f"{thing.name} revision {revision_of(thing)}"
        else:
            version = source.hides_code and versions.get(source.name)
            yield f"{thing.__qualname__} {source.meaning} {version}"
            yield from self._describe(getattr(thing, "__bases__", ()), seen)

    def _module(self, name: str, source: Source | None) -> str:
        return name if source is None else f"{name} {source.meaning}"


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
        parts = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, thing.__closure__]
        # What was set on it, as in `f.p = 0.5`, or the cases of `functools.singledispatch`.
        own = vars(thing).items()
        return parts + [{k: v} for k, v in own if k == "registry" or _is_setting(k, v)]
    if isinstance(thing, property | staticmethod | classmethod):
        return [getattr(thing, "fget", None), getattr(thing, "__func__", None)]
    wrapped = getattr_static(thing, "__wrapped__", None)
    if wrapped is not None and package_of(type(thing)) in ("functools", "numba"):
        return [wrapped]  # a cache or a compiler, whose own state changes nothing
    try:
        if isinstance(thing, types.CellType):
            return [thing.cell_contents]
        pieces = thing.__reduce_ex__(4)
    except Exception:  # an open file, a lock or the like: only its type is known
        return [type(thing)]
    if isinstance(pieces, str) and wrapped is not None:  # it would be known by its name alone
        return [wrapped]
    return [list(piece) if isinstance(piece, Iterator) else piece for piece in pieces]


def _is_setting(name: str, value: object) -> bool:
    return not name.startswith("_") and isinstance(value, _PLAIN | np.ndarray)


def _global_names(code: types.CodeType) -> list[str]:
    own = [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    inner = [const for const in code.co_consts if isinstance(const, types.CodeType)]
    return [*own, *(name for const in inner for name in _global_names(const))]
