"""Finds what a program has set on the user's own modules and classes, as in `helpers.P = 0.5`.

No file shows such a value. So it must enter a point's identity, and travel to the workers.
"""

import ast
import sys
import types
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mgframe._identity.sources import Source, is_own_module

#: A module, a class in it or "", and an attribute.
Place: TypeAlias = tuple[str, str, str]

_COMPUTED = object()
_MUTATORS = frozenset(
    {"append", "extend", "insert", "add", "update", "setdefault", "pop", "remove", "clear", "sort"}
)
# An enum, a named tuple or a dataclass turns what its body assigns into something else.
_DATA = (type(None), bool, int, float, str, tuple, list, dict, np.ndarray, types.FunctionType)
_NUMBERS = int | float | complex | np.generic | np.ndarray


class _File(NamedTuple):
    #: For the module ("") and each class in it, the statements that bind each name.
    bindings: dict[str, dict[str, list[ast.AST]]]
    #: Names that its code changes in place, in any module, such as counters and caches.
    working: frozenset[str]
    #: Its own names that its code assigns as it runs.
    assigned: frozenset[str]
    imports_star: bool


def overrides_in(sources: Iterable[Source], read_by_scripts: set[str]) -> dict[Place, Any]:
    """The attributes that differ from what their files give.

    A value that a file computes cannot be checked against it. It counts if it has been replaced
    since the import, or if it is a number that the code of a script reads.
    """
    modules = [
        (source, module, _read(content))
        for source in sorted(sources, key=lambda source: source.name)
        for module, content in _own_modules(source)
    ]
    working = frozenset[str]().union(*(file.working for _, _, file in modules))
    return {
        place: value
        for source, module, file in modules
        for place, value in _attributes(module, file)
        if place[2] not in working
        and _is_set(file, module, place, value, place[2] in read_by_scripts, source)
    }


def _attributes(module: types.ModuleType, file: _File) -> Iterator[tuple[Place, Any]]:
    for owner in file.bindings:
        holder = vars(module).get(owner) if owner else module
        if not owner or getattr(holder, "__module__", None) == module.__name__:
            for name, value in list(getattr(holder, "__dict__", {}).items()):
                if not owner or type(value) in _DATA or isinstance(value, np.generic):
                    yield (module.__name__, owner, name), value


def _own_modules(source: Source) -> Iterator[tuple[types.ModuleType, bytes]]:
    if source.name in ("mgframe", "mgframe_plugins"):
        return
    for path, content in (source.files | source.helpers).items():
        name = ".".join(Path(path).with_suffix("").parts).removesuffix(".__init__")
        is_plugin_file = source.file_hash and path in source.files
        module = sys.modules.get(source.name if is_plugin_file else name)
        if path.endswith(".py") and module and is_own_module(module):
            yield module, content


def _is_set(
    file: _File, module: types.ModuleType, place: Place, value: Any, is_read: bool, source: Source
) -> bool:
    _, owner, name = place
    if name.startswith("__") or name in file.assigned or isinstance(value, types.ModuleType):
        return False
    match file.bindings[owner].get(name, []):
        case []:  # mgframe and decorators add attributes to a class
            return not (owner or file.imports_star)
        case [ast.FunctionDef(decorator_list=[]) as definition]:
            code = getattr(value, "__code__", None)
            return code is None or (code.co_name, value.__module__) != (definition.name, place[0])
        case [ast.expr() as expression] if name != "revision":
            written = _value_of(expression, module)
            is_to_be_filled = isinstance(written, list | dict) and not written
            if written is not _COMPUTED and not is_to_be_filled:
                return not _equal(written, value)
    imported = source.imported.get(place[0], {}).get(name, value) if not owner else value
    return imported is not value or (is_read and not owner and isinstance(value, _NUMBERS))


@lru_cache(256)
def _read(content: bytes) -> _File:
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):
        return _File({}, frozenset(), frozenset(), True)
    scopes = {"": tree.body} | {n.name: n.body for n in tree.body if isinstance(n, ast.ClassDef)}
    bindings = {owner: _bindings(body) for owner, body in scopes.items()}
    working, assigned = set[str](), set[str]()
    settable = {name for function in tree.body for name in _set_from_arguments(function)}
    for node in ast.walk(tree):
        match node:
            case ast.AugAssign(target=changed) | ast.Subscript(value=changed, ctx=ast.Store()):
                working.add(_last_name(changed))
            case ast.Call(func=ast.Attribute(value=changed, attr=method)) if method in _MUTATORS:
                working.add(_last_name(changed))
            case ast.Attribute(attr=name, ctx=ast.Store()) if name not in bindings[""]:
                assigned.add(name)
            case ast.Global(names=names):
                assigned.update(set(names) - settable)
    star = any(isinstance(node, ast.alias) and node.name == "*" for node in ast.walk(tree))
    return _File(bindings, frozenset(working), frozenset(assigned), star)


def _set_from_arguments(function: ast.stmt) -> Iterator[str]:
    """The names that a function like `def set_p(p): global P; P = p` assigns."""
    if isinstance(function, ast.FunctionDef):
        arguments = {node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)}
        for statement in function.body:
            match statement:
                case ast.Assign([ast.Name(name)], value):
                    used = {node.id for node in ast.walk(value) if isinstance(node, ast.Name)}
                    yield from [name] * bool(used & arguments and name not in used)


def _last_name(node: ast.AST) -> str:
    if isinstance(node, ast.Subscript):
        return _last_name(node.value)
    return str(getattr(node, "id", getattr(node, "attr", "")))


def _bindings(body: list[ast.stmt]) -> dict[str, list[ast.AST]]:
    """A plain assignment gives its expression, and anything else its statement."""
    found: dict[str, list[ast.AST]] = {}
    for statement in body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                found.setdefault(name, []).extend([value] if value else [])
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                found.setdefault(name, []).append(statement)
            case _:
                for name in filter(None, map(_name_bound, ast.walk(statement))):
                    found.setdefault(name, []).extend([statement, statement])
    return found


def _name_bound(node: ast.AST) -> str | None:
    if isinstance(node, ast.alias):
        return (node.asname or node.name).partition(".")[0]
    if isinstance(node, ast.Name):
        return node.id if isinstance(node.ctx, ast.Store) else None
    return getattr(node, "name", None)


def _value_of(expression: ast.expr, module: types.ModuleType) -> Any:
    """Literals, and arithmetic on them. Nothing else is safe to evaluate a second time."""
    if isinstance(expression, ast.Constant):
        return expression.value
    code, calls = _compiled(expression)
    with suppress(Exception):
        if code and all(_is_arithmetic(eval(call, dict(vars(module)))) for call in calls):
            return eval(code, dict(vars(module)))
    return _COMPUTED


@lru_cache(4096)
def _compiled(expression: ast.expr) -> tuple[types.CodeType | None, list[str]]:
    """The code of a formula, and the functions that it calls."""
    calls = [node.func for node in ast.walk(expression) if isinstance(node, ast.Call)]
    callees = {id(node) for call in calls for node in ast.walk(call)}
    plain = ast.Constant | ast.BinOp | ast.UnaryOp | ast.Tuple | ast.List | ast.Dict | ast.Set
    for node in ast.walk(expression):
        if isinstance(node, ast.expr) and not isinstance(node, plain | ast.Call):
            is_constant = ast.unparse(node).rpartition(".")[2] in ("pi", "inf", "np", "math")
            if not is_constant and id(node) not in callees:
                return None, []
    names = [ast.unparse(call) for call in calls]
    if not all(name.replace(".", "_").isidentifier() for name in names):
        return None, []
    return compile(ast.Expression(expression), "<constant>", "eval"), names


def _is_arithmetic(function: Any) -> bool:
    from_math = getattr(function, "__module__", None) == "math"
    return from_math or isinstance(function, np.ufunc) or function in (np.array, float, int)


def _equal(written: Any, value: Any) -> bool:
    with suppress(Exception):
        if isinstance(written, np.ndarray):
            return isinstance(value, np.ndarray) and written.tobytes() == value.tobytes()
        return repr(written) == repr(value) or bool(written == value)
    return False


_originals: dict[Place, Any] = {}


def use_overrides(wanted: Mapping[Place, Any]) -> None:
    """In a worker: set these, and take back those of earlier work."""
    for place in _originals.keys() - wanted.keys():
        _set(place, _originals.pop(place))
    for place, value in wanted.items():
        _originals.setdefault(place, _set(place, value))


def _set(place: Place, value: Any) -> Any:
    module, owner, name = place
    holder = getattr(import_module(module), owner) if owner else import_module(module)
    before = vars(holder).get(name, _COMPUTED)
    if value is not _COMPUTED:
        setattr(holder, name, value)
    elif before is not _COMPUTED:
        delattr(holder, name)
    return before
