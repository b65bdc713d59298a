"""Imports a plugin that is not installed."""

import hashlib
import importlib
import sys
from pathlib import Path
from types import ModuleType

#: The attribute in which a module loaded from a file keeps the hash of its code and its helpers'.
SOURCE_HASH = "__mgframe_source__"

_loaded: dict[Path, tuple[bytes, ModuleType]] = {}


def import_file(path: Path) -> ModuleType:
    """Run the very bytes that are hashed, so that a stale .pyc cannot stand in for them."""
    source = path.read_bytes()
    if path in _loaded and _loaded[path][0] == source:
        return _loaded[path][1]
    _search_last(path.parent)
    name = "mgframe_plugin_" + hashlib.sha256(bytes(path)).hexdigest()[:12]
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    helpers = sorted(_helpers(module, path.parent, {path}) - {path})
    code = b"".join([source, *(helper.read_bytes() for helper in helpers)])
    setattr(module, SOURCE_HASH, hashlib.sha256(code).hexdigest()[:16])
    _loaded[path] = source, module
    return module


def import_module(name: str) -> ModuleType:
    if Path(f"{name}.py").is_file():
        return import_file(Path(f"{name}.py").resolve())
    _search_last(Path.cwd())
    return importlib.import_module(name)


def _search_last(folder: Path) -> None:
    """So that it shadows nothing that is installed."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _helpers(module: ModuleType, folder: Path, found: set[Path]) -> set[Path]:
    """The files in `folder` from which the module takes modules, classes or functions."""
    for value in list(vars(module).values()):
        home = value if isinstance(value, ModuleType) else None
        home = home or sys.modules.get(str(getattr(value, "__module__", "")))
        file = Path(getattr(home, "__file__", None) or "/")
        if home and file.parent == folder and file not in found:
            found = _helpers(home, folder, found | {file})
    return found
