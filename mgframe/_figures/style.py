"""The look of every figure, and how it is saved."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mgframe._base.files import save

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = (".png", ".pdf", ".svg")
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
    "f": "$f$",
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


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def dashes(index: int) -> Any:
    return _DASHES[index % len(_DASHES)]


def markers(index: int) -> dict[str, Any]:
    """For `errorbar`."""
    return {
        "color": colour(index),
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none" if index % 2 else colour(index),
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


def panels(count: int) -> tuple[Figure, list[Axes]]:
    from matplotlib.figure import Figure

    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    size = (5.4, 4.2) if count == 1 else (3.8 * columns, 3.0 * rows + 0.5)
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def add_legend(figure: Figure) -> None:
    """One for all panels, below them, where it hides no data."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        # Matplotlib lists error bars last, and the measurements should lead.
        entries = dict(sorted(entries.items(), key=lambda entry: not isinstance(entry[1], tuple)))
        fitting = int(figure.get_figwidth() / (0.7 + 0.066 * max(map(len, entries))))
        columns = max(1, min(len(entries), fitting))
        figure.set_figheight(figure.get_figheight() + 0.2 * (math.ceil(len(entries) / columns) - 1))
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def save_figure(figure: Figure, file: Path) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=file.suffix[1:].lower(), dpi=200)
    save(file, content.getvalue())
