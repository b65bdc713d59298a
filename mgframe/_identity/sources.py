"""The source behind a plugin, as it was when Python imported it.

A file may be edited while its old code still runs. So it is read as a component's class is
defined, and not when a result is recorded.
"""

import ast
import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from mgframe._base.digest import digest
from mgframe._identity.snapshots import Seen, Snapshot, snapshot

#: These are known by their name alone.
LIBRARIES = frozenset({"mgframe", "numpy", "scipy", *sys.stdlib_module_names})
_COMPILED = (".so", ".pyd")


class Definition(NamedTuple):
    """A class's attributes and its module's variables, at the moment when the class was defined."""

    attributes: Snapshot
    variables: Snapshot


@dataclass(eq=False)
class Source:
    """A top-level module or package."""

    name: str
    folder: Path
    #: Its files, and those beside it that it imports, by their paths within `folder`.
    files: dict[str, bytes]
    helpers: dict[str, bytes] = field(default_factory=dict)
    #: For a plugin file, which travels to the workers, the hash that its records bear.
    file_hash: str | None = None
    #: Each attribute as it was first seen after the import, by its module, class or "", and name.
    first: dict[tuple[str, str, str], Seen] = field(default_factory=dict)
    #: By the module and the name of each component's class. The import may not have ended then.
    defined: dict[tuple[str, str], Definition] = field(default_factory=dict)

    def note_imported(self) -> None:
        names = {self.name} | {Path(path).parts[0].removesuffix(".py") for path in self.helpers}
        for name in names & sys.modules.keys():
            variables = snapshot(sys.modules[name])
            classes = {
                owner: snapshot(cls)
                for owner, (cls, _) in variables.items()
                if isinstance(cls, type) and cls.__module__ == name
            }
            for owner, attributes in ({"": variables} | classes).items():
                self.first |= {(name, owner, key): seen for key, seen in attributes.items()}

    @cached_property
    def hashes(self) -> dict[str, str]:
        """Of each file's bytes."""
        everything = self.files | self.helpers
        return {path: hashlib.sha256(content).hexdigest() for path, content in everything.items()}

    @cached_property
    def own_hash(self) -> str:
        return digest(sorted(self.hashes[path] for path in self.files))

    @cached_property
    def meaning(self) -> str:
        """A hash that ignores comments, docstrings, layout and version numbers."""
        everything = self.files | self.helpers
        return digest(sorted(_meaning(path, content) for path, content in everything.items()))

    @cached_property
    def hides_code(self) -> bool:
        """Whether it has compiled modules without their Cython source."""
        with_source = {Path(path).stem for path in self.files if path.endswith(".pyx")}
        compiled = [f for kind in _COMPILED for f in (self.folder / self.name).rglob(f"*{kind}")]
        return any(file.name.partition(".")[0] not in with_source for file in compiled)


_latest: dict[str, Source | None] = {}
_of_class: WeakKeyDictionary[type, Source] = WeakKeyDictionary()
#: Python gives a module a new spec whenever it runs it again.
_specs: dict[str, object] = {}


def set_source(source: Source) -> None:
    _latest[source.name] = source


def module_source(name: str) -> Source | None:
    """None for `__main__` and whatever else has no files."""
    if name not in _latest and name in sys.modules:
        _latest[name] = _read(name)
    return _latest.get(name)


def source_of(thing: Any) -> Source | None:
    """Of a class or a function. None for one that is defined in a function or a notebook."""
    if "<locals>" in thing.__qualname__:
        return None
    noted = _of_class.get(thing) if isinstance(thing, type) else None
    return noted or module_source(package_of(thing))


def package_of(thing: Any) -> str:
    return str(thing.__module__ or "builtins").partition(".")[0]


def note_source(cls: type) -> None:
    module, package = sys.modules.get(cls.__module__), package_of(cls)
    spec = getattr(module, "__spec__", None)
    if spec is not None and _specs.setdefault(cls.__module__, spec) is not spec:
        _specs[cls.__module__] = spec
        _latest.pop(package, None)
    if source := module_source(package):
        _of_class[cls] = source
        if module and package != "mgframe_plugins" and is_own_module(module):
            definition = Definition(snapshot(cls), snapshot(module))
            source.defined[cls.__module__, cls.__qualname__] = definition
    elif module is not None:  # a script or a notebook, which may use modules of the user's own
        for used in filter(is_own_module, modules_used_by(module)):
            module_source(used.__name__.partition(".")[0])


def modules_used_by(module: ModuleType) -> Iterator[ModuleType]:
    """Those from which it has taken modules, classes or functions."""
    for value in list(vars(module).values()):
        with suppress(Exception):  # anything may sit in a notebook's variables
            yield value if isinstance(value, ModuleType) else sys.modules[value.__module__]


def is_own_module(module: ModuleType) -> bool:
    """Whether it is the user's work, and not an installed library."""
    file = vars(module).get("__file__")
    installed = not file or bool({"site-packages", "dist-packages"} & set(Path(file).parts))
    return not installed and module.__name__.partition(".")[0] not in LIBRARIES


def _read(name: str) -> Source | None:
    module = sys.modules[name]
    if name == "__main__" or not getattr(module, "__spec__", None):
        return None
    places = list(getattr(module, "__path__", [])) or [getattr(module, "__file__", None)]
    if not places[0]:
        return None
    files = {path: text for place in places for path, text in _files_at(Path(place)).items()}
    folder = Path(places[0]).parent
    is_lone_file = is_own_module(module) and not hasattr(module, "__path__")
    source = Source(name, folder, files, find_helpers(folder, files) if is_lone_file else {})
    if is_own_module(module) and not getattr(module.__spec__, "_initializing", False):
        source.note_imported()
    return source


def _files_at(place: Path) -> dict[str, bytes]:
    """Every start reads all of mgframe, which takes three times as long through pathlib."""
    if place.is_file():
        return {place.name: place.read_bytes()}
    files = {}
    for folder, _, names in os.walk(place):
        within = os.path.relpath(folder, place.parent)
        for name in names:
            if name.endswith((".py", ".pyx")) and os.path.isfile(path := f"{folder}/{name}"):
                with open(path, "rb") as file:
                    files[f"{within}/{name}"] = file.read()
    return files


def find_helpers(folder: Path, files: dict[str, bytes]) -> dict[str, bytes]:
    """The modules and packages in `folder` that these files import, wherever and however deep."""
    helpers: dict[str, bytes] = {}
    waiting, tried = list(files.values()), set(LIBRARIES)
    while waiting:
        for name in _imported_names(waiting.pop()) - tried:
            tried.add(name)
            places = [folder / name] if (folder / name / "__init__.py").is_file() else []
            places += [f for kind in _COMPILED for f in folder.glob(f"{name}.*{kind}")]
            found = _files_at((places or [folder / f"{name}.py"])[0])
            if not found and (folder / name).is_dir():
                found = _files_at(folder / name)
            helpers |= {path: text for path, text in found.items() if path not in files}
            waiting += found.values()
    return helpers


def _imported_names(content: bytes) -> set[str]:
    names = []
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(content)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return {name.partition(".")[0] for name in names}


class _WithoutRemarks(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if list(map(ast.unparse, node.targets)) == ["__version__"] else node


def _meaning(path: str, content: bytes) -> str:
    if path.endswith(".py"):
        with suppress(SyntaxError, ValueError):
            return ast.unparse(_WithoutRemarks().visit(ast.parse(content)))
    if path.endswith(".pyx"):  # a comment that has a colon may be a directive
        content = re.sub(rb"(?m)^\s*(#[^:\n]*)?\n", b"", content)
    return hashlib.sha256(content).hexdigest()
