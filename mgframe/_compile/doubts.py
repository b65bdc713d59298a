"""The operations at which checked code stops, because plain Python may do something else there."""

import traceback
from enum import Enum
from pathlib import Path
from typing import NamedTuple, TypeAlias

_OUR_FOLDER = Path(__file__).parents[1]
_LIBRARIES = ("numpy", "numba", "scipy")


class Doubt(Enum):
    """The error that is raised, what has happened, and the cure."""

    WHOLE_DIVISION = ZeroDivisionError, "an integer is divided by zero", "Test the divisor first"
    DIVISION = ZeroDivisionError, "a number is divided by zero", "Test the divisor first"
    OVERFLOW = (
        OverflowError,
        "an integer outgrows its bits",
        "Use a float, or keep it small with % or &",
    )
    NEGATIVE_POWER = (
        ArithmeticError,
        "an integer has a negative power, which compiled code rounds to 0",
        "Make the base a float, as in 2.0**-n",
    )
    NOT_FINITE = ValueError, "a function has no finite value", "Test its argument first"
    OVERLAP = (
        ValueError,
        "an array is changed in place by another part of itself",
        "Put .copy() after the right-hand side",
    )
    FRACTION = (
        ValueError,
        "a fraction is stored in an array of integers, which drops it",
        "Make that an array of floats in start",
    )

    def __init__(self, error: type[Exception], text: str, cure: str) -> None:
        self.error, self.text, self.cure = error, text, cure


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{Path(self.file).name}, line {self.line}"


#: The doubts at which checked code is not to stop.
Pardons: TypeAlias = frozenset[tuple[Doubt, Place]]


def doubt_of(error: BaseException) -> Doubt | None:
    return next((doubt for doubt in Doubt if error.args == (doubt.text,)), None)


def is_ours(file: str) -> bool:
    return _OUR_FOLDER in Path(file).parents


def place_of(error: BaseException) -> Place | None:
    """The last line of a plugin's own that the error passed through."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = file_of(frame.f_code.co_filename, frame.f_globals)
        if (
            not is_ours(file)
            and frame.f_globals.get("__name__", "").split(".")[0] not in _LIBRARIES
        ):
            return Place(file, line)
    return None


def file_of(name: str, scope: dict[str, str]) -> str:
    """Code that was sent to a worker may have lost its file's name."""
    return scope.get("__file__") or name if name == "<dynamic-code>" else name
