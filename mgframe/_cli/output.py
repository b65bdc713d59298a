"""Results on stdout, and everything else on stderr. Users' text is never read as markup."""

import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, TextIO

#: Python's warnings so far, such as that of a plugin which failed to import.
raised_warnings: list[str] = []
_ASCII = str.maketrans({"±": "+-", "×": "x", "²": "^2"})


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


@cache
def results() -> TextIO:
    """Claim stdout. From here on, what a plugin prints goes to stderr and spoils no JSON."""
    claimed = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="replace")
    os.dup2(2, 1)
    return claimed


def write(text: str) -> None:
    if not results().encoding.lower().startswith("utf"):
        text = text.translate(_ASCII)
    results().write(text)
    results().flush()


def say(text: str = "") -> None:
    write(_printable(text) + "\n")


def note(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        note(f"warning: {message}")


def show_warnings_plainly() -> None:
    def show(message: object, *place: object, **more: object) -> None:
        raised_warnings.append(str(message))
        warn([str(message)])

    warnings.showwarning = show


def document(content: dict[str, Any]) -> None:
    import json

    write(json.dumps(content, allow_nan=False) + "\n")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first columns are text and the rest numbers. Nothing is wrapped or cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        grid.add_column(
            Text(_printable(title)), justify="left" if index < text_columns else "right"
        )
    for row in rows:
        grid.add_row(*(Text(_printable(cell)) for cell in row))
    console = Console(file=results(), width=10_000)
    with console.capture() as captured:
        console.print(grid)
    write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))
