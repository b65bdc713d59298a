"""Finds the Python code that a step runs, and all that Numba would freeze into it."""

import hashlib
import inspect
from collections.abc import Callable, Hashable
from functools import lru_cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from mgframe._base.bytecode import instructions
from mgframe._compile.doubts import file_of


class Code:
    """What `driver(component, ...)` reaches, for one class of component.

    Methods and attributes are found by their names alone, so a few too many may be found.
    """

    def __init__(self, cls: type, driver: Callable[..., Any]) -> None:
        self._cls = cls
        #: The names of the attributes that it reads or assigns, of any object.
        self.names: set[str] = set()
        self.assigned: set[str] = set()
        #: The functions, static methods and properties of the class, by name.
        self.methods: dict[str, Any] = {}
        #: Every function that is to be compiled.
        self.functions: list[FunctionType] = []
        self._key: list[object] = []
        self._visit(driver)

    @property
    def key(self) -> Hashable:
        """Equal for code that compiles alike, even if a worker has unpickled it again."""
        return tuple(self._key)

    def _visit(self, function: Any) -> None:
        if function in self.functions:
            self._key.append(self.functions.index(function))
            return
        self.functions.append(function)
        attributes, assigned, _ = _names_in(function.__code__)
        self.assigned.update(assigned)
        self._key += [
            function.__code__,
            file_of(function.__code__.co_filename, function.__globals__),
        ]
        for value in (*outer_values(function).values(), *(function.__defaults__ or ())):
            if _is_plain_function(value, function):
                self._visit(value)
            else:
                self._key.append(_frozen(value, attributes))
        for name in attributes:
            if name not in self.names:
                self.names.add(name)
                member = inspect.getattr_static(self._cls, name, None)
                if isinstance(function_of(member), FunctionType):
                    self.methods[name] = member
                    self._key.append((name, type(member)))
                    self._visit(function_of(member))


def function_of(member: Any) -> Any:
    if isinstance(member, property):
        return member.fget
    return member.__func__ if isinstance(member, staticmethod) else member


def outer_values(function: FunctionType) -> dict[str, Any]:
    """The global variables that it reads, and those of the functions around it."""
    code, scope = function.__code__, function.__globals__
    values = {name: scope[name] for name in _names_in(code)[2] if name in scope}
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    return values | {name: cell.cell_contents for name, cell in cells if cell != CellType()}


def with_outer_values(function: FunctionType, scope: dict[str, Any]) -> FunctionType:
    """A copy that looks its global variables up in `scope`, and has cells of its own."""
    cells = tuple(CellType() for _ in function.__code__.co_freevars)
    code = function.__code__
    code = code.replace(co_filename=file_of(code.co_filename, function.__globals__))
    copy = FunctionType(code, scope, function.__name__, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


@lru_cache(1024)
def _names_in(code: CodeType) -> tuple[list[str], list[str], list[str]]:
    """Its attributes, those of them that it assigns, and its global variables."""

    def names(*operations: str) -> list[str]:
        return sorted({step.argval for step in instructions(code) if step.opname in operations})

    attributes = names("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR")
    return attributes, names("STORE_ATTR"), names("LOAD_GLOBAL")


def _is_plain_function(value: object, caller: FunctionType) -> bool:
    """Whether it is a helper of the caller's, rather than a library's or one that Numba knows."""
    if not isinstance(value, FunctionType):
        return False
    in_library = "site-packages" in value.__code__.co_filename
    if in_library and value.__module__.split(".")[0] != caller.__module__.split(".")[0]:
        return False
    return not _is_known_to_numba(value)


@lru_cache(1024)
def _is_known_to_numba(function: FunctionType) -> bool:
    with global_compiler_lock:
        cpu_target.typing_context.refresh()
        try:
            cpu_target.typing_context.resolve_value_type(function)
        except ValueError:
            return False
    return True


def _frozen(value: Any, attributes: list[str]) -> object:
    """Compiled code holds a copy of each global constant, so a changed one needs new code."""
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, tuple):
        return tuple(_frozen(item, attributes) for item in value)
    if isinstance(value, ModuleType):
        members = {name: vars(value)[name] for name in attributes if name in vars(value)}
        return value.__name__, *((name, _frozen(item, [])) for name, item in members.items())
    if isinstance(value, int | float | complex | str | np.generic):
        return repr(value)
    return value if isinstance(value, Hashable) else type(value)
