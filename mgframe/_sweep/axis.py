"""The values of one key of an experiment."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from mgframe._base.axes import alpha_values, at_most, axis_values
from mgframe._base.options import GAME_KINDS, NO_POPULATION, OPTION_NAMES, OPTIONS
from mgframe._base.values import brief, normal_name, plain
from mgframe._measure.kinds import KINDS
from mgframe._model.components.component import declared_parameters
from mgframe._model.components.registry import build, registry, split_spec
from mgframe._model.group import naming

AXES = (*OPTION_NAMES, "burn_in", "steps", "samples", "seed", "closure")
_REAL = tuple(option.name for option in OPTIONS if option.type == "float")
_KIND_OF = {kind: kind for kind in GAME_KINDS} | {"closure": "theory"}


def listed(value: object) -> Any:
    if getattr(value, "ndim", 0) == 1:
        return value
    value = plain(value)
    return value if isinstance(value, list | tuple | range) else [value]


def read_cases(cases: Any) -> Any:
    """A pandas DataFrame has one case a row, and an empty cell sets nothing."""
    if not hasattr(cases, "columns"):
        return listed(cases)
    table = cases.reset_index() if any(cases.index.names) else cases
    return table.astype(object).where(table.notna(), None).to_dict("records")


def read_axis(key: str, value: object) -> list[Any]:
    """Ranges are spelled out, and components are built: once, however many points share them."""
    group, _, option = key.rpartition(".")
    if not group:
        return at_most(_values(key, listed(value)), key)
    with naming(group):
        values = read_axis(option, value)
    # To a group, None would mean the game's own population.
    return [NO_POPULATION if v is None and option == "population" else v for v in values]


def _values(key: str, items: Any) -> Iterator[object]:
    for item in items:
        if key in _KIND_OF:
            kind = _KIND_OF[key]
            for spec in _specs(kind, plain(item)):
                yield (None if spec is None or _is_none(kind, spec) else build(KINDS[kind], spec))
        elif key == "alpha":
            yield from alpha_values(item)
        else:
            yield from axis_values(item, key, whole=key not in _REAL)


def _is_none(kind: str, spec: object) -> bool:
    """A game of look-up tables has no population, and no component stands for that."""
    name = next(iter(spec.values())) if isinstance(spec, Mapping) and len(spec) == 1 else spec
    return kind == "population" and normal_name(str(name)) == NO_POPULATION


def _specs(kind: str, spec: object) -> Iterator[object]:
    """A component's parameters may be axes of their own, in its table or in its text."""
    if isinstance(spec, str):
        name, settings = split_spec(spec, kind)
        spec = {"name": name, **settings}
    if not isinstance(spec, Mapping):
        yield spec
        return
    name_key = next((key for key in spec if normal_name(str(key)) == "name"), "name")
    for name in listed(spec.get(name_key)):
        numbers = _number_types(kind, name)
        axes = {key: listed(value) for key, value in spec.items()}
        if name_key in axes:
            axes[name_key] = [name]
        for key, items in axes.items():
            if number := numbers.get(normal_name(str(key))):
                spelled = (axis_values(item, key, whole=number == "int") for item in items)
                items = itertools.chain.from_iterable(spelled)
            axes[key] = at_most(items, f"{key} of {kind}")
        for choice in itertools.product(*axes.values()):
            yield dict(zip(axes, choice, strict=True))


def _number_types(kind: str, name: object) -> dict[str, str]:
    """Only a number can be a range: to a parameter that is text, 1:2:3 may mean anything."""
    if not isinstance(name, str | bool) or _is_none(kind, name):
        return {}
    component = registry().find(kind, brief(name).partition(":")[0])
    types = {normal_name(key): spec.type for key, spec in declared_parameters(component).items()}
    return {key: name for key, name in types.items() if name in ("int", "float")}
