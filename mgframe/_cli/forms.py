"""A table as CSV or as LaTeX."""

from collections.abc import Iterable, Mapping, Sequence

from mgframe._base.csv_text import csv_text
from mgframe._cli import output
from mgframe._export.latex import latex_table


def write_csv(rows: Sequence[Mapping[str, object]]) -> None:
    output.write(csv_text(rows))


def write_latex(
    header: Sequence[str], rows: Iterable[Sequence[str]], caption: str, text_columns: int = 1
) -> None:
    output.write(latex_table(header, list(rows), caption, text_columns))
