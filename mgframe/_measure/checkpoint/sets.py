"""Warns of a set that a continued sample may loop over.

The order of a set depends on all that was ever added to it and removed, which no file records.
"""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from types import FunctionType
from typing import Any

from mgframe._base.bytecode import instructions
from mgframe._base.messages import Message
from mgframe._identity.sources import LIBRARIES, package_of
from mgframe._measure.checkpoint.data import Packed
from mgframe._model.components.component import Component, title

_IN_ANY_ORDER = {"sorted", "len", "min", "max", "bool"}
_METHODS_IN_ANY_ORDER = {"add", "discard", "remove", "clear", "update", "difference_update"}


def order_warnings(saved: Iterable[Packed], components: Sequence[Component]) -> list[str]:
    """A set gets none if the plugins' source shows that its order does not matter."""
    plugins = [own for own in components if package_of(type(own)) != "mgframe_plugins"]
    trees = (json.loads(part.text)["state"] for part in saved if plugins)
    warnings: list[str] = []
    for name in sorted({name for tree in trees for name in _names_of_sets(tree, "")}):
        uses = {own: list(_uses_of(name, type(own))) for own in plugins}
        is_found = any(uses.values())
        suspects = [own for own in plugins if not (is_found and all(uses[own]))]
        if suspects:
            text = (
                f"the {' or the '.join(map(title, suspects))} keeps the set '{name}', whose order "
                "a checkpoint cannot save, so a continued sample may differ from an unbroken one: "
                "loop over sorted(...) of it"
            )
            warnings.append(Message(text, "set-in-checkpoint"))
    return warnings


def _names_of_sets(node: Any, name: str) -> Iterator[str]:
    """Each goes by the nearest attribute that holds it. `data.py` defines the nodes."""
    match node:
        case ["call", _, ["known", "set" | "frozenset"], *_]:
            yield name
        case ["dict", _, *pairs]:
            for key, value in pairs:
                yield from _names_of_sets(value, key if isinstance(key, str) else name)
        case [_, *parts]:
            for part in parts:
                yield from _names_of_sets(part, name)


def _uses_of(name: str, cls: type) -> Iterator[bool]:
    """For each place where the class's code has this attribute: whether any order would do."""
    for function in _functions_of(cls):
        try:
            tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
        except (OSError, SyntaxError):
            if name in _names_in(function):
                yield False
            continue
        parents = {part: node for node in ast.walk(tree) for part in ast.iter_child_nodes(node)}
        for node in parents:
            if isinstance(node, ast.Attribute) and node.attr == name:
                yield _ignores_order(node, parents)


def _functions_of(cls: type) -> list[FunctionType]:
    """Its methods, and the user's functions and classes that they name, and so on."""
    found: list[Any] = [cls]
    for thing in found:
        if isinstance(thing, type):
            parts = [*thing.__bases__, *(getattr(m, "fget", m) for m in vars(thing).values())]
        else:
            parts = list(map(thing.__globals__.get, _names_in(thing)))
        for part in (getattr(part, "__func__", part) for part in parts):
            is_code = isinstance(part, type | FunctionType)
            if is_code and package_of(part) not in LIBRARIES and part not in found:
                found.append(part)
    return [thing for thing in found if isinstance(thing, FunctionType)]


def _names_in(function: FunctionType) -> set[str]:
    return {step.argval for step in instructions(function.__code__) if type(step.argval) is str}


def _ignores_order(node: Any, parents: dict[ast.AST, ast.AST]) -> bool:
    match parents[node]:
        case ast.Subscript(value) as item if value is node:  # one of a list of sets
            return _ignores_order(item, parents)
        case ast.Call(ast.Name(function), keywords=[]):
            return function in _IN_ANY_ORDER
        case ast.Attribute(attr=method):
            return method in _METHODS_IN_ANY_ORDER
        case ast.Compare() | ast.If() | ast.While() | ast.UnaryOp():
            return True
    return isinstance(node.ctx, ast.Store)
