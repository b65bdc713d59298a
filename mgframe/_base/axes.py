"""Several values of one setting, as people type them: 2..12, 0:1:11, range(2, 13) or 1, 2, 4."""

import itertools
import re
import warnings
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from mgframe._base.errors import InputError
from mgframe._base.values import brief, is_comma_list, to_float, to_int

MOST_VALUES = 10_000
_SPACINGS = {"lin": False, "linear": False, "log": True}

T = TypeVar("T")


def at_most(values: Iterable[T], what: str) -> list[T]:
    """The values of one axis. Too many are refused before they are all spelled out."""
    taken = list(itertools.islice(values, MOST_VALUES + 1))
    if len(taken) > MOST_VALUES:
        raise InputError(f"{what} has more values than the limit of {MOST_VALUES:,}")
    return taken


def axis_values(text: object, what: str, *, whole: bool = False, log: bool = False) -> list[object]:
    """The values that `text` stands for. Anything but an axis is one value, and stays unread.

    `whole` is for a setting that takes whole numbers. `log` is the spacing of a FROM:TO:COUNT that
    names none.
    """
    if not isinstance(text, str):
        return [text]
    name, typed = f"{what} = '{text}'", text.strip().lower()
    if call := re.fullmatch(r"(?:np\.|numpy\.)?(range|linspace|geomspace) *\((.*)\)", typed):
        arguments = call[2].split(",")
        if call[1] == "range":
            return _range(arguments, name)
        return _spaced(arguments, name, whole, call[1] == "geomspace")
    if is_comma_list(text):
        pieces = filter(str.strip, text.strip(" []").split(","))
        each = (axis_values(piece, what, whole=whole, log=log) for piece in pieces)
        return at_most(itertools.chain.from_iterable(each), what)
    parts = re.split(r":|\.{2,3}", typed)
    if len(parts) == 1:
        return [text]
    if len(parts) == 2 and whole:
        first, last = (to_int(part, f"each end of {name}") for part in parts)
        return _range([first, last + 1] if first <= last else [first, last - 1, -1], name)
    if len(parts) == 4 and parts[3].strip() in _SPACINGS:
        return _spaced(parts[:3], name, whole, _SPACINGS[parts[3].strip()])
    values = _spaced(parts, name, whole, log)
    if whole or _may_mean_a_step([to_float(part, name) for part in parts], log):
        taken = list(dict.fromkeys(f"{value:.6g}" for value in values))
        shown = ", ".join(taken if len(taken) <= 6 else [*taken[:4], "...", taken[-1]])
        warnings.warn(
            f"{name} gives {shown}: the form is FROM:TO:COUNT, and has no step. "
            f"End it in :{'log' if log else 'lin'} if you mean that",
            stacklevel=1,
        )
    return values


def alpha_values(*texts: object) -> list[float]:
    """Each text is one α or an axis of them, where FROM:TO:COUNT is log-spaced."""
    each = (axis_values(text, "alpha", log=True) for text in texts)
    values = at_most(itertools.chain.from_iterable(each), "alpha")
    alphas = [to_float(value, "alpha") for value in values]
    for alpha in alphas:
        if alpha <= 0:
            raise InputError(f"alpha must be above 0, not {brief(alpha)}")
    return alphas


def _range(arguments: list[str] | list[int], name: str) -> list[object]:
    numbers = [to_int(argument, f"each number in {name}") for argument in arguments]
    if len(numbers) > 3 or numbers[2:] == [0]:
        raise InputError(f"cannot read {name}: write range(FROM, BEYOND, STEP), as in range(2, 13)")
    values = range(*numbers)
    if not values or values[MOST_VALUES:]:
        raise InputError(f"{name} must have 1 to {MOST_VALUES:,} values")
    return list(values)


def _spaced(parts: list[str], name: str, whole: bool, log: bool) -> list[object]:
    if len(parts) != 3:
        raise InputError(f"cannot read {name}: write FROM:TO:COUNT, as in 0.1:10:40")
    first, last = (to_float(part, f"each end of {name}") for part in parts[:2])
    count = to_int(parts[2], f"the COUNT of FROM:TO:COUNT in {name}", 1, MOST_VALUES)
    if log and min(first, last) <= 0:
        raise InputError(f"{name} is log-spaced, so both its ends must be above 0")
    values = (np.geomspace if log else np.linspace)(first, last, count).tolist()
    return [round(value) for value in values] if whole else list(values)


def _may_mean_a_step(numbers: list[float], log: bool) -> bool:
    """As in MATLAB's start:step:stop or Python's start:stop:step."""
    first, second, third = numbers
    if first == second or third == 1:
        return True
    reaches_third = second > 0 and first < third and round((third - first) / second, 9) % 1 == 0
    if reaches_third and (second < first or (third == 2 and second <= 1)):
        return True
    steps = round(abs(second - first) / third, 9)
    if steps < 1 or (steps == third - 1 and not log):
        return False  # a step would pass the end at once, or give the very same values
    return steps % 1 == 0 or (not log and first % 1 == second % 1 == 0)
