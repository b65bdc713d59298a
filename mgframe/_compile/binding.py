"""Carries one sample's component into compiled code, and its changes back."""

import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

import numba
import numpy as np
from numba import types

from mgframe._base.errors import PluginError
from mgframe._compile.code import Code
from mgframe._compile.machine_code import Inputs, Program
from mgframe._compile.marking import current_pardons
from mgframe._compile.native import numbers_of, to_native
from mgframe._compile.programs import known_program, make_program
from mgframe._model.components.component import Component, declared_parameters, title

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
        return self._program.run

    def write_back(self) -> None:
        """Give the component the attributes that compiled code has assigned."""
        program = self._program
        if program.read:
            vars(self._component).update(
                zip(program.assigned, program.read(self.address), strict=True)
            )

    def close(self) -> None:
        self.write_back()
        self._program.release(self.address)


class Binding:
    """Runs `driver(component, surroundings, history, bid)` compiled.

    `announce` gives the context in which any compiling is done.
    """

    def __init__(
        self,
        component: Component,
        driver: Callable[..., Any],
        announce: Callable[[str], AbstractContextManager[object]],
    ) -> None:
        self._component, self._driver, self._announce = component, driver, announce
        self._code, self._pardons = Code(type(component), driver), current_pardons()
        self._names = sorted(self._code.names)
        self._game = numbers_of(vars(component)["game"], frozenset(self._names))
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
        unusable = {
            name: f"of type {type(attributes[name]).__name__}" for name in kinds.keys() - fields
        }
        generators = frozenset(name for name in fields if _is_sfc64(attributes[name]))
        inputs = Inputs(tuple(fields.items()), generators, numba.typeof(around), self._pardons)
        program = self._find(inputs, unusable)
        if isinstance(program, str) and self._pardons is not None:
            reason, program = program, self._find(replace(inputs, pardons=None), unusable)
            if not isinstance(program, str):
                warnings.warn(f"it runs unchecked, because with checks {reason}", stacklevel=1)
        if isinstance(program, str):
            raise PluginError(program)
        return program, list(fields)

    def _find(self, inputs: Inputs, unusable: Mapping[str, str]) -> Program | str:
        if found := known_program(self._code, inputs):
            return found
        name = title(self._component)
        # A global may have changed since the code was read, and Numba takes its present value.
        self._code = Code(type(self._component), self._driver)
        for own in self._code.assigned & declared_parameters(type(self._component)).keys():
            return f"{name} assigns to its parameter {own}: use another name for that"
        return make_program(self._code, inputs, name, unusable, self._announce)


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
    return type(value), getattr(value, "_numba_type_", None), _is_sfc64(value)


def _is_sfc64(value: object) -> bool:
    return type(value) is np.random.Generator and type(value.bit_generator) is np.random.SFC64
