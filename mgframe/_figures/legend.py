"""One legend for all panels, below them, where it hides no data."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

#: What stands beside each text. A tuple of several artists is drawn on one spot.
Entries = dict[str, Any]

_TIGHT = {
    "columnspacing": 1, "handlelength": 1.8, "handletextpad": 0.5, "labelspacing": 0.25,
    "borderpad": 0, "markerscale": 0.8,
}  # fmt: skip
# Shares of a figure's height. Beyond the first the type shrinks, and beyond the second it warns.
_TALL, _TOO_TALL = 0.25, 0.5


def entries_of(axes: Sequence[Axes], series: Mapping[str, Any] = {}) -> Entries:
    """`series` has the labels that lead, each with a curve to show behind its marker, or None."""
    entries: Entries = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    leading = {
        label: (curve, entries.pop(label)) if curve else entries.pop(label)
        for label, curve in series.items()
        if label in entries
    }
    # Matplotlib lists error bars last, and the measurements should lead.
    return leading | dict(sorted(entries.items(), key=lambda e: not isinstance(e[1], tuple)))


def add_below(figure: Figure, entries: Entries, *, small: bool, may_grow: bool) -> None:
    """The figure gets taller by the legend if it may, and otherwise the panels give way."""
    if not entries:
        return
    width, height = figure.get_size_inches()
    looks: list[dict[str, Any]] = [_TIGHT | {"fontsize": 7}] if small else [{}]
    if not may_grow:
        looks += [_TIGHT | {"fontsize": 6 if small else 7}]
    for look in looks:
        legend = _widest_that_fits(figure, entries, look)
        tall = legend.get_window_extent().height / figure.dpi
        if tall <= _TALL * height or look is looks[-1]:
            break
        legend.remove()
    if may_grow:
        figure.set_size_inches(width, height + tall - 0.25)
    elif tall > _TOO_TALL * height:
        warnings.warn(
            f"the legend takes {tall / height:.0%} of the figure's height. Give the size as a "
            f"width alone, as in {2.54 * width:.3g}cm, or give shorter labels",
            stacklevel=1,
        )


def _widest_that_fits(figure: Figure, entries: Entries, look: dict[str, Any]) -> Legend:
    """With as many columns as there is room for. Only then are long texts broken."""
    # For each number of rows, the fewest columns that hold the entries.
    counts = {math.ceil(len(entries) / rows) for rows in range(1, len(entries) + 1)}
    longest = max(map(len, entries))
    shapes = [(columns, longest) for columns in sorted(counts, reverse=True) if columns <= 6]
    shapes += [(1, letters) for letters in (100, 80, 65, 55, 45, 35, 25) if letters < longest]
    for shape in shapes:
        columns, letters = shape
        texts = [_broken(text, letters) for text in entries]
        legend = figure.legend(
            entries.values(), texts, ncols=columns, loc="outside lower center", **look
        )
        if legend.get_window_extent().width < figure.bbox.width - 0.1 * figure.dpi:
            break
        if shape != shapes[-1]:
            legend.remove()
    return legend


def _broken(text: str, letters: int) -> str:
    """Only at spaces, which the mathematics in a legend lacks."""
    if len(text) <= letters:
        return text
    return textwrap.fill(text, letters, break_long_words=False, break_on_hyphens=False)
