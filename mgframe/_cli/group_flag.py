"""Reads --group "trend agents=50 learning=majority:fraction=1"."""

import re
from collections.abc import Iterable

from mgframe._base.errors import InputError
from mgframe._base.options import OPTION_NAMES
from mgframe._base.values import normal_name

EXAMPLE = '--group "trend agents=50 learning=majority:fraction=1"'


def read_groups(texts: Iterable[str]) -> dict[str, dict[str, str]]:
    """What `Game` takes as its groups. It judges the names and the values."""
    groups = {}
    for text in texts:
        name, settings = _read_group(text)
        if name in groups:
            raise InputError(f"group '{name}' is given twice: put its settings in one --group")
        groups[name] = settings
    return groups


def _read_group(text: str) -> tuple[str, dict[str, str]]:
    name, rest = (*re.split(r"[\s:,;]+", re.sub(r"\s*=\s*", "=", text.strip()), maxsplit=1), "")[:2]
    if not name or "=" in name:
        raise InputError(f"--group '{text}' must begin with the group's name, as in {EXAMPLE}")
    settings: dict[str, str] = {}
    last = ""
    # A number straight after the name is that of the agents.
    for gap, word in re.findall(r"([\s,;]*)([^\s,;]+)", re.sub(r"^(?=\d)", "agents=", rest)):
        typed, equals, value = word.partition("=")
        # The case of a single letter counts: M is the memory, and m a parameter of some tables.
        key = typed if len(typed) == 1 else normal_name(typed).strip("-").replace("-", "_")
        is_parameter = ":" in settings.get(last, "") and (gap == "," or not _is_option(key))
        if last and "," in gap and (is_parameter or not equals):
            settings[last] += f",{word}"
        elif not (key and value):
            raise InputError(
                f"group '{name}': cannot read '{word}'. Write KEY=VALUE, as in {EXAMPLE}"
            )
        elif key in settings:
            raise InputError(f"group '{name}': {key} is given twice: keep one")
        else:
            settings[last := key] = value
    return name, settings


def _is_option(key: str) -> bool:
    return key in (*OPTION_NAMES, "N", "M", "S")
