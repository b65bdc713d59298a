"""Tables as LaTeX. They need no package, and hold nothing but ASCII."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal

from mgframe._base.options import GAME_KINDS

# What fits a page of the `article` class at 10 pt, in the size \small.
_LETTERS_A_LINE, _LINES_A_PAGE = 76, 40
_WIDEST_TEXT = 28
_OPENING = r"{\small\setlength{\tabcolsep}{3.5pt}\renewcommand{\arraystretch}{1.15}"
_GREEK = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi",
    "omega", "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega",
)  # fmt: skip
_SPECIAL = {letter: "\\" + letter for letter in "#$%&_"} | {
    "\\": r"$\backslash$", "{": r"$\{$", "}": r"$\}$", "<": "$<$", ">": "$>$", "|": "$|$",
    "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': r"\texttt{\char34}",
    # After the end of a row, these two would be read as its options.
    "[": "{[}", "*": "{*}",
    "`": "{}`", "±": r"$\pm$", "×": r"$\times$", "→": r"$\to$", "∞": r"$\infty$", "−": "$-$",
    "²": "$^2$", "³": "$^3$", "–": "--", "—": "---", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}",
    "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "’": "'", "µ": r"$\mu$",
    "√": r"$\surd$", "·": r"$\cdot$", "⟨": r"$\langle$", "⟩": r"$\rangle$", "≈": r"$\approx$",
    "≤": r"$\le$", "≥": r"$\ge$",
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c",
}  # fmt: skip
_NUMBER = re.compile(r"([-+]?\d+(?:\.\d+)?(?:\(\d+\))?)(?:e([-+]\d+))?")


def latex_text(text: str) -> str:
    """Someone's text, safe from being read as commands. A letter that TeX lacks becomes U+...."""
    return re.sub(r"-(?=-)", "-{}", text.translate({ord(c): _letter(c) for c in set(text)}))


def latex_prose(text: str) -> str:
    """A paragraph, in which a name between quotes gets TeX's own quotes."""
    return re.sub(r"(?<![\w)])'(?=\w)", "`", latex_text(text))


def _letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    if letter.isspace() or letter.isascii():
        return letter if letter.isprintable() and letter.isascii() else " "
    if "₀" <= letter <= "₉":
        return f"$_{unicodedata.digit(letter)}$"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "")):
        name = greek[2].replace("LAMDA", "LAMBDA").lower()
        if (name := name if greek[1] == "SMALL" else name.capitalize()) in _GREEK:
            return f"$\\{name}$"
    return f"{{[}}U+{ord(letter):04X}]"


def _symbol(name: str) -> str | None:
    """The mathematics for a name that spells a symbol, such as c, mu2, chi_R or sigma2_1."""
    found = re.fullmatch(rf"({'|'.join(_GREEK)}|[A-Za-z])([0-9])?(?:_([A-Za-z0-9]))?", name)
    if not found:
        return None
    letter, digit, index = found.groups("")
    squared = letter in ("sigma", "chi") and digit == "2"
    below = index if squared else ",".join(filter(None, (digit, index)))
    return "\\" * (letter in _GREEK) + letter + "^2" * squared + f"_{{{below}}}" * bool(below)


def _number(text: str) -> str | None:
    if text in ("inf", "-inf"):
        return text.replace("inf", r"\infty")
    if not (found := _NUMBER.fullmatch(text)):
        return None
    return found[1] + (rf"\times10^{{{int(found[2])}}}" if found[2] else "")


def _shortened(text: str) -> str:
    """0.486 ± 0.013 as 0.486(13), where the error is in units of the last digit."""
    mean, _, error = (_NUMBER.fullmatch(part) for part in text.partition(" ± "))
    if not mean or not error or "(" in text or not Decimal(error[0]):
        return text
    digits = Decimal(error[0]).scaleb(-int(Decimal(mean[0]).as_tuple().exponent))
    if digits % 1 or digits > 99:
        return text
    return f"{mean[1]}({int(digits)})" + (f"e{mean[2]}" if mean[2] else "")


def _cell(text: str, is_name: bool) -> str:
    if text == "-":
        return "--"
    numbers = [_number(part) for part in text.split(" ± ")]
    if all(numbers):
        return "$" + r" \pm ".join(filter(None, numbers)) + "$"
    if is_name and (symbol := _symbol(text)):
        return f"${symbol}$"
    return latex_text(text)


def latex_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], caption: str, text_columns: int = 1
) -> str:
    """One `tabular`, or several where one would not fit a page. A cell may have several lines.

    The first `text_columns` say what a row is, so each `tabular` repeats them. The caption is left
    as a comment, for the `table` that an author puts around it.
    """
    names = _split(_without_kinds(header), len(header))
    body = [_split(row, len(header)) for row in rows]
    repeated = list(range(max(1, text_columns)))
    widths = [
        max(len(line[column]) for row in (names, *body) for line in row) + 1
        for column in range(len(header))
    ]
    # In the first column of a table of one point, the rows are named by their symbols.
    names_rows = not header[0]

    def lines(row: list[list[str]], columns: list[int], is_header: bool) -> Iterator[str]:
        for place, line in enumerate(row):
            in_any_table = any(line[len(repeated) :])
            if place and in_any_table and not any(line[c] for c in columns[len(repeated) :]):
                continue  # a line of predictions, none of which is in this table
            cells = (_cell(line[c], is_header or (names_rows and c == 0)) for c in columns)
            yield " & ".join(cells) + r" \\"

    tables = []
    for columns in _column_groups(widths, repeated):
        kinds = [
            f"p{{{_WIDEST_TEXT // 2}em}}" if widths[c] > _WIDEST_TEXT else "lr"[c >= text_columns]
            for c in columns
        ]
        for page in _pages(body):
            content = [line for row in page for line in lines(row, columns, False)]
            top = [f"\\begin{{tabular}}{{{''.join(kinds)}}}", r"\hline"]
            top += [*lines(names, columns, True), r"\hline"]
            tables.append("\n".join([*top, *content, r"\hline", r"\end{tabular}"]))
    apart = "\n\\par\\medskip\\noindent\n"
    opening = f"% \\caption{{{latex_text(caption)}}}\n" + _OPENING
    return f"{opening}\\noindent\n{apart.join(tables)}}}\n"


def _without_kinds(header: Sequence[str]) -> list[str]:
    """A component's parameter, such as learning.k, goes by its symbol if no other column does."""
    parts = [name.partition(".") for name in header]
    short = [
        key if kind in GAME_KINDS and _symbol(key) else kind + dot + key for kind, dot, key in parts
    ]
    return [own if short.count(own) == 1 else name for own, name in zip(short, header, strict=True)]


def _split(row: Sequence[str], length: int) -> list[list[str]]:
    """A row's lines, each with all its cells."""
    cells = [cell.split("\n") for cell in (*row, *[""] * (length - len(row)))]
    return [
        [_shortened(cell[line]) if line < len(cell) else "" for cell in cells]
        for line in range(max(map(len, cells)))
    ]


def _column_groups(widths: list[int], repeated: list[int]) -> list[list[int]]:
    groups = [list(repeated)]
    for column in range(len(repeated), len(widths)):
        width = sum(min(widths[c], _WIDEST_TEXT) for c in (*groups[-1], column))
        if width > _LETTERS_A_LINE and groups[-1] != repeated:
            groups.append(list(repeated))
        groups[-1].append(column)
    return groups


def _pages(rows: list[list[list[str]]]) -> list[list[list[list[str]]]]:
    at_once = max(1, _LINES_A_PAGE // max(map(len, rows), default=1))
    return [rows[first : first + at_once] for first in range(0, len(rows), at_once)] or [[]]
