"""Lays out a table for a terminal. rich's are slow for thousands of rows, and never split."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

_GAP = "  "
_NARROWEST_TEXT = 12


@dataclass
class _Column:
    cells: Sequence[str]
    is_text: bool
    width: int


def laid_out(cells: Sequence[Sequence[str]], text_columns: int, width: int) -> str:
    """`cells` begins with the header. Columns that do not fit go into further tables below.

    Each of those repeats the text columns, or else the first, since they say what a row is.
    """
    from rich.cells import cell_len

    columns = [
        _Column(column, index < text_columns, max(map(cell_len, "\n".join(column).split("\n"))))
        for index, column in enumerate(zip_longest(*cells, fillvalue=""))
    ]
    repeated, others = columns[: max(1, text_columns)], columns[max(1, text_columns) :]
    # Text is folded to keep the table in one piece, or else to leave room for any one number.
    foldable = sum(max(0, column.width - _NARROWEST_TEXT) for column in repeated)
    in_one_piece = _width(columns) - foldable <= width
    beside = others if in_one_piece else sorted(others, key=lambda column: column.width)[-1:]
    while text_columns and _width(repeated + beside) > width:
        widest = max(repeated, key=lambda column: column.width)
        if widest.width <= _NARROWEST_TEXT:
            break
        widest.width -= 1

    tables = [[*repeated, *others[:1]]]
    for column in others[1:]:
        if _width([*tables[-1], column]) > width:
            tables.append(list(repeated))
        tables[-1].append(column)
    return "\n".join("".join(f"{line}\n" for line in _lines(table)) for table in tables)


def natural_width(columns: Iterable[tuple[str, Sequence[str]]]) -> int:
    """Of these headings with their cells, side by side and with no text folded."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, (*head.split("\n"), *cells))) for head, cells in columns]
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)


def _lines(columns: Sequence[_Column]) -> Iterator[str]:
    from rich.cells import cell_len

    def padded(column: _Column, text: str) -> str:
        space = " " * (column.width - cell_len(text))
        return text + space if column.is_text else space + text

    def folded(column: _Column, text: str) -> list[str]:
        lines = text.split("\n")
        fits = max(map(len, lines)) <= column.width
        return lines if fits else textwrap.wrap(text, column.width, break_on_hyphens=False)

    for index, row in enumerate(zip(*(column.cells for column in columns), strict=True)):
        for pieces in zip_longest(*map(folded, columns, row), fillvalue=""):
            yield _GAP.join(map(padded, columns, pieces)).rstrip()
        if index == 0:
            yield "─" * _width(columns)
