"""Carries one sample's component into compiled code, and its changes back."""

import threading
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numba
import numpy as np
from numba import types

from mgframe._base.errors import PluginError
from mgframe._compile.assignments import TooNarrow
from mgframe._compile.code import Code
from mgframe._compile.doubts import Pardons
from mgframe._compile.failures import compile_error
from mgframe._compile.marking import current_pardons
from mgframe._compile.native import numbers_of, to_native
from mgframe._compile.program import Program
from mgframe._model.components.component import Component, declared_parameters, title

#: Each program that this process has compiled, or the message with which it failed.
_programs: dict[Hashable, Program | str] = {}
_compiling = threading.Lock()
_ABSENT = object()
_OWNS_DATA = 4  # NumPy's flag


class Frame:
    """A component's attributes, laid out for its program."""

    def __init__(self, component: Component, program: Program, values: tuple[Any, ...]) -> None:
        self._component, self._program, self._values = component, program, values
        self._memory = np.empty(program.frame_bytes // 8 + 1, np.uint64)
        self.address: int = self._memory.ctypes.data
        program.fill(self.address, values)

    @property
    def c_function(self) -> int:
        return self._program.run.address

    def run(self, *numbers: int) -> Any:
        answer = self._program.run(self.address, *numbers)
        self.write_back()
        return answer

    def write_back(self) -> None:
        """Give the component the attributes that compiled code has assigned."""
        program = self._program
        if program.read:
            vars(self._component).update(
                zip(program.kind.assigned, program.read(self.address), strict=True)
            )

    def close(self) -> None:
        self.write_back()
        self._program.release(self.address)


class Binding:
    """Runs `driver(component, surroundings, *numbers)` compiled.

    With `for_c` the numbers are a history and a bid, and else three integers. `announce` gives the
    context in which any compiling is done.
    """

    def __init__(
        self,
        component: Component,
        driver: Callable[..., Any],
        announce: Callable[[str], AbstractContextManager[object]],
        for_c: bool = False,
    ) -> None:
        self._component, self._announce, self._for_c = component, announce, for_c
        self._code, self._pardons = Code(type(component), driver), current_pardons()
        self._names = sorted(self._code.names)
        self._game = numbers_of(vars(component)["game"], frozenset(self._names))
        self._key = self._code.key
        #: The program for each state of the attributes, and so for all plays but the first few.
        self._known: dict[Hashable, tuple[Program, list[str]]] = {}

    def mentions(self, name: str) -> bool:
        return name in self._code.names

    @contextmanager
    def frame(self, surroundings: tuple[Any, ...]) -> Iterator[Frame]:
        """Python may change the attributes between two frames, but not while one is open."""
        attributes, around = self._attributes(), to_native(surroundings)
        state = tuple((name, _quick_type(value)) for name, value in attributes.items())
        if state not in self._known:
            self._known[state] = self._program(attributes, around)
        program, names = self._known[state]
        frame = Frame(self._component, program, (*(attributes[name] for name in names), around))
        try:
            yield frame
        finally:
            frame.close()

    def _attributes(self) -> dict[str, Any]:
        component, methods = self._component, self._code.methods
        names = (name for name in self._names if name not in methods or name in vars(component))
        values = {name: to_native(getattr(component, name, _ABSENT)) for name in names}
        if "game" in values:
            values["game"] = self._game
        return {name: value for name, value in values.items() if value is not _ABSENT}

    def _program(self, attributes: Mapping[str, Any], around: Any) -> tuple[Program, list[str]]:
        kinds = {name: _numba_type(value) for name, value in attributes.items()}
        fields = {name: kind for name, kind in kinds.items() if kind is not None}
        surroundings = numba.typeof(around)
        program = self._find(attributes, fields, surroundings, self._pardons)
        if isinstance(program, str) and self._pardons is not None:
            reason, program = program, self._find(attributes, fields, surroundings, None)
            if not isinstance(program, str):
                warnings.warn(f"it runs unchecked, because with checks {reason}", stacklevel=1)
        if isinstance(program, str):
            raise PluginError(program)
        return program, list(fields)

    def _find(
        self,
        attributes: Mapping[str, Any],
        fields: Mapping[str, Any],
        surroundings: Any,
        pardons: Pardons | None,
    ) -> Program | str:
        key = self._key, tuple(fields.items()), surroundings, pardons
        with _compiling:
            if key not in _programs:
                with self._announce(f"compiling {title(self._component)}"):
                    _programs[key] = self._compile(attributes, fields, surroundings, pardons)
            return _programs[key]

    def _compile(
        self,
        attributes: Mapping[str, Any],
        fields: Mapping[str, Any],
        surroundings: Any,
        pardons: Pardons | None,
    ) -> Program | str:
        code, component = self._code, self._component
        for name in code.assigned & declared_parameters(type(component)).keys():
            return f"{title(component)} assigns to its parameter {name}: use another name for that"
        key = self._key, tuple(fields.items()), surroundings, pardons
        if key not in _programs:
            try:
                _programs[key] = Program(code, fields, surroundings, self._for_c, pardons)
            except TooNarrow as narrow:  # as with `self.total = 0`, then `self.total += 0.5`
                wider = {**fields, narrow.name: narrow.kind}
                _programs[key] = self._compile(attributes, wider, surroundings, pardons)
            except Exception as error:
                unusable = {
                    name: f"of type {type(attributes[name]).__name__}"
                    for name in attributes.keys() - fields.keys()
                }
                failure = compile_error(title(component), error, code.functions, unusable)
                _programs[key] = str(failure)
        return _programs[key]


def _numba_type(value: object) -> Any:
    """None for what cannot be shared with Python. A list would be copied, and its changes lost."""
    if isinstance(value, list | set | dict):
        return None
    if isinstance(value, tuple) and any(_numba_type(item) is None for item in value):
        return None
    try:
        kind = numba.typeof(value)
    except (ValueError, numba.NumbaError):
        return None
    holds_objects = isinstance(value, np.ndarray) and value.dtype == object
    return None if holds_objects or kind == types.pyobject else kind


def _quick_type(value: Any) -> object:
    """Differs wherever Numba's types would, and takes far less time to find."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num & ~_OWNS_DATA
    if isinstance(value, tuple):
        return type(value), *map(_quick_type, value)
    return type(value), getattr(value, "_numba_type_", None)
