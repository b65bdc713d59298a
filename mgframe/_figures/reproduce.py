"""The figures of `mgframe reproduce` are ordinary experiment files, in the folder paper/."""

from collections.abc import Sequence
from pathlib import Path

from mgframe._base.errors import InputError, suggest
from mgframe._base.files import save, writable_file
from mgframe._base.values import normal_name

_FOLDER = Path(__file__).with_name("paper")
#: Those that are made unasked. Each has a second file, NAME-full.toml, with the paper's sizes.
FIGURES = ("frequencies", "expansions", "order-parameters", "moments", "volatility")


def figure_names() -> list[str]:
    stems = {file.stem.removesuffix("-full") for file in _FOLDER.glob("*.toml")}
    return [*FIGURES, *sorted(stems - set(FIGURES))]


def summary_of(figure: str) -> str:
    """The first line of its file."""
    text = (_FOLDER / f"{figure}.toml").read_text(encoding="utf-8")
    return text.partition("\n")[0].removeprefix("# ")


def shipped_file(figure: str, full: bool) -> Path:
    larger = _FOLDER / f"{figure}-full.toml"
    return larger if full and larger.exists() else _FOLDER / f"{figure}.toml"


def copy_experiments(figures: Sequence[str], folder: Path, full: bool) -> list[Path]:
    """Put the experiment files where a user can edit them. Edited ones are not overwritten."""
    known = figure_names()
    for typed in figures:
        if normal_name(typed) not in known:
            raise InputError(f"unknown figure '{typed}'. {suggest(typed, known)}")
    files = {}
    for figure in map(normal_name, figures or FIGURES):
        shipped = shipped_file(figure, full)
        file = writable_file(folder / shipped.name)
        files[file] = shipped.read_bytes()
        if file.exists() and file.read_bytes() != files[file]:
            raise InputError(
                f"'{file}' is not the experiment that mgframe ships: run it with `mgframe sweep`, "
                "or name another folder"
            )
    for file, content in files.items():
        save(file, content)
    return list(files)
