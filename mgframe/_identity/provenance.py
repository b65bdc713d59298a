"""What a sample was computed from."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import mgframe
from mgframe._identity.classes import Component, offered, revision_of, state_of, versions
from mgframe._identity.fingerprint import ByBytes, ByMeaning
from mgframe._identity.libraries import libraries_used, library_versions
from mgframe._identity.overrides import Place, overrides_in
from mgframe._identity.sources import Source, package_of, source_of


class Origin(NamedTuple):
    package: str | None
    #: A hash that any edit changes.
    code: str
    #: What stands for the code in a point's identity.
    identity: str
    sources: frozenset[Source]
    #: Whether it was loaded as a plugin, and not defined in a script or a notebook.
    is_plugin: bool
    #: What the running program has set on the modules and classes of those sources.
    overrides: Mapping[Place, Any]

    @property
    def built_in(self) -> bool:
        return self.identity.startswith("built-in")


_of_class: WeakKeyDictionary[type, Origin] = WeakKeyDictionary()


def provenance(components: Iterable[Component]) -> dict[str, Any]:
    return {
        "mgframe": mgframe.__version__,
        **library_versions(),
        "components": [component_record(component) for component in components],
    }


def libraries_of(components: Sequence[Component]) -> tuple[str, ...]:
    has_plugins = not all(origin_of(component).built_in for component in components)
    return libraries_used([component.kind for component in components], has_plugins)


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


def origin_of(component: Component) -> Origin:
    cls, state = type(component), state_of(component)
    known = None if state else _of_class.get(cls)
    if known and (known.built_in or not overrides_in(known.sources, set())):
        return known
    origin = _origin(cls, state)
    # A class in a notebook reads variables that may change at any time.
    if not (state or origin.overrides or source_of(cls) is None):
        _of_class[cls] = origin
    return origin


def _origin(cls: type, state: Mapping[str, Any]) -> Origin:
    package, by_bytes = versions.get(package_of(cls)), ByBytes()
    code = by_bytes.of(cls, state)
    if (revision := revision_of(cls)) is None:
        identity = f"code {ByMeaning().of(cls, state)}"
    else:
        identity = revision_text(revision, package)
        identity += f", state {ByMeaning().of(state)}" if state else ""
    if overrides := overrides_in(by_bytes.sources, by_bytes.names_read):
        # A plugin file's module is named after its path, which must not count.
        values = ByMeaning().of([(place[1:], value) for place, value in overrides.items()])
        code = by_bytes.of(code, list(overrides.values()))
        identity = f"code {ByMeaning().of(identity, values)}"
    return Origin(package, code, identity, frozenset(by_bytes.sources), cls in offered, overrides)


def revision_text(revision: int, package: str | None) -> str:
    """Someone else's component may have a built-in's name, and the same revision."""
    return f"{'built-in ' * (package or '').startswith('mgframe ')}revision {revision}"
