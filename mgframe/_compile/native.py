"""Teaches Numba the primitives, a `Game` and a `Random`."""

import ctypes
from collections import namedtuple
from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload, overload_method

from mgframe._compile import primitives, step_type  # noqa: F401
from mgframe._engine import Random
from mgframe._model.components.component import Component

_DRAW_BITS = ctypes.CFUNCTYPE(ctypes.c_uint64, ctypes.c_size_t)
_DRAW_REAL = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_size_t)


class NativeCallback(NamedTuple):
    address: int


class NativeRandom(NamedTuple):
    """random_t of native.pxd."""

    draw_bits: Any
    draw_uniform: Any
    draw_normal: Any
    state: int


def to_native(value: Any) -> Any:
    """The value in a form that Numba knows. The original must outlive it."""
    if isinstance(value, primitives.Callback):
        return NativeCallback(id(value.ask))
    if isinstance(value, Random):
        bits, uniform, normal, state = primitives.read_capsule(value.capsule, "mgframe.random", 4)
        return NativeRandom(_DRAW_BITS(bits), _DRAW_REAL(uniform), _DRAW_REAL(normal), state)
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        _teach_methods(type(value))
        return type(value)(*map(to_native, value))
    return value


def numbers_of(game: Any, names: frozenset[str]) -> Any:
    """Those numbers of a game, and parameters of its components, that bear one of these names."""
    numbers = {}
    for name in sorted(names):
        value = getattr(game, name, NotImplemented) if name[0] != "_" else NotImplemented
        if isinstance(value, Component):
            numbers[name] = numbers_of(value, names & value.parameters.keys())
        elif value is None or isinstance(value, int | float | str):
            numbers[name] = value
    return _record(tuple(numbers))(**numbers)


@cache
def _record(names: tuple[str, ...]) -> Any:
    return namedtuple("Game", names, module=__name__)


def _method_of(cls: type, name: str) -> Callable[[Any], Any]:
    """Like Numba's `overload_method`, for one class of named tuple."""

    def register(choose: Any) -> Any:
        def only_for_cls(self: Any, *args: Any, **named: Any) -> Any:
            return choose(self, *args, **named) if self.instance_class is cls else None

        only_for_cls.__signature__ = numba.core.utils.pysignature(choose)  # type: ignore[attr-defined]
        return overload_method(types.BaseNamedTuple, name, strict=False)(only_for_cls)

    return register


@cache
def _teach_methods(cls: type) -> None:
    """The public methods of a named tuple are compiled as they are."""
    for name, method in vars(cls).items():
        if isinstance(method, FunctionType) and name[0] != "_":
            _method_of(cls, name)(wraps(method)(lambda *_, _method=method, **__: _method))


@intrinsic
def _call_python(_: Any, address: Any, number: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        argument = python.float_from_double(arguments[1])
        function = builder.inttoptr(arguments[0], python.pyobj)
        answer = python.call_function_objargs(function, [argument])
        python.decref(argument)
        with builder.if_then(cgutils.is_null(builder, answer), likely=False):
            python.gil_release(gil)
            context.call_conv.return_exc(builder)
        value = python.float_as_double(answer)
        python.decref(answer)
        python.gil_release(gil)
        return value

    return types.float64(types.intp, types.float64), build


@_method_of(NativeCallback, "ask")
def _ask(self: Any, number: Any) -> Any:
    return lambda self, number: _call_python(self.address, number)


def _teach_random(name: str, place: int, dtype: type) -> None:
    def one(self: Any, size: Any = None) -> Any:
        return self[place](self.state)

    def many(self: Any, size: Any = None) -> Any:
        values: Any = np.empty(size, dtype)
        for i in range(values.size):
            values.flat[i] = self[place](self.state)
        return values

    @_method_of(NativeRandom, name)
    def choose(self: Any, size: Any = None) -> Any:
        return one if size is None or isinstance(size, types.NoneType | types.Omitted) else many


_teach_random("bits", 0, np.uint64)
_teach_random("uniform", 1, np.float64)
_teach_random("normal", 2, np.float64)


@overload(primitives.lend, strict=False, jit_options={"forceinline": True})
def _lend(component: Any, buffer: Any) -> Any:
    if component.keeps_arrays:
        return lambda component, buffer: _copy(buffer)
    return lambda component, buffer: buffer


@overload(primitives.hand_back, strict=False, jit_options={"forceinline": True})
def _hand_back(component: Any, lent: Any, buffer: Any) -> Any:
    def copy_back(component: Any, lent: Any, buffer: Any) -> None:
        for i in range(len(buffer)):
            buffer[i] = lent[i]

    return copy_back if component.keeps_arrays else lambda component, lent, buffer: None


@numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _copy(buffer: Any) -> Any:
    return buffer.copy()
