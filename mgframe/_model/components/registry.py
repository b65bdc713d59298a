"""Finds components through pluggy, and builds them from what users type."""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import TypeVar

import pluggy

from mgframe._base.errors import InputError, PluginError, describe, suggest
from mgframe._base.values import brief, normal_name, plain
from mgframe._identity import classes
from mgframe._identity.importing import import_file, import_module
from mgframe._model.components.component import Component, help_line, title
from mgframe._model.components.kinds import KIND_NAMES

hookimpl = pluggy.HookimplMarker("mgframe")
C = TypeVar("C", bound=Component)


class Hooks:
    @pluggy.HookspecMarker("mgframe")
    def mgframe_components(self) -> Iterable[type[Component]]:
        """Return the component classes that this plugin offers."""
        return ()


@dataclass(frozen=True)
class Entry:
    component: type[Component]
    source: str


class Registry:
    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("mgframe")
        self._manager.add_hookspecs(Hooks)
        self._entries: dict[str, list[Entry]] = {}
        self._by_name: dict[tuple[str, str], list[Entry]] = {}
        self._by_kind: dict[str | None, list[Entry]] = {}

    def load_installed(self) -> None:
        for point in metadata.entry_points(group="mgframe"):
            source = f"{point.dist.name} {point.dist.version}" if point.dist else point.module
            try:
                self._register(point.load(), point.value, source)
            except (Exception, SystemExit) as error:
                message = f"the plugin '{point.name}' of {source} is skipped: {describe(error)}"
                warnings.warn(message, stacklevel=1)
            else:
                classes.versions[point.module.partition(".")[0]] = source

    def load(self, target: str) -> None:
        is_file = target.endswith(".py") or "/" in target or Path(target).is_file()
        path = Path(target).expanduser().resolve()
        if is_file and not path.is_file():
            raise InputError(f"there is no plugin file '{target}': check the path")
        key = str(path) if is_file else target
        try:
            module = import_file(path) if is_file else import_module(target)
            if self._manager.is_registered(module):
                return
            self._forget(key)
            self._register(module, key, target)
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot load the plugin '{target}': {describe(error)}") from error
        try:
            for entry in self._entries[key]:
                self.find(entry.component.kind, entry.component.name)
        except InputError:
            self._forget(key)
            raise

    def _register(self, plugin: object, key: str, source: str) -> None:
        others = self._manager.get_plugins()
        self._manager.register(plugin, key)
        try:
            hook = self._manager.subset_hook_caller("mgframe_components", others)
            offered = [component for answer in hook() for component in answer]
            if not offered:
                raise PluginError(
                    "it offers no component. It needs a function mgframe_components(), marked "
                    "@mgframe.hookimpl, that returns a list of its classes"
                )
            for component in offered:
                is_class = isinstance(component, type) and issubclass(component, Component)
                if not is_class or getattr(component, "kind", None) not in KIND_NAMES:
                    raise PluginError(f"{component!r} is not a subclass of one of mgframe's kinds")
                if not re.fullmatch(r"\w[\w. -]*", str(component.name)):
                    raise PluginError(f"the name {component.name!r} must be letters, digits and -")
        except BaseException:
            self._forget(key)
            raise
        self._entries[key] = [Entry(component, source) for component in offered]
        self._index()

    def _forget(self, key: str) -> None:
        self._entries.pop(key, None)
        self._index()
        if self._manager.has_plugin(key):
            self._manager.unregister(name=key)

    def entries(self, kind: str | None = None) -> list[Entry]:
        return list(self._by_kind.get(kind, ()))

    def find(self, kind: str, name: str) -> type[Component]:
        found = self._by_name.get((kind, normal_name(name)), [])
        if not found:
            raise InputError(f"unknown {kind} '{name}'. {self._cure(kind, normal_name(name))}")
        winner, *rivals = [entry for entry in found if not entry.component.gives_way] or found
        if rivals:
            raise InputError(
                f"the {kind} '{name}' is offered by both {winner.source} and {rivals[0].source}: "
                "rename or remove one"
            )
        for hidden in (entry for entry in found if entry is not winner):
            warnings.warn(
                f"the {title(winner.component)} of {winner.source} is used in place of that of "
                f"{hidden.source}: rename it to have both",
                stacklevel=1,
            )
        return winner.component

    def _cure(self, kind: str, typed: str) -> str:
        offered = [entry.component for entry in self.entries(kind)]
        for cls in offered:
            if typed in map(normal_name, cls.also_called):
                return f"That one is called '{cls.name}'. {help_line(cls)}"
        return suggest(typed, (cls.name for cls in offered))

    def _index(self) -> None:
        by_name: dict[tuple[str, str], list[Entry]] = {}
        by_kind: dict[str | None, list[Entry]] = {}
        unique = {entry.component: entry for own in self._entries.values() for entry in own}
        for entry in unique.values():
            by_kind.setdefault(entry.component.kind, []).append(entry)
            key = entry.component.kind, normal_name(entry.component.name)
            by_name.setdefault(key, []).append(entry)
        self._by_name, self._by_kind = by_name, by_kind | {None: list(unique.values())}
        classes.offered.clear()
        classes.offered.update(entry.component for entry in self.entries())


@cache
def registry() -> Registry:
    found = Registry()
    found.load_installed()
    return found


def load_plugin(file_or_module: str | PathLike[str]) -> None:
    """Make the components of a plugin that is not installed known by name, like `--plugin`.

    Args:
        file_or_module: The path of a .py file, or the name of a module that can be imported.

    >>> from pathlib import Path
    >>> _ = Path("mine.py").write_text('''
    ... import mgframe
    ... class Cubic(mgframe.Payoff):
    ...     def value(self, bids):
    ...         return bids**3
    ... @mgframe.hookimpl
    ... def mgframe_components():
    ...     return [Cubic]
    ... ''')
    >>> mgframe.load_plugin("mine.py")
    >>> mgframe.Game(payoff="cubic").payoff
    <payoff cubic>
    """
    registry().load(str(file_or_module))


def split_spec(text: str, kind: str) -> tuple[str, dict[str, object]]:
    """NAME:key=value,key=value as the name and its settings."""
    name, _, rest = text.partition(":")
    settings: dict[str, object] = {}
    for piece in filter(str.strip, rest.split(",")):
        key, equals, value = (part.strip() for part in piece.partition("="))
        if not equals and settings and key[0].isdigit():
            raise InputError(f"{kind} '{text}' has a decimal comma: write a point, as in 0.5")
        if not equals or key in settings:
            raise InputError(f"cannot read {kind} '{text}': write NAME:key=value, each key once")
        settings[key] = value
    return name.strip(), settings


def build(kind: type[C], spec: object) -> C:
    """A component from an instance, a class, a string or a mapping with a `name`."""
    spec = plain(spec)
    if isinstance(spec, type) and issubclass(spec, kind):
        return spec()
    if isinstance(spec, kind):
        return spec
    in_table: dict[str, object] = {}
    if isinstance(spec, Mapping):
        in_table = {str(key): value for key, value in spec.items()}
        name_key = next((key for key in in_table if normal_name(key) == "name"), None)
        if name_key is None:
            raise InputError(f'the {kind.kind} {dict(spec)} needs a name: add name = "..."')
        spec = in_table.pop(name_key)
    if not isinstance(spec, str | bool):
        raise InputError(f"{kind.kind} must be a name or a mgframe.{kind.__name__}, not {spec!r}")
    name, settings = split_spec(brief(spec), kind.kind)
    if twice := settings.keys() & in_table.keys():
        raise InputError(f"{kind.kind} '{name}' is given {twice.pop()} twice: keep one")
    component = registry().find(kind.kind, name)(**settings, **in_table)
    assert isinstance(component, kind)
    return component
