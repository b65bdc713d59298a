"""Where a plot goes, which is a figure of its own or the user's axes, and the user's controls."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.errors import InputError
from mgframe._figures import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Canvas:
    """`choices` are those of `read_plot_choices`."""

    def __init__(self, ax: Any = None, choices: Mapping[str, Any] = {}) -> None:
        from matplotlib.axes import Axes

        self.borrowed = ax is not None
        self.axes: list[Axes] = list(np.ravel(ax)) if self.borrowed else []
        if self.borrowed and not (self.axes and all(isinstance(a, Axes) for a in self.axes)):
            raise InputError(f"ax must be Matplotlib's Axes, or a list of them, not {ax!r}")
        #: The series that are there already, whose colours are taken.
        self.taken = len(self.axes[0].containers) if self.borrowed else 0
        #: None leaves it to the data.
        self.log_x: bool | None = choices.get("log_x")
        self._choices = choices

    def log_y(self, name: str, usual: bool = False) -> bool:
        """Whether the panel of this observable has a logarithmic y axis."""
        asked = self._choices.get("log_y", usual)
        return name in asked or usual if isinstance(asked, list) else bool(asked)

    @property
    def log_y_of_map(self) -> bool | None:
        """A map has a setting on its y axis, and None leaves the scale to that setting's values."""
        asked = self._choices.get("log_y")
        return None if isinstance(asked, list) else asked

    def panels(self, count: int, columns: int | None = None, each: float = 3.8) -> list[Axes]:
        if not self.borrowed:
            _, self.axes = style.panels(count, columns, self._choices.get("size"), each)
        elif len(self.axes) < count:
            raise InputError(
                f"this plot has {count} panels, and ax has {len(self.axes)}: give more axes, "
                "or choose with y= and where="
            )
        self.axes = self.axes[:count]
        return self.axes

    @property
    def rings(self) -> bool:
        """Whether doubtful numbers are marked."""
        return bool(self._choices.get("rings", True))

    def ring(self, panel: Axes, places: Any, heights: Any, area: float = 110) -> None:
        """Mark the points that a warning calls into question."""
        if self.rings and len(places):
            look: dict[str, Any] = {"facecolors": "none", "edgecolors": style.RED, "zorder": 4}
            label = "in doubt (see the warnings)"
            panel.scatter(places, heights, s=area, linewidths=0.8, label=label, **look)

    def finish(self, title: str) -> Figure:
        """Add the title and the legend. A user's figure keeps its size and its own title."""
        first, title = self.axes[0], self._choices.get("title", title)
        figure: Any = first.figure.figure  # through a subfigure, if it is one
        if not self.borrowed:
            style.add_title(figure, title)
            style.add_legend(figure, may_grow="size" not in self._choices)
            return figure
        text = style.wrapped(title, 1.1 * first.bbox.width / figure.dpi)
        if text not in (before := first.get_title()):
            first.set_title(f"{before}\n{text}".strip(), fontsize=8)
        if entries := style.legend_entries(self.axes):
            first.legend(entries.values(), entries, fontsize=8)
        return figure
