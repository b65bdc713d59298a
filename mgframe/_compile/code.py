"""Finds the Python code that a step runs, and all that Numba would freeze into it."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import builtin_registry

from mgframe._base.bytecode import attributes_read, instructions
from mgframe._compile.doubts import file_of
from mgframe._identity.sources import is_own_module, package_of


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
        #: Its strings, since `getattr` can take one for a name.
        self._strings: set[str] = set()
        self._constants: list[tuple[int, object, object]] = []
        self._visit(driver)
        # Any of the functions may be handed a module that another one names.
        names = sorted(self.names | self._strings)
        frozen = [(user, name, self._frozen(value, names)) for user, name, value in self._constants]
        #: Equal for code that compiles alike, even if a worker has unpickled it again.
        self.key: Hashable = (*self._key, *frozen)

    def _visit(self, function: Any) -> int:
        """Returns its place among the `functions`."""
        if function in self.functions:
            return self.functions.index(function)
        place, code = len(self.functions), function.__code__
        self.functions.append(function)
        attributes, assigned, variables, strings = _names_in(code)
        self.assigned.update(assigned)
        self._strings.update(strings)
        self._key.append((place, code, file_of(code.co_filename, function.__globals__)))
        values: dict[Any, Any] = {name: function.__builtins__.get(name, ...) for name in variables}
        values |= outer_values(function) | dict(enumerate(function.__defaults__ or ()))
        values |= {f"{name}=": value for name, value in (function.__kwdefaults__ or {}).items()}
        for name, value in values.items():
            if _is_plain_function(value, function):
                self._key.append((place, name, "function", self._visit(value)))
            else:
                self._constants.append((place, name, value))
                self._visit_members(value, name, function)
        for name in attributes:
            if name not in self.names:
                self.names.add(name)
                member = inspect.getattr_static(self._cls, name, None)
                if isinstance(function_of(member), FunctionType):
                    self.methods[name] = member
                    self._key.append(
                        (name, type(member).__name__, self._visit(function_of(member)))
                    )
        return place

    def _visit_members(self, module: object, name: str, caller: FunctionType) -> None:
        """The helpers that are called as `name.helper(...)`."""
        if isinstance(module, ModuleType) and is_own_module(module):
            for attribute in sorted(attributes_read(caller.__code__, name) & vars(module).keys()):
                if _is_plain_function(member := vars(module)[attribute], caller):
                    self._visit(member)
                elif attribute != name:
                    self._visit_members(member, attribute, caller)

    def _frozen(self, value: Any, names: list[str], within: tuple[ModuleType, ...] = ()) -> object:
        """Compiled code holds a copy of each global constant, so a changed one needs new code.

        Whatever is not plain data stands for itself, which keeps the program out of the disk cache.
        """
        kind = type(value)
        if kind is FunctionType and value in self.functions:
            return "function", self.functions.index(value)
        if isinstance(value, np.ndarray | np.generic):
            content = hashlib.sha256(value.tobytes()).digest()
            return kind, repr(value.dtype), value.shape, value.strides, content
        if isinstance(value, tuple):
            return kind, *(self._frozen(item, names, within) for item in value)
        if isinstance(value, ModuleType):
            found = [name for name in names if name in vars(value) and value not in within]
            members = (
                (name, self._frozen(vars(value)[name], names, (*within, value))) for name in found
            )
            is_lazy = "__getattr__" in vars(value) or kind is not ModuleType
            is_hiding = is_lazy and value.__name__.partition(".")[0] not in ("numpy", "numba")
            return value if is_hiding else "module", value.__name__, *members
        if isinstance(value, int | float | complex | str):
            return kind, repr(value)
        if isinstance(value, np.dtype):
            return "dtype", repr(value)
        return value if isinstance(value, Hashable) else _Unhashable(kind)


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


@lru_cache(1024)
def _names_in(code: CodeType) -> tuple[list[str], ...]:
    """Its attributes, those of them that it assigns, its global variables and its strings."""

    def names(*operations: str) -> list[str]:
        return sorted({step.argval for step in instructions(code) if step.opname in operations})

    attributes = names("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR")
    constants = (step.argval for step in instructions(code) if step.opname == "LOAD_CONST")
    strings = [text for text in constants if isinstance(text, str) and text.isidentifier()]
    return attributes, names("STORE_ATTR"), names("LOAD_GLOBAL"), strings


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
    if package_of(function) not in ("numpy", "numba", *sys.stdlib_module_names):
        return any(function is known for known, _ in builtin_registry.globals)
    with global_compiler_lock:  # this is slow, because Numba imports all that it knows
        cpu_target.typing_context.refresh()
        try:
            cpu_target.typing_context.resolve_value_type(function)
        except ValueError:
            return False
    return True


@dataclass(frozen=True)
class _Unhashable:
    kind: type
