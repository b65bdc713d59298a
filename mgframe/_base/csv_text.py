"""Tables as CSV."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any


def csv_text(rows: Sequence[Mapping[Any, object]]) -> str:
    """The rows have the same keys. What a spreadsheet would run as a formula gets a leading '."""
    text = io.StringIO()
    table: list[list[object]] = (
        [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []
    )
    csv.writer(text, lineterminator="\n").writerows(map(_cell, line) for line in table)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value
