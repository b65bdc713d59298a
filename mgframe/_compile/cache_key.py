"""Names a program by all that its machine code depends on, alike in every process.

A stale entry would give wrong numbers. So only the kinds of value and of type that are listed here
can enter a name, and a program with any other is not cached. That includes one that calls a user's
`numba.njit` function, which holds the values that its globals had at some earlier time.
"""

import builtins
import cmath
import hashlib
import math
import operator
import os
import sys
import time
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba import types
from numba.core import imputils
from numba.core.registry import cpu_target
from numba.core.typing import templates

from mgframe._identity.sources import Source, module_source, package_of

_LITERALS = (type(None), type(...), bool, int, float, complex, str, bytes)
_LIBRARIES = (builtins, math, cmath, operator, np, np.random, np.linalg, numba)
_SIMPLE_TYPES = (
    *(types.Number, types.Boolean, types.NoneType, types.UnicodeType, types.Record),
    *(types.NumPyRandomGeneratorType, types.ExternalFunctionPointer),
)
_PARTS_OF_CODE = (
    *("code", "consts", "names", "varnames", "freevars", "cellvars", "flags", "exceptiontable"),
    *("argcount", "posonlyargcount", "kwonlyargcount", "qualname", "firstlineno", "linetable"),
)


class _Unknown(Exception):
    """Something whose effect on the machine code cannot be told."""


def name_of(key: object) -> str | None:
    """`key` is made of tuples of code, of values and of Numba's types."""
    if _is_numba_extended():
        return None
    try:
        text = repr((_describe(key), _tools()))
    except _Unknown:
        return None
    return hashlib.sha256(text.encode()).hexdigest()


def _tools() -> object:
    numba.config.reload_config()
    settings = [
        (name, repr(value))
        for name, value in sorted(vars(numba.config).items())
        # Workers are given a number of threads, which only Numba's parallel loops use.
        if name.isupper() and "THREADS" not in name and isinstance(value, _LITERALS)
    ]
    versions = sys.version, np.__version__, numba.__version__, llvmlite.__version__
    processor = cpu_target.target_context.codegen().magic_tuple()
    return _own_source().own_hash, versions, processor, settings


def _own_source() -> Source:
    source = module_source("mgframe")
    if source is None or not source.files:
        raise _Unknown
    return source


def is_mgframe_edited() -> bool:
    """Whether a file has changed since this process began, which may then run either version."""
    import psutil

    source, began = _own_source(), psutil.Process().create_time()
    if sys.platform == "linux":  # where it counts from a time of booting that is cut to seconds
        began += min(1, time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time())
    return any(os.stat(source.folder / file).st_ctime > began for file in source.files)


def _is_numba_extended() -> bool:
    """Whether someone else has taught it something, as with `numba.extending.overload`."""
    # Numba generates some of its functions, which then have no module.
    return any(package_of(lesson) not in ("numba", "mgframe", "builtins") for lesson in _lessons())


def _lessons() -> Iterator[Any]:
    typing, lowering = templates.builtin_registry, imputils.builtin_registry
    for template in (*typing.functions, *typing.attributes):
        if function := getattr(template, "_overload_func", None):
            yield function
    for entries in (lowering.functions, lowering.getattrs, lowering.setattrs, lowering.casts):
        yield from (entry[0] for entry in entries)


def _describe(thing: Any) -> object:
    if type(thing) in _LITERALS:
        return thing
    if type(thing) is tuple:
        return tuple(map(_describe, thing))
    if type(thing) is frozenset:
        return "set", sorted(repr(_describe(item)) for item in thing)
    if isinstance(thing, CodeType):
        return [_describe(getattr(thing, f"co_{part}")) for part in _PARTS_OF_CODE]
    if isinstance(thing, types.Type):
        return _describe_type(thing)
    if isinstance(thing, type | FunctionType) and package_of(thing) == "mgframe":
        return [thing.__module__, thing.__qualname__, getattr(thing, "_fields", ())]
    name = getattr(thing, "__name__", None)
    if isinstance(name, str) and package_of(type(thing)) != "numba":
        for library in _LIBRARIES:
            if vars(library).get(name) is thing and _is_from_library(thing):
                return [library.__name__, name]
    raise _Unknown


def _is_from_library(thing: object) -> bool:
    package = str(getattr(thing, "__module__", None) or "builtins").partition(".")[0]
    return package.lstrip("_") in (library.__name__ for library in _LIBRARIES)


def _describe_type(kind: Any) -> object:
    if isinstance(kind, types.BaseTuple):
        return [_describe(getattr(kind, "instance_class", None)), *map(_describe_type, kind)]
    if type(kind) is types.Array:
        return [str(kind), _describe_type(kind.dtype)]
    if isinstance(kind, _SIMPLE_TYPES):
        return [str(kind)]
    raise _Unknown
