"""The figures of `mgframe reproduce` are ordinary experiment files, in the folder paper/."""

from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from mgframe._base.errors import InputError, suggest
from mgframe._base.files import save, writable_file
from mgframe._base.values import normal_name

FIGURES = ("frequencies", "expansions", "order-parameters", "moments", "volatility")
#: The other games, which have one size only.
ON_REQUEST = ("impact", "batch", "activity", "returns")


def copy_experiments(figures: Sequence[str], folder: Path, full: bool) -> list[Path]:
    """Put the experiment files where a user can edit them. Edited ones are not overwritten."""
    for typed in figures:
        if normal_name(typed) not in FIGURES + ON_REQUEST:
            raise InputError(f"unknown figure '{typed}'. {suggest(typed, FIGURES + ON_REQUEST)}")
    files = {}
    for figure in map(normal_name, figures or FIGURES):
        name = f"{figure}-full.toml" if full and figure in FIGURES else f"{figure}.toml"
        file = writable_file(folder / name)
        files[file] = (resources.files(__package__) / "paper" / name).read_bytes()
        if file.exists() and file.read_bytes() != files[file]:
            raise InputError(
                f"'{file}' is not the experiment that mgframe ships: run it with `mgframe sweep`, "
                "or name another folder"
            )
    for file, content in files.items():
        save(file, content)
    return list(files)
