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

import numpy as np

from mgframe._base.files import save, writable_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

FORMATS = (".png", ".pdf", ".svg")
#: For what belongs to no one series.
DARK, GREY = "0.15", "0.55"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>Ph"
_DASHES = ("-", "--", ":", "-.")
_SYMBOLS = {
    "alpha": r"$\alpha = p/N$",
    "agents": "$N$",
    "memory": "$M$",
    "strategies": "$S$",
    "learning_rate": r"$\eta$",
    "history.zeta": r"$\zeta$",
    "history.kappa": r"$\kappa$",
    "noise.T": "$T$",
    "learning.k": "$k$",
    "learning.gamma": r"$\gamma$",
    "learning.epsilon": r"$\epsilon$",
    "tables.r": "$r$",
    "c": "$c$",
    "phi": r"$\phi$",
    "sigma2": r"$\sigma^2$",
    "H": "$H$",
    "mu2": r"$\mu_2$",
    "mu3": r"$\mu_3$",
    "chi": r"$\chi$",
    "chi_R": r"$\chi_R$",
    "rho": r"$\rho(f)$",
    "delta2": r"$\Delta_2(\tau)$",
    "delta3": r"$\Delta_3(\tau)$",
    "f": "$f$",
    "tau": r"$\tau$",
    "A": "$A$",
    "m": "$m$",
    "A2": r"$\langle A^2 \rangle$",
    "bids": "$A$",
    "bid-distribution": "$P(A)$",
    "choice-distribution": "$P(m)$",
    "acf": "autocorrelation of $A$",
    "acf_abs": "autocorrelation of $|A|$",
}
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


def symbol(name: str) -> str:
    return _SYMBOLS.get(name) or literal(name)


def colour(index: int, count: int = 0) -> str:
    """More series than colours, if their `count` is given, run through a scale instead."""
    if count <= len(_COLOURS):
        return _COLOURS[index % len(_COLOURS)]
    from matplotlib import colormaps, colors

    return colors.to_hex(colormaps["viridis"](0.9 * index / (count - 1)))


def dashes(index: int) -> Any:
    return _DASHES[index % len(_DASHES)]


def markers(index: int, count: int = 0) -> dict[str, Any]:
    """For `errorbar`."""
    return {
        "color": colour(index, count),
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none" if index % 2 else colour(index, count),
        "markersize": 4,
        "linestyle": "none",
        "elinewidth": 0.8,
        "zorder": 3,
    }


@contextmanager
def styled() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_SETTINGS):
        yield


def panels(count: int, columns: int | None = None) -> tuple[Figure, list[Axes]]:
    from mgframe._figures.notebook import NotebookFigure

    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    size = (5.4, 4.2) if count == 1 else (3.8 * columns, 3.0 * rows + 0.5)
    figure = NotebookFigure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def wrapped(text: str, inches: float) -> str:
    """Someone's text in lines of a title's size, broken after commas where that is enough."""
    letters = max(20, int(inches * 14))
    lines = [""]
    for part in re.split(r"(?<=,) ", literal(text)):
        if lines[-1] and len(lines[-1]) + len(part) >= letters:
            lines.append("")
        lines[-1] = f"{lines[-1]} {part}".strip()
    return "\n".join(textwrap.fill(line, letters) for line in lines)


def add_title(figure: Figure, text: str) -> None:
    figure.suptitle(wrapped(text, figure.get_figwidth()), fontsize=9)


def legend_entries(axes: Sequence[Axes]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    # Matplotlib lists error bars last, and the measurements should lead.
    return dict(sorted(entries.items(), key=lambda entry: not isinstance(entry[1], tuple)))


def add_legend(figure: Figure) -> None:
    """One for all panels, below them, where it hides no data."""
    if not (entries := legend_entries(figure.axes)):
        return
    for columns in range(min(len(entries), 6), 0, -1):
        legend = figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
        size = np.array(legend.get_window_extent().size) / figure.dpi
        if size[0] < figure.get_figwidth() - 0.1 or columns == 1:
            break
        legend.remove()
    width, height = figure.get_size_inches()
    figure.set_size_inches(max(width, size[0] + 0.1), height + size[1] - 0.25)


def tidy_log_axis(axis: Axis) -> None:
    """Plain numbers, and enough of them, where the axis spans only a few decades."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    if high / low < 300:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low > 5 else "all"))
    if low > 1e-4 and high < 1e6:
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


def files_to_write(out: Any) -> list[Path]:
    """Checked before the work."""
    names = out if isinstance(out, list | tuple) else [out]
    return [writable_file(name, FORMATS) for name in names]


def save_figure(figure: Figure, file: Path) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=file.suffix[1:].lower(), dpi=200)
    save(file, content.getvalue())
