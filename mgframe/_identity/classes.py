"""What is known about the classes of components. They and the registry enter it here."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Protocol
from weakref import WeakKeyDictionary

from mgframe._identity.sources import note_source

#: The distribution and version behind each installed top-level package of plugins.
versions: dict[str, str] = {}
#: The classes that a loaded plugin offers, unlike those of a script or a notebook.
offered: set[type] = set()
_parameters: WeakKeyDictionary[type, Collection[str]] = WeakKeyDictionary()


class Component(Protocol):
    kind: ClassVar[str]
    name: ClassVar[str]

    @property
    def parameters(self) -> Mapping[str, Any]: ...


def note_definition(cls: type, parameters: Collection[str]) -> None:
    _parameters[cls] = parameters
    note_source(cls)


def revision_of(cls: object) -> int | None:
    """The revision that this very component class declares. A parameter of that name is not one."""
    if not isinstance(cls, type) or cls not in _parameters or "revision" in _parameters[cls]:
        return None
    revision = vars(cls).get("revision")
    return revision if type(revision) is int else None


def state_of(component: Component) -> dict[str, Any]:
    """Its attributes, but for the parameters."""
    parameters = _parameters.get(type(component), ())
    return {key: value for key, value in vars(component).items() if key not in parameters}
