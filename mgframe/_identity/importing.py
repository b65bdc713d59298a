"""Imports a plugin that is not installed, and the helper modules beside it.

Both run from the very bytes that are hashed, so that neither a stale .pyc nor a module that was
imported before an edit can stand in for them.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from mgframe._base.digest import digest_bytes
from mgframe._identity.sources import Source, find_helpers, modules_used_by, set_source

_loaded: dict[Path, tuple[Source, ModuleType]] = {}
_plugin_folders: set[str] = set()


class _Helpers(MetaPathFinder, Loader):
    def __init__(self) -> None:
        #: The file and the code of each module, by its dotted name.
        self.known: dict[str, tuple[Path, bytes]] = {}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self.known:
            return None
        file, _ = self.known[name]
        spec = ModuleSpec(name, self, origin=str(file))
        spec.has_location = True
        if file.name == "__init__.py":
            spec.submodule_search_locations = [str(file.parent)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        _run(module, *self.known[module.__name__])


_helpers = _Helpers()


def _run(module: ModuleType, file: Path, code: bytes) -> None:
    exec(compile(code, str(file), "exec", dont_inherit=True), vars(module))


def use_helpers(folder: Path, files: dict[str, bytes]) -> bool:
    """Make `import` give these versions. Returns whether that took a change."""
    wanted = {}
    for path, code in files.items():
        parts = Path(path).with_suffix("").parts
        for depth in range(1, len(parts)):  # a package may lack its __init__.py
            package = Path(*parts[:depth], "__init__.py")
            wanted[".".join(parts[:depth])] = folder / package, files.get(str(package), b"")
        if path.endswith(".py") and parts[-1] != "__init__":
            wanted[".".join(parts)] = folder / path, code
    if wanted.items() <= _helpers.known.items():
        return False
    # One helper may hold on to another's old values, so all of them run again.
    if any(_is_stale(name, *version) for name, version in wanted.items()):
        for name in wanted:
            sys.modules.pop(name, None)
    _helpers.known |= wanted
    if _helpers not in sys.meta_path:
        sys.meta_path.insert(0, _helpers)
    return True


def _is_stale(name: str, file: Path, code: bytes) -> bool:
    if name not in sys.modules:
        return False
    if name in _helpers.known or getattr(sys.modules[name], "__file__", None) != str(file):
        return _helpers.known.get(name) != (file, code)
    import psutil

    # Someone else imported it, at some time since this process began.
    return not file.exists() or file.stat().st_ctime > psutil.Process().create_time() - 1


def import_file(path: Path) -> ModuleType:
    files = {path.name: path.read_bytes()}
    helpers = find_helpers(path.parent, files)
    helpers = {name: code for name, code in helpers.items() if not _is_shadowed(name, path.parent)}
    use_helpers(path.parent, helpers)
    if path in _loaded and (_loaded[path][0].files, _loaded[path][0].helpers) == (files, helpers):
        return _loaded[path][1]
    _search_last(path.parent)
    source = Source("mgframe_plugin_" + digest_bytes(bytes(path))[:12], path.parent, files, helpers)
    set_source(source)
    module = sys.modules[source.name] = ModuleType(source.name)
    module.__file__ = str(path)
    _run(module, path, files[path.name])
    source.note_imported()
    used = sorted(_files_used(module, path.parent, {path}) - {path})
    source.file_hash = digest_bytes(b"".join([files[path.name], *map(Path.read_bytes, used)]))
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
        _plugin_folders.add(str(folder))


def _is_shadowed(helper: str, folder: Path) -> bool:
    """Whether Python would find another module of that name first."""
    name = Path(helper).parts[0].partition(".")[0]
    spec = PathFinder.find_spec(name, [p for p in sys.path if p not in _plugin_folders])
    return bool(spec and spec.origin and folder not in Path(spec.origin).resolve().parents)


def _files_used(module: ModuleType, folder: Path, found: set[Path]) -> set[Path]:
    for used in modules_used_by(module):
        file = Path(getattr(used, "__file__", None) or "/")
        if file.parent == folder and file not in found:
            found = _files_used(used, folder, found | {file})
    return found
