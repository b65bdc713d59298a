"""What a figure shows and how, as given in an experiment's [plot] table, in flags or in Python."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.values import brief, plain, to_bool, to_float

SMALLEST_INCHES, LARGEST_INCHES = 1.5, 30.0
LONGEST_TITLE = 500
_INCHES_PER_UNIT = {"in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4}


def _names(value: object, key: str) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _text(value: object, key: str) -> str:
    text = value if isinstance(value, str) else "" if value is False else brief(value)
    if isinstance(value, list | tuple | Mapping) or value is True:
        raise InputError(f"{key} of a plot must be one text, not {text:.80}")
    if len(text) > LONGEST_TITLE:
        raise InputError(f"{key} of a plot has {len(text)} letters: use at most {LONGEST_TITLE}")
    return text


def _switch_or_names(value: object, key: str) -> bool | list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, str):
        with suppress(InputError):
            return to_bool(value, key)
        return [value]
    return to_bool(value, key)


def _size(value: object, key: str) -> list[float]:
    """Width and height in inches, from a pair or from a text such as 6x4 or 8.6x6cm."""
    parts, unit = plain(value), "in"
    if isinstance(parts, str):
        text = parts.strip(" ()[]").lower()
        unit = next((unit for unit in _INCHES_PER_UNIT if text.endswith(unit)), unit)
        separator = r"[x×*]" if re.search(r"[x×*]", text) else r"[,\s]+"
        parts = re.split(separator, text.replace(unit, "").strip())
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(
            f"cannot read the {key} {value!r:.80}: give width and height in inches, as in 6x4, "
            "or with a unit, as in 8.6x6cm"
        )
    inches = [to_float(part, f"each side of the {key}") * _INCHES_PER_UNIT[unit] for part in parts]
    if not all(SMALLEST_INCHES <= side <= LARGEST_INCHES for side in inches):
        raise InputError(
            f"the {key} {value!r:.80} is {inches[0]:.3g} by {inches[1]:.3g} inches: each side must "
            f"be from {SMALLEST_INCHES:g} to {LARGEST_INCHES:g} inches"
        )
    return inches


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "y": _names,
    "x": _text,
    "map": _names,
    "critical": to_bool,
    "tail": to_bool,
    "closures": _names,
    "from_mu2": _names,
    "log_x": to_bool,
    "log_y": _switch_or_names,
    "size": _size,
    "title": _text,
    "rings": to_bool,
}
PLOT_KEYS = tuple(_READERS)


def read_plot_choices(typed: Mapping[str, Any]) -> dict[str, Any]:
    """Each given choice in one form. Names are looked up later, when there are results."""
    return {
        key: _READERS[key](value, key)
        for key, value in typed.items()
        if key in _READERS and value is not None
    }
