"""Finds the components of a record again."""

from collections.abc import Iterator, Mapping
from typing import Any

from mgframe._base.drawing import Drawing
from mgframe._base.errors import InputError
from mgframe._identity.sources import package_of
from mgframe._measure.kinds import KINDS
from mgframe._model.components.component import Component
from mgframe._model.components.registry import registry

Record = Mapping[str, Any]

_MOST_KEPT = 10_000
#: The latest components from outside an installed package. A class from a notebook's cell is in no
#: registry, and the cell may since have been edited.
_kept: dict[str, Component] = {}


def _key(record: Record) -> str:
    return repr(
        (record["kind"], record["name"], record["code"], sorted(record["parameters"].items()))
    )


def remember(record: Record, component: Component) -> None:
    if record["package"] is None:
        _kept[_key(record)] = component
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]


def class_of(record: Record) -> type[Component]:
    """Raises `InputError` if its plugin is not loaded."""
    kind, name = record["kind"], record["name"]
    if record["package"] is None:
        if _key(record) in _kept:
            return type(_kept[_key(record)])
        in_cells = [c for c in _subclasses(KINDS[kind]) if c.__module__ == "__main__"]
        if named := [cls for cls in in_cells if cls.name == name]:
            return named[-1]
    return _offered_class(record)


def _offered_class(record: Record) -> type[Component]:
    """A built-in and a user's plugin may share a name, and neither stands in for the other."""
    kind, name = record["kind"], record["name"]
    was_built_in = (record["package"] or "").startswith("mgframe ")
    namesakes = [e.component for e in registry().entries(kind) if e.component.name == name]
    fitting = [cls for cls in namesakes if (package_of(cls) == "mgframe_plugins") == was_built_in]
    if len(fitting) == 1:
        return fitting[0]
    if fitting or was_built_in:
        return registry().find(kind, name)
    raise InputError(f"the plugin of the {kind} '{name}' is not loaded: use mgframe.load_plugin")


def component_of(record: Record) -> Any:
    return _kept.get(_key(record)) or class_of(record)(**record["parameters"])


def loaded_class(record: Record) -> type[Any] | None:
    try:
        return class_of(record)
    except InputError:
        return None


def drawings_of(record: Record) -> dict[str, Drawing]:
    """Those that its class declares. One whose plugin is not loaded declares nothing."""
    declared = getattr(loaded_class(record), "drawings", None)
    # A plugin from before `drawings` may use that name for something else.
    entries = declared.items() if isinstance(declared, Mapping) else ()
    return {name: drawing for name, drawing in entries if isinstance(drawing, Drawing)}


def _subclasses(base: type[Component]) -> Iterator[type[Component]]:
    for cls in base.__subclasses__():
        yield cls
        yield from _subclasses(cls)
