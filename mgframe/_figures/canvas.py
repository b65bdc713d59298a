"""Where a plot goes, which is a figure of its own or the user's axes, and the user's controls."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.errors import InputError
from mgframe._base.values import counted
from mgframe._figures import legend, style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A figure gets smaller type if the user leaves each panel less than so many square inches.
_SMALL_PANEL = 14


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
        #: The labels of the series in order, each with the theory's curve that is its own, or None.
        self.series: dict[str, Any] = {}
        self._choices, self._has_series = choices, False

    def own_labels(self, usual: Sequence[str]) -> list[str] | None:
        """The user's names for the series that have these, if there are any."""
        self._has_series, own = True, self._choices.get("labels")
        if not own:
            return None
        if len(own) != len(usual):
            names = "; ".join(name or "the only one" for name in usual)
            raise InputError(
                f"this figure has {len(usual)} series and is given {counted(len(own), 'label')}: "
                f"give one for each, in this order: {names:.400}"
            )
        return list(own)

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
        self._label_axes()
        entries = legend.entries_of(self.axes, self.series)
        first, title = self.axes[0], self._choices.get("title", title)
        figure: Any = first.figure.figure  # through a subfigure, if it is one
        if not self.borrowed:
            size = self._choices.get("size", ())
            small = bool(size) and figure.get_size_inches().prod() < _SMALL_PANEL * len(self.axes)
            if small:
                style.shrink_type(figure.axes)
            style.add_title(figure, title, 7 if small else 9)
            legend.add_below(figure, entries, small=small, may_grow=len(size) < 2)
            return figure
        text = style.wrapped(title, 1.1 * first.bbox.width / figure.dpi)
        if text not in (before := first.get_title()):
            first.set_title(f"{before}\n{text}".strip(), fontsize=8)
        if entries:
            first.legend(entries.values(), entries, fontsize=8)
        return figure

    def _label_axes(self) -> None:
        if self._choices.get("labels") and not self._has_series:
            raise InputError("this figure has no series to name: leave out the labels")
        for which in "xy":
            texts = self._choices.get(f"{which}_label", [])
            if len(texts) not in (0, 1, len(self.axes)):
                raise InputError(
                    f"this figure has {counted(len(self.axes), 'panel')} and is given {len(texts)} "
                    f"labels for the {which} axis: give one for all, or one for each"
                )
            for panel, text in zip(self.axes, itertools.cycle(texts)):
                panel.set(**{f"{which}label": style.literal(text)})
