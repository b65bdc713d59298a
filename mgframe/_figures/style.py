"""The look of every figure, and how it is saved."""

from __future__ import annotations

import io
import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgframe._base.files import save, writable_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = (".png", ".pdf", ".svg")
#: For what belongs to no one series.
DARK, GREY = "0.15", "0.55"
#: For what the reader must not take at face value.
RED = "#CC0000"
GAUSSIAN = "Gaussian of the same variance"
# Okabe and Ito's colours, which colour-blind readers can tell apart, with wine for their yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255")
_NARROWEST_PANEL = 2.2  # inches, unless the user asks for less
_MARKERS = "os^Dv<>Ph"
_DASHES = ("-", "--", ":", "-.")
_SETTINGS: dict[Any, Any] = {
    "font.size": 10,
    "axes.labelsize": 12,
    "axes.titlesize": 10,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "lines.linewidth": 1.2,
    "axes.formatter.useoffset": False,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "mgframe",
}


def literal(text: str) -> str:
    """Someone's text, safe from being read as mathematics or as a hidden legend entry."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return (" " if text.startswith("_") else "") + printable.replace("$", r"\$")


def colour(index: int, count: int = 0) -> str:
    """More series than colours, if their `count` is given, run through a scale instead."""
    if count <= len(_COLOURS):
        return _COLOURS[index % len(_COLOURS)]
    from matplotlib import colormaps, colors

    return colors.to_hex(colormaps["viridis"](0.9 * index / (count - 1)))


def dashes(index: int) -> Any:
    return _DASHES[index % len(_DASHES)]


def points(index: int, count: int = 0) -> dict[str, Any]:
    """The look of a series of measurements."""
    return {
        "color": colour(index, count),
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none" if index % 2 else colour(index, count),
        "markersize": 4,
        "linestyle": "none",
        "zorder": 3,
    }


def markers(index: int, count: int = 0) -> dict[str, Any]:
    """The same for `errorbar`."""
    return points(index, count) | {"elinewidth": 0.8}


@contextmanager
def styled() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_SETTINGS):
        yield


def panels(
    count: int, columns: int | None = None, size: Sequence[float] | None = None, each: float = 3.8
) -> tuple[Figure, list[Axes]]:
    """`size` is the whole figure's in inches, or its width. Without it, `each` is a panel's."""
    from mgframe._figures.notebook import NotebookFigure

    if size and len(size) == 1:
        columns = min(count, columns or count, max(1, int(size[0] / _NARROWEST_PANEL)))
        size = size[0], math.ceil(count / columns) * min(3.7, 0.68 * size[0] / columns) + 0.5
    elif size:
        columns = min(range(1, count + 1), key=lambda columns: _misfit(count, columns, size))
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    width, height = size or ((5.4, 4.2) if count == 1 else (each * columns, 3.0 * rows + 0.5))
    figure = NotebookFigure(figsize=(width, height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _misfit(count: int, columns: int, size: Sequence[float]) -> float:
    """How far the panels are from their usual shape, with a penalty for each empty place."""
    rows = math.ceil(count / columns)
    shape = (size[0] / columns) / (size[1] / rows)
    return abs(math.log(shape / 1.2)) + 0.3 * (rows * columns - count)


def wrapped(text: str, inches: float) -> str:
    """Someone's text in lines of a title's size, broken after commas where that is enough."""
    letters = max(20, int(inches * 14))
    lines = [""]
    for part in re.split(r"(?<=,) ", text):
        if lines[-1] and len(lines[-1]) + len(part) >= letters:
            lines.append("")
        lines[-1] = f"{lines[-1]} {part}".strip()
    return "\n".join(literal(piece) for line in lines for piece in textwrap.wrap(line, letters))


def add_title(figure: Figure, text: str, points: float = 9) -> None:
    if text.strip():
        figure.suptitle(wrapped(text, figure.get_figwidth() * 9 / points), fontsize=points)


def shrink_type(panels: Sequence[Axes]) -> None:
    """To the sizes of a journal's figures, which leave the data their room."""
    for panel in panels:
        panel.tick_params(which="both", labelsize=7, pad=2)
        for axis in (panel.xaxis, panel.yaxis):
            axis.label.set_fontsize(9)
            axis.labelpad = 1.5
        for text in (panel.title, *panel.texts):
            text.set_fontsize(7)


def files_to_write(out: Any) -> list[Path]:
    """Checked before the work."""
    names = out if isinstance(out, list | tuple) else [out]
    return [writable_file(name, FORMATS) for name in names]


def save_figure(figure: Figure, file: Path) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=file.suffix[1:].lower(), dpi=200)
    save(file, content.getvalue())
