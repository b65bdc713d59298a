"""A number over two settings as a heat map, with the theory's critical line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mgframe._analysis.varied import SIZE_KEYS
from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._figures import scales, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.labels import Labels
from mgframe._figures.layout import Layout, Series
from mgframe._figures.map_axis import MapAxis
from mgframe._figures.phases import critical_lines
from mgframe._measure.result import Result, doubtful, numbers_of
from mgframe._model.components.theory import theory_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Normalize
    from matplotlib.figure import Figure

_MOST_PANELS = 12
Cells = dict[tuple[int, int], Result]  # by row and column


def draw_maps(
    canvas: Canvas,
    points: Sequence[Result],
    names: Sequence[str],
    keys: tuple[str | None, str | None],
    closures: Sequence[str],
) -> Figure:
    layout = Layout(points)
    x_key, y_key = _two_settings(layout, *keys)
    if lacking := [key for key in (x_key, y_key) if len(layout.values(key)) < len(points)]:
        raise InputError(
            f"some points have no {lacking[0]}, so they have no place on the map: "
            "choose the others with --where"
        )
    groups, labels = layout.series(x_key, y_key), Labels(points)
    if len(groups) * len(names) > _MOST_PANELS:
        raise InputError(
            f"these maps would take {len(groups) * len(names)} panels, and the limit is "
            f"{_MOST_PANELS}. They differ as '{groups[0].label}' does from '{groups[-1].label}': "
            "choose some with --where"
        )
    axes, cells, lines = {}, {}, {}
    for group in groups:
        x = MapAxis(layout, group.points, x_key, canvas.log_x)
        y = MapAxis(layout, group.points, y_key, canvas.log_y_of_map)
        axes[group], cells[group] = (x, y), _cells(layout, group, x, y)
        lines[group] = [
            line
            for closure in closures or [group.points[0].parameters["closure"]]
            for line in critical_lines(layout, group.points, x, y, closure)
        ]
    views = [(name, group) for name in names for group in groups]
    columns = len(groups) if 1 < len(groups) <= 4 else None
    for (name, group), panel in zip(views, canvas.panels(len(views), columns, 4.4), strict=True):
        x, y = axes[group]
        _draw_cells(canvas, panel, cells[group], (x, y), name, labels, _colour_scale(points, name))
        _draw_critical(panel, lines[group])
        x.dress(panel, "x", labels)
        y.dress(panel, "y", labels)
        title = group.label + " (partial)" * any(point.partial for point in group.points)
        panel.set_title(style.wrapped(title, 3.2))
    if not canvas.borrowed:  # keep each colour bar's label away from the next map
        canvas.axes[0].figure.figure.set_layout_engine("constrained", wspace=0.06)
    return canvas.finish(layout.title(x_key, y_key))


def _two_settings(layout: Layout, x: str | None, y: str | None) -> tuple[str, str]:
    """Those that are not given are the ones that were varied most. α goes on the x axis."""
    chosen = [key for key in (x, y) if key]
    for key in layout.default_axes():
        if len(chosen) < 2 and _is_free(layout, key, chosen):
            chosen.append(key)
    sizes = [axis.name for axis in layout.varied.axes if axis.name in SIZE_KEYS]
    if not (x or y) and len(sizes) == 2 and set(chosen) <= set(SIZE_KEYS):
        chosen = sizes  # only the two that were crossed fill a grid
    for place, key in enumerate(chosen):
        if len(set(layout.values(key))) < 2:
            raise InputError(f"{key} was not varied, so it cannot be an axis of a map")
        if not _is_free(layout, key, chosen[:place]):
            raise InputError(
                f"a map needs two settings that were varied separately, and {key} only follows "
                f"{chosen[0]}: choose another, or leave out --map"
            )
    if len(chosen) < 2:
        varied = f"only {chosen[0]} was" if chosen else "none was"
        raise InputError(
            f"a map needs two settings that were varied, and {varied}: sweep a second one, or "
            "leave out --map"
        )
    turned = not x and (bool(y) or chosen[1] == "alpha")
    return (chosen[1], chosen[0]) if turned else (chosen[0], chosen[1])


def _is_free(layout: Layout, key: str, chosen: Sequence[str]) -> bool:
    """Whether a setting still varies where the chosen ones are fixed."""

    def count(keys: Sequence[str]) -> int:
        return len({tuple(asked.get(key) for key in keys) for _, asked in layout.varied.cells})

    return count([*chosen, key]) > count(chosen)


def _cells(layout: Layout, group: Series, x: MapAxis, y: MapAxis) -> Cells:
    members, cells = set(group.points), Cells()
    for point, asked in layout.varied.cells:
        if point not in members:
            continue
        if cells.setdefault((y.index(point, asked), x.index(point, asked)), point) is not point:
            raise InputError(
                f"two points have {words.setting_words(x.key, asked[x.key])} and "
                f"{words.setting_words(y.key, asked[y.key])}, and a map has room for one: choose "
                "with --where, or name other settings with -x and -y"
            )
    return cells


def _colour_scale(points: Sequence[Result], name: str) -> Normalize:
    """One for all maps of a number. It is logarithmic if the number is positive and spans much."""
    from matplotlib import colors

    estimates = [point[name] for point in points if name in numbers_of(point)]
    known = [estimate for estimate in estimates if np.isfinite(estimate.mean)]
    if not known:
        raise InputError(f"{name} is unknown at every point, so there is no map of it to draw")
    low, high = min(e.mean for e in known), max(e.mean for e in known)
    positive = all(estimate.mean > 3 * (estimate.error or 0) for estimate in known)
    is_wide = positive and 10 * low < high < 1e4 * low
    return colors.LogNorm(low, high) if is_wide else colors.Normalize(low, high)


def _draw_cells(
    canvas: Canvas,
    panel: Axes,
    cells: Cells,
    axes: tuple[MapAxis, MapAxis],
    name: str,
    labels: Labels,
    scale: Normalize,
) -> None:
    x, y = axes
    means = np.full((len(y.centres), len(x.centres)), np.nan)
    for place, point in cells.items():
        if name in numbers_of(point):
            means[place] = point[name].mean
    # Edges in the cells' own colour close the hairlines that viewers of a PDF leave between them.
    mesh = panel.pcolormesh(x.edges, y.edges, means, norm=scale, edgecolors="face", linewidth=0.2)
    low, high = mesh.get_clim()
    levels = {text: at for text, at in labels.drawing(name).levels.items() if low < at < high}
    marks = style.literal(f" (white line: {', '.join(levels)})") if levels else ""
    bar = panel.figure.colorbar(mesh, ax=panel, pad=0.02)
    bar.set_label(labels.of_result(name) + marks, fontsize=10 if levels else 12)
    for level in levels.values():
        bar.ax.axhline(level, color="white", linewidth=1.5)
    if bar.ax.get_yscale() == "log":
        scales.tidy_log_axis(bar.ax.yaxis)
    doubts = [place for place, point in cells.items() if name in doubtful(point)]
    rows, columns = np.array(doubts, int).reshape(-1, 2).T
    canvas.ring(panel, x.centres[columns], y.centres[rows], area=16)


def _draw_critical(panel: Axes, lines: Sequence[tuple[str, Array]]) -> None:
    from matplotlib import patheffects

    # A white rim keeps the line visible on every colour.
    rim = [patheffects.withStroke(linewidth=3.5, foreground="white")]
    closures = list(dict.fromkeys(closure for closure, _ in lines))
    for closure, line in lines:
        label = style.literal(f"critical line of the {theory_title(closure)}")
        dashes = style.dashes(closures.index(closure))
        panel.plot(*line.T, color="black", linestyle=dashes, path_effects=rim, label=label)
