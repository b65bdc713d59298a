"""Writes a new plugin package from the files in templates/."""

import importlib.util
import re
from pathlib import Path
from string import Template

from mgframe._base.errors import InputError, suggest
from mgframe._base.values import normal_name
from mgframe._measure.kinds import KINDS
from mgframe._model.components.registry import registry

_PACKAGE = Path(__file__).parents[1]
_TEMPLATES = Path(__file__).with_name("templates")


def get_include() -> str:
    """Where Cython finds `mgframe.native`, for a history written in Cython.

    Returns:
        The folder to put on Cython's `include_path`.

    >>> from pathlib import Path
    >>> Path(mgframe.get_include(), "mgframe", "native.pxd").exists()
    True
    """
    return str(_PACKAGE.parent)


def write_package(typed: str, kind: str, cython: bool, out: Path | None) -> tuple[Path, str]:
    """Returns the folder and the component's name."""
    name, kind = normal_name(typed), normal_name(kind)
    module, folder = f"mgframe_{name.replace('-', '_')}", (out or Path(name)).expanduser()
    if kind not in KINDS:
        raise InputError(f"unknown kind '{kind}'. {suggest(kind, KINDS)}")
    if cython and kind != "history":
        raise InputError(f"--cython is for a history. A {kind} works on whole arrays: leave it out")
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name):
        raise InputError(f"'{typed}' is no name: use letters, digits and -, starting with a letter")
    installed = [entry.component for entry in registry().entries(kind)]
    taken = any(normal_name(cls.name) == name and not cls.gives_way for cls in installed)
    if taken or importlib.util.find_spec(module):
        raise InputError(f"a {kind} or package called '{name}' is installed: choose another name")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"'{folder}' exists: choose another name, or a new folder with --out")

    fields = {
        "name": name,
        "module": module,
        "kind": kind,
        "Class": f"{name.title().replace('-', '')}{kind.title()}",
        "requires": '"setuptools>=77"' + ', "Cython>=3.1"' * cython,
    }
    source = f"src/{module}"
    templates = {
        "pyproject.toml": "pyproject.toml",
        f"{source}/__init__.py": "cython_history.py" if cython else f"{kind}.py",
        f"tests/test_{module}.py": "test.py",
    }
    if cython:
        templates |= {"setup.py": "setup.py", f"{source}/_loop.pyx": "loop.pyx"}
    files = {
        path: Template((_TEMPLATES / f"{template}.in").read_text("utf-8")).substitute(fields)
        for path, template in templates.items()
    }
    if cython:
        # pip builds in isolation, where the installed mgframe cannot be seen.
        files[f"{source}/native.pxd"] = (_PACKAGE / "native.pxd").read_text("utf-8")
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text, "utf-8")
    return folder, name
