"""What a sample was computed from."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import mgframe
from mgframe._components.component import Component, declared_parameters, revision_of
from mgframe._components.registry import registry
from mgframe._components.sources import Source, package_of, source_of
from mgframe._measure.fingerprint import ByBytes, ByMeaning
from mgframe._measure.plan import Plan


class Origin(NamedTuple):
    package: str | None
    #: A hash that any edit changes.
    code: str
    #: What stands for the code in a point's identity.
    identity: str
    sources: frozenset[Source]
    #: Whether it was loaded as a plugin, and not defined in a script or a notebook.
    is_plugin: bool

    @property
    def built_in(self) -> bool:
        return self.identity.startswith("built-in")


_of_class: WeakKeyDictionary[type, Origin] = WeakKeyDictionary()


def provenance(plan: Plan) -> dict[str, Any]:
    return {
        "mgframe": mgframe.__version__,
        "components": [component_record(component) for component in plan.components],
    }


def component_record(component: Component) -> dict[str, Any]:
    origin = origin_of(component)
    return {
        "kind": component.kind,
        "name": component.name,
        "parameters": component.parameters,
        "package": origin.package,
        "code": origin.code,
        "identity": origin.identity,
    }


def state_of(component: Component) -> dict[str, Any]:
    parameters = declared_parameters(type(component))
    return {key: value for key, value in vars(component).items() if key not in parameters}


def origin_of(component: Component) -> Origin:
    cls = type(component)
    if vars(component).keys() <= declared_parameters(cls).keys() and (known := _of_class.get(cls)):
        return known
    state = state_of(component)
    # A class in a notebook reads variables that may change at any time.
    if state or source_of(cls) is None:
        return _origin(cls, state)
    return _of_class.setdefault(cls, _origin(cls, {}))


def _origin(cls: type, state: Mapping[str, Any]) -> Origin:
    package, by_bytes = registry().versions.get(package_of(cls)), ByBytes()
    code = by_bytes.of(cls, state)
    if (revision := revision_of(cls)) is None:
        identity = f"code {ByMeaning().of(cls, state)}"
    else:
        identity = revision_text(revision, package)
        identity += f", state {ByMeaning().of(state)}" if state else ""
    is_plugin = any(entry.component is cls for entry in registry().entries())
    return Origin(package, code, identity, frozenset(by_bytes.sources), is_plugin)


def revision_text(revision: int, package: str | None) -> str:
    """Someone else's component may have a built-in's name, and the same revision."""
    return f"{'built-in ' * (package or '').startswith('mgframe ')}revision {revision}"
