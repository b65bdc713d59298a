"""One table, as which results, limits and critical points all go to each format."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mgframe._base.csv_text import csv_text, text_or_file
from mgframe._base.html import html_table, html_text
from mgframe._export.latex import latex_table


@dataclass(frozen=True)
class Table:
    """Rounded numbers and words, for a reader."""

    #: What all rows share.
    heading: str
    header: list[str]
    rows: list[list[str]]
    #: How many of the first columns say what a row is.
    setting_count: int = 1
    #: How to read a cell.
    key: str = ""


def as_latex(tables: Iterable[Table], path: object) -> str:
    texts = []
    for table in tables:
        caption = ". ".join(filter(None, (table.heading, table.key)))
        texts.append(latex_table(table.header, table.rows, caption, table.setting_count))
    return text_or_file("\n".join(texts), path)


def as_html(tables: Iterable[Table], remarks: Iterable[str]) -> str:
    def paragraphs(texts: Iterable[str]) -> str:
        return "".join(f"<p>{html_text(text)}</p>" for text in texts if text)

    shown = (html_table(t.header, t.rows, t.heading) + paragraphs([t.key]) for t in tables)
    return "".join(shown) + paragraphs(remarks)


def as_csv(rows: Iterable[Mapping[str, object]], path: object) -> str:
    """These rows keep every digit. A list of texts goes into one cell."""
    flat = [
        {key: "; ".join(cell) if isinstance(cell, list) else cell for key, cell in row.items()}
        for row in rows
    ]
    return text_or_file(csv_text(flat), path)
