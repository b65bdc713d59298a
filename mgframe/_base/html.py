"""Tables for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape


def html_text(value: object) -> str:
    """Someone's text, safe from being read as HTML. A lone $ in a span starts no mathematics."""
    return escape(str(value)).replace("$", "<span>$</span>")


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> str:
    head = "".join(f"<th>{html_text(cell)}</th>" for cell in header)
    body = "".join(
        f"<tr>{''.join(f'<td>{html_text(cell)}</td>' for cell in row)}</tr>" for row in rows
    )
    above = f"<p>{html_text(caption)}</p>" if caption else ""
    return f"{above}<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
