"""Copies a plugin's functions for Numba, so that the copies call each other."""

from collections.abc import Mapping
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core.registry import CPUDispatcher

from mgframe._compile.code import Code, outer_values
from mgframe._compile.doubts import file_of
from mgframe._identity.sources import is_own_module


class Wrapped:
    """`options` are for `numba.njit`."""

    def __init__(self, code: Code, options: Mapping[str, Any]) -> None:
        self._code, self._options = code, options
        self._copies: dict[int, Any] = {}

    def of(self, value: Any) -> Any:
        """What compiled code is to see in place of a value."""
        if id(value) in self._copies:
            return self._copies[id(value)]
        if isinstance(value, FunctionType) and value in self._code.functions:
            is_driver = value is self._code.functions[0]
            inlining = {"inline": "always"} if is_driver else {"forceinline": True}
            return self._copy(
                value, value, {"no_cpython_wrapper": True, **inlining, **self._options}
            )
        if isinstance(value, CPUDispatcher) and self._options["boundscheck"]:
            return self._checked_copy(value)
        if isinstance(value, ModuleType) and is_own_module(value):
            return self._module_copy(value)
        return value

    def _copy(self, original: Any, function: FunctionType, options: Mapping[str, Any]) -> Any:
        code, scope = function.__code__, {"__name__": function.__module__}
        code = code.replace(co_filename=file_of(code.co_filename, function.__globals__))
        cells = {name: CellType() for name in code.co_freevars}
        copy = FunctionType(
            code, scope, function.__name__, function.__defaults__, (*cells.values(),)
        )
        copy.__kwdefaults__ = function.__kwdefaults__
        dispatcher = self._copies[id(original)] = numba.njit(copy, **options)
        for name, value in outer_values(function).items():
            if name in cells:
                cells[name].cell_contents = self.of(value)
            else:
                scope[name] = self.of(value)
        return dispatcher

    def _checked_copy(self, helper: Any) -> Any:
        """Of a user's own `numba.njit` function, whose indices would otherwise go unchecked."""
        if "site-packages" in helper.py_func.__code__.co_filename or helper.targetoptions.get(
            "parallel"
        ):
            return helper
        own = {key: value for key, value in helper.targetoptions.items() if key != "nopython"}
        copy = self._copy(
            helper,
            helper.py_func,
            {**self._options, **own, "boundscheck": True, "locals": helper.locals},
        )
        if not getattr(helper, "_can_compile", True):  # it was given its signatures
            for signature in helper.nopython_signatures:
                copy.compile(signature)
            copy.disable_compile()
        return copy

    def _module_copy(self, module: ModuleType) -> ModuleType:
        copy = self._copies[id(module)] = ModuleType(module.__name__)
        vars(copy)["__getattr__"] = lambda name: self.of(getattr(module, name))
        return copy
