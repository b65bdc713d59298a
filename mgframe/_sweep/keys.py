"""The keys of an experiment, however they are spelled. Those of a group become `NAME.key`."""

from collections.abc import Collection, Mapping
from typing import Any

from mgframe._base.errors import InputError, suggest
from mgframe._base.options import BY_LETTER, GROUP_OPTIONS
from mgframe._base.values import normal_name
from mgframe._model.components.hints import meant_by
from mgframe._model.group import Group, naming, to_groups
from mgframe._sweep.axis import AXES

OTHER_KEYS = ("observe", "plugin", "jobs", "checkpoint", "target_error", "cases", "plot")
_OF_A_GROUP = ("agents", *(option.name for option in GROUP_OPTIONS))
_SHORT = {letter.lower(): name for letter, name in BY_LETTER.items()}


def key_of(typed: object) -> str:
    key = normal_name(str(typed)).strip("-").replace("-", "_")
    return _SHORT.get(key, key)


def tidy(typed: object, known: Collection[str]) -> dict[str, Any]:
    settings = {}
    for name, value in _table(typed).items():
        key = key_of(name)
        if key not in known:
            cure = meant_by(str(name), known) or suggest(key, known)
            raise InputError(f"unknown key '{name}'. {cure}")
        if key in settings:
            raise InputError(f"{key} is given twice: keep one")
        settings[key] = value
    return {key: value for key, value in settings.items() if value is not None}


def tidy_with_groups(
    typed: object, known: Collection[str], declared: Collection[str] = ()
) -> dict[str, Any]:
    """A group that is declared, here or elsewhere, may also be set as in `trend.agents = 5`."""
    table = _table(typed)
    groups = next((_groups(value) for name, value in table.items() if key_of(name) == "groups"), {})
    settings: dict[str, Any] = {}
    for name, value in table.items():
        group, dot, option = str(name).removeprefix("groups.").partition(".")
        if key_of(name) == "groups":
            parts = [_of_group(*each) for each in _groups(value).items()]
        elif key_of(name) not in known and group in (*groups, *declared):
            parts = [_of_group(group, {option: value} if dot else value)]
        elif key_of(name) not in known and _has_agents(value):
            raise InputError(f"unknown key '{name}'. If it is a group, write [groups.{name}]")
        else:
            parts = [tidy({name: value}, (*known, "groups"))]
        for key, own in (item for part in parts for item in part.items()):
            if key in settings:
                raise InputError(f"{key} is given twice: keep one")
            settings[key] = own
    return settings


def groups_in(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The settings of each group, under their own names again."""
    groups: dict[str, dict[str, Any]] = {}
    for key, value in settings.items():
        name, dot, option = key.partition(".")
        if dot:
            groups.setdefault(name, {})[option] = value
    return groups


def _has_agents(typed: object) -> bool:
    return isinstance(typed, Mapping) and "agents" in map(key_of, typed)


def _table(typed: object) -> Mapping[Any, Any]:
    if not isinstance(typed, Mapping):
        raise InputError(f"expected a table {{ key = value }}, not {typed!r}")
    return typed


def _groups(typed: object) -> Mapping[str, Any]:
    if typed is None:
        return {}
    if not isinstance(typed, Mapping):
        raise InputError(
            "groups must be one table for each group, as in [groups.trend] with agents = 50. To "
            "compare different sets of groups, give each to one of the cases"
        )
    to_groups(dict.fromkeys(typed, 1))  # it judges the names, and how many there are
    return typed


def _of_group(name: str, typed: object) -> dict[str, Any]:
    if isinstance(typed, Group):
        typed = {"agents": typed.agents, **typed.options}
        typed |= {key: "none" for key, value in typed.items() if value is None}
    if not isinstance(typed, Mapping):
        if key_of(name) in OTHER_KEYS or key_of(name) in AXES:
            raise InputError(_misplaced(name, "[groups]"))
        return {} if typed is None else {f"{name}.agents": typed}
    with naming(name):
        for key in map(key_of, typed):
            if key in (*AXES, *OTHER_KEYS) and key not in _OF_A_GROUP:
                raise InputError(_misplaced(key, f"[groups.{name}]"))
        if not typed:
            raise InputError("it sets nothing: give it a line such as agents = 50")
        return {f"{name}.{key}": value for key, value in tidy(typed, _OF_A_GROUP).items()}


def _misplaced(key: str, heading: str) -> str:
    return (
        f"{key} belongs to the whole experiment. In a file every line below {heading} is part of "
        "that table, so move it above the groups"
    )
