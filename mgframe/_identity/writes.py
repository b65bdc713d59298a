"""Reads from a file where its variables get their values, and which ones its functions change."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

_MUTATORS = frozenset(
    {"append", "extend", "insert", "add", "update", "setdefault", "pop", "remove", "clear"}
    | {"sort", "fill"}
)
_FUNCTIONS = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


@dataclass
class File:
    #: For the module ("") and each class in it, the statements that bind each name.
    bindings: dict[str, dict[str, list[ast.AST]]] = field(default_factory=dict)
    imports_star: bool = False
    #: Names that statements outside its functions go on to change, as in `TABLE[0] = 1`.
    finished_later: set[str] = field(default_factory=set)
    #: Its own variables and class attributes that its functions assign, such as counters.
    assigned: set[str] = field(default_factory=set)
    #: Those of any module that its functions step, as in `helpers.TOTAL += 1`.
    stepped: set[str] = field(default_factory=set)
    #: Those of any module that its functions change in place, such as caches.
    filled: set[str] = field(default_factory=set)
    #: What its methods change in place through `self`, and never give the instance itself.
    filled_through_self: set[str] = field(default_factory=set)


@lru_cache(256)
def read_file(content: bytes) -> File:
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):
        return File(imports_star=True)
    scopes = {"": tree.body} | {n.name: n.body for n in tree.body if isinstance(n, ast.ClassDef)}
    file = File({owner: _bindings(body) for owner, body in scopes.items()})
    nodes = list(ast.walk(tree))
    file.imports_star = any(isinstance(node, ast.alias) and node.name == "*" for node in nodes)
    functions = [node for node in nodes if isinstance(node, _FUNCTIONS)]
    inside = {id(node) for own in functions for node in ast.walk(own) if node is not own}
    for node in nodes:
        if id(node) not in inside:
            file.finished_later.update(_last_name(target) for target, _ in _changes(node))
    for function in functions:
        if id(function) not in inside:
            _read_function(function, file)
    plain = (target for node in nodes for target, how in _changes(node) if how == "assigned")
    stepped = {id(node.target) for node in nodes if isinstance(node, ast.AugAssign)}
    own = {
        _last_name(target) for target in plain if _is_on_self(target) and id(target) not in stepped
    }
    file.filled_through_self -= own
    return file


def _changes(node: ast.AST) -> Iterator[tuple[ast.AST, str]]:
    """What it changes, and whether that is "assigned", "stepped" or "filled"."""
    match node:
        case ast.AugAssign(target=target) if not isinstance(target, ast.Subscript):
            yield from ((target, "stepped"), (target, "filled"))
        case ast.Subscript(value=target, ctx=ast.Store() | ast.Del()):
            while isinstance(target, ast.Subscript):
                target = target.value
            yield target, "filled"
        case ast.Call(func=ast.Attribute(value=target, attr=method)) if method in _MUTATORS:
            yield target, "filled"
        case ast.Attribute(value=holder, ctx=ast.Store()):
            yield from ((node, "assigned"), (holder, "filled"))


def _read_function(function: ast.AST, file: File) -> None:
    nodes = list(ast.walk(function))
    declared = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
    arguments = {node.arg for node in nodes if isinstance(node, ast.arg)}
    names = (node for node in nodes if isinstance(node, ast.Name))
    local = (arguments | {n.id for n in names if isinstance(n.ctx, ast.Store)}) - declared - {"cls"}
    settings = set(_set_from_arguments(function, arguments))
    file.assigned |= declared - settings
    for target, how in (change for node in nodes for change in _changes(node)):
        if _is_on_self(target) and how == "filled":
            file.filled_through_self.add(_last_name(target))
        elif _is_shared(target, local) and _last_name(target) not in settings:
            getattr(file, how).add(_last_name(target))


def _is_on_self(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"


def _is_shared(node: ast.AST, local: set[str]) -> bool:
    """Whether it is a global variable, or an attribute of one or of a class."""
    match node:
        case ast.Attribute(attr="__class__") | ast.Call(func=ast.Name("type")):
            return True
        case ast.Attribute(value=holder):
            return _is_shared(holder, local)
    return isinstance(node, ast.Name) and node.id not in local


def _set_from_arguments(function: ast.AST, arguments: set[str]) -> Iterator[str]:
    """The names that a function like `def set_p(p): global P; P = p` assigns."""
    if isinstance(function, ast.FunctionDef) and "self" not in arguments:
        for statement in function.body:
            match statement:
                case ast.Assign([ast.Name() | ast.Attribute() as target], value):
                    used = {ast.unparse(node) for node in ast.walk(value)}
                    if used & (arguments - {"cls"}) and ast.unparse(target) not in used:
                        yield _last_name(target)


def _last_name(node: ast.AST) -> str:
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
