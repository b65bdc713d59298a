"""What mgframe's own step loops call, in plain Python. `native.py` has the compiled forms."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass

from mgframe._base.arrays import Array
from mgframe._model.components.population import MarketStep, PopulationStep

_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@dataclass(frozen=True)
class Callback:
    """A Python function of one number. Compiled code takes the GIL to ask it."""

    ask: Callable[[float], float]


def total(values: Array) -> float:
    """The sum, which is rounded alike in both forms."""
    return float(values.sum())


def lend(component: object, buffer: Array) -> Array:
    """A buffer for one step. It is a copy, unless the component cannot hold on to an array."""
    return buffer.copy()


def hand_back(component: object, lent: Array, buffer: Array) -> None:
    """Let the buffer have what was written into the array that `lend` gave for it."""
    buffer[:] = lent


def population_step(
    history: int, bids: Array, bid: float, payoff: float, attendance: float
) -> PopulationStep:
    step = MarketStep(history, bids, bid, float(payoff))
    step.attendance = float(attendance)
    return step


def read_capsule(capsule: object, name: str, members: int) -> list[int]:
    """The addresses in one of the structs of native.pxd."""
    return list((ctypes.c_size_t * members).from_address(_pointer_in(capsule, name.encode())))
