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


def _texts(value: object, key: str) -> list[str]:
    return [_text(item, f"each of the {key}") for item in _names(plain(value), key)]


def _labels(value: object, key: str) -> list[str]:
    labels = _texts(value, key)
    if twice := [label for label in labels if label and labels.count(label) > 1]:
        raise InputError(f"two series have the label '{twice[0]:.80}': give each its own")
    return labels


def _switch_or_names(value: object, key: str) -> bool | list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, str):
        with suppress(InputError):
            return to_bool(value, key)
        return [value]
    return to_bool(value, key)


def _size(value: object, key: str) -> list[float]:
    """Width and height in inches, from a pair or a text such as 8.6x6cm. 8.6cm is a width."""
    parts, unit, counts = plain(value), "in", [2]
    if isinstance(parts, str):
        text = parts.strip(" ()[]").lower()
        unit = next((unit for unit in _INCHES_PER_UNIT if text.endswith(unit)), unit)
        # A bare number is more likely half of a size.
        counts += [1] * (text.endswith(unit) and "," not in text)
        separator = r"[x×*]" if re.search(r"[x×*]", text) else r"[,\s]+"
        parts = re.split(separator, text.replace(unit, "").strip())
    if not isinstance(parts, list | tuple) or len(parts) not in counts:
        raise InputError(
            f"cannot read the {key} {value!r:.80}: give width and height in inches, as in 6x4, "
            "or with a unit, as in 8.6x6cm, or a width alone, as in 8.6cm"
        )
    inches = [to_float(part, f"each side of the {key}") * _INCHES_PER_UNIT[unit] for part in parts]
    if not all(SMALLEST_INCHES <= side <= LARGEST_INCHES for side in inches):
        sides = " by ".join(f"{side:.3g}" for side in inches)
        raise InputError(
            f"the {key} {value!r:.80} is {sides} inches: each side must "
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
    "labels": _labels,
    "x_label": _texts,
    "y_label": _texts,
}
PLOT_KEYS = tuple(_READERS)


def read_plot_choices(typed: Mapping[str, Any]) -> dict[str, Any]:
    """Each given choice in one form. Names are looked up later, when there are results."""
    return {
        key: _READERS[key](value, key)
        for key, value in typed.items()
        if key in _READERS and value is not None
    }
