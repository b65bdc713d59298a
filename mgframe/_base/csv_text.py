"""Tables as CSV."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.files import save, writable_file


def csv_text(rows: Sequence[Mapping[Any, object]]) -> str:
    """The rows have the same keys. What a spreadsheet would run as a formula gets a leading '."""
    text = io.StringIO()
    table: list[list[object]] = (
        [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []
    )
    csv.writer(text, lineterminator="\n").writerows(map(_cell, line) for line in table)
    return text.getvalue()


def text_or_file(text: str, path: Any) -> str:
    """The text, which is also written to `path` if there is one. That may be an open file."""
    if hasattr(path, "write"):
        path.write(text)
    elif isinstance(path, str | PathLike):
        save(writable_file(path), text.encode())
    elif path is not None:
        raise InputError(f"the path must be the name of a file, not {path!r:.80}")
    return text


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value
