"""Results on stdout, and everything else on stderr. Users' text is never read as markup."""

import os
import re
import sys
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, TextIO

from mgframe._cli.columns import laid_out

#: Python's warnings so far, such as that of a plugin which failed to import.
raised_warnings: list[str] = []
_ASCII = str.maketrans({"±": "+-", "×": "x", "²": "^2", "─": "-"})


def _printable(text: str) -> str:
    if text.isprintable():
        return text
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


@cache
def results() -> TextIO:
    """Claim stdout. From here on, what a plugin prints goes to stderr and spoils no JSON."""
    claimed = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, errors="replace")
    os.dup2(2, 1)
    return claimed


def _encodable(text: str) -> str:
    return text if results().encoding.lower().startswith("utf") else text.translate(_ASCII)


def write(text: str) -> None:
    results().write(_encodable(text))
    results().flush()


def say(text: str = "") -> None:
    write(_printable(text) + "\n")


def note(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        text = f"warning: {message}"
        # A terminal would break the line inside a word. A log keeps one line for each warning.
        note("\n".join(map(_wrapped, text.split("\n"))) if sys.stderr.isatty() else text)


def _wrapped(line: str) -> str:
    return textwrap.fill(_printable(line), width(), break_on_hyphens=False, break_long_words=False)


def show_warnings_plainly() -> None:
    def show(message: object, *place: object, **more: object) -> None:
        raised_warnings.append(str(message))
        warn([str(message)])

    warnings.showwarning = show


def document(content: dict[str, Any]) -> None:
    import json

    write(json.dumps(content, allow_nan=False) + "\n")


def width() -> int:
    """The terminal's columns, also when the results go to a pipe."""
    if os.environ.get("COLUMNS", "").isdecimal() and int(os.environ["COLUMNS"]):
        return int(os.environ["COLUMNS"])
    for stream in (results(), sys.stderr):
        with suppress(OSError, ValueError):
            if columns := os.get_terminal_size(stream.fileno()).columns:
                return columns
    return 80


def paragraph(text: str) -> None:
    for line in textwrap.wrap(_encodable(_printable(text)), width(), break_on_hyphens=False):
        say(line)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first columns are text and the rest numbers. What is too wide continues below."""
    cells = [[_encodable(_printable(cell)) for cell in row] for row in (header, *rows)]
    write(laid_out(cells, text_columns, width()))
