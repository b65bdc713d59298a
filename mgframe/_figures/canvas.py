"""Where a plot goes: a figure of its own, or axes that the user made."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.errors import InputError
from mgframe._figures import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Canvas:
    def __init__(self, ax: Any = None) -> None:
        from matplotlib.axes import Axes

        self.borrowed = ax is not None
        self.axes: list[Axes] = list(np.ravel(ax)) if self.borrowed else []
        if self.borrowed and not (self.axes and all(isinstance(a, Axes) for a in self.axes)):
            raise InputError(f"ax must be Matplotlib's Axes, or a list of them, not {ax!r}")
        #: The series that are there already, whose colours are taken.
        self.taken = len(self.axes[0].containers) if self.borrowed else 0

    def panels(self, count: int, columns: int | None = None) -> list[Axes]:
        if not self.borrowed:
            _, self.axes = style.panels(count, columns)
        elif len(self.axes) < count:
            raise InputError(
                f"this plot has {count} panels, and ax has {len(self.axes)}: give more axes, "
                "or choose with y= and where="
            )
        self.axes = self.axes[:count]
        return self.axes

    def finish(self, title: str) -> Figure:
        """Add the fixed settings and the legend. A user's figure keeps its size and own title."""
        first = self.axes[0]
        figure: Any = first.figure.figure  # through a subfigure, if it is one
        if not self.borrowed:
            style.add_title(figure, title)
            style.add_legend(figure)
            return figure
        text = style.wrapped(title, 1.1 * first.bbox.width / figure.dpi)
        if text not in (before := first.get_title()):
            first.set_title(f"{before}\n{text}".strip(), fontsize=8)
        if entries := style.legend_entries(self.axes):
            first.legend(entries.values(), entries, fontsize=8)
        return figure
