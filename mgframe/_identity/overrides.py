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
from typing import Any, TypeAlias

import numpy as np

from mgframe._identity.snapshots import Seen, see
from mgframe._identity.sources import Source, is_own_module, package_of
from mgframe._identity.writes import File, read_file

#: A module, a class in it or "", and an attribute.
Place: TypeAlias = tuple[str, str, str]

_COMPUTED = object()
# An enum, a named tuple or a dataclass turns what its body assigns into something else.
_DATA = (type(None), bool, int, float, str, tuple, list, dict, np.ndarray, types.FunctionType)
_NUMBERS = int | float | complex | np.generic | np.ndarray


def overrides_in(sources: Iterable[Source], read_by_scripts: set[str]) -> dict[Place, Any]:
    """The attributes that differ from their values at definition.

    A constant is compared with its text in the file, and any other value with a snapshot. A number
    that a file computes also counts if the code of a script reads it. A change is passed over only
    if the files' own functions make that kind of change, as they do to a counter or a cache.
    """
    modules = [
        (source, module, read_file(content))
        for source in sorted(sources, key=lambda source: source.name)
        for module, content in _own_modules(source)
    ]
    stepped = set[str]().union(*(file.stepped for *_, file in modules))
    filled = set[str]().union(*(file.filled for *_, file in modules))
    on_classes = filled.union(*(file.filled_through_self for *_, file in modules))
    overrides = {}
    for source, module, file in modules:
        for place, value in _attributes(module, file):
            _, owner, name = place
            if name.startswith("__") or name in stepped or name in file.assigned:
                continue
            if name in (on_classes if owner else filled) and _is_changeable(value):
                is_set = _first(file, place, value, source).value is not value
            else:
                is_set = _is_set(file, module, place, value, name in read_by_scripts, source)
            if is_set:
                overrides[place] = value
    return overrides


def _is_changeable(value: Any) -> bool:
    return not isinstance(value, int | float | complex | str | np.generic | types.ModuleType)


def _attributes(module: types.ModuleType, file: File) -> Iterator[tuple[Place, Any]]:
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
    file: File, module: types.ModuleType, place: Place, value: Any, is_read: bool, source: Source
) -> bool:
    _, owner, name = place
    if isinstance(value, types.ModuleType) or (owner and name == "revision"):
        return False
    is_final, is_imported = name not in file.finished_later, False
    match file.bindings[owner].get(name, []):
        case [] if not owner:
            return not file.imports_star
        case [] if is_final and (defined := source.defined.get(place[:2])):
            return name not in defined.attributes and not _is_ours(getattr(module, owner), name)
        case [ast.FunctionDef(decorator_list=[]) as definition]:
            code = getattr(value, "__code__", None)
            return code is None or (code.co_name, value.__module__) != (definition.name, place[0])
        case [ast.expr() as expression] if is_final:
            written = _value_of(expression, module)
            if isinstance(written, list | dict) and not written:  # which is there to be filled
                return _first(file, place, value, source).value is not value
            if written is not _COMPUTED:
                return not _equal(written, value)
        case [ast.ImportFrom(), *_]:  # what is inside it is its own module's business
            is_imported = True
    first = _first(file, place, value, source)
    is_given = is_read and is_final and not owner and isinstance(value, _NUMBERS)
    return first.value is not value or is_given or (not is_imported and first.is_altered())


def _is_ours(cls: type, name: str) -> bool:
    """Whether mgframe or a decorator may have added it to the class."""
    ours = (base for base in cls.__mro__ if package_of(base) == "mgframe")
    return name.startswith("_") or any(name in vars(base) for base in ours)


def _first(file: File, place: Place, value: Any, source: Source) -> Seen:
    """The earliest sight of it, once its file has given it its last value."""
    module, owner, name = place
    if place not in source.first:
        lines = [getattr(node, "lineno", 0) for node in file.bindings[owner].get(name, [])]
        sights = [
            (defined.attributes if owner else defined.variables).get(name)
            for (where, cls), defined in source.defined.items()
            if where == module and name not in file.finished_later and cls in file.bindings
            if (cls == owner if owner else max(lines, default=0) < _line_of(cls, file))
        ]
        source.first[place] = next(filter(None, sights), None) or see(value)
    return source.first[place]


def _line_of(cls: str, file: File) -> int:
    return min(getattr(node, "lineno", 0) for node in file.bindings[""][cls])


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
