"""A number over two settings as a heat map, with the theory's critical line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._analysis.varied import SIZE_KEYS
from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._figures import scales, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.labels import Labels
from mgframe._figures.layout import Layout, Series
from mgframe._figures.map_axis import MapAxis
from mgframe._figures.phases import PhaseDiagram, phase_diagram
from mgframe._measure.result import Result, doubtful, numbers_of
from mgframe._model.components.theory import theory_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Normalize
    from matplotlib.figure import Figure

_MOST_PANELS = 12
Cells = dict[tuple[int, int], Result]  # by row and column
#: For each point three rows of x and y: its cell's first corner, its own place, the last corner.
Spans = dict[Result, Array]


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
    usual = [group.label for group in groups]
    titles = dict(zip(groups, canvas.own_labels(usual) or usual, strict=True))
    axes, spans, phases = {}, {}, {}
    for group in groups:
        x = MapAxis(layout, group.points, x_key, canvas.log_x)
        y = MapAxis(layout, group.points, y_key, canvas.log_y_of_map)
        axes[group], spans[group] = (x, y), _placed(_cells(layout, group, x, y), x, y)
        phases[group] = [
            phase_diagram(layout, group.points, x, y, closure)
            for closure in closures or [group.points[0].parameters["closure"]]
        ]
    views = [(name, group) for name in names for group in groups]
    columns = len(groups) if 1 < len(groups) <= 4 else None
    for (name, group), panel in zip(views, canvas.panels(len(views), columns, 4.4), strict=True):
        x, y = axes[group]
        _draw_cells(canvas, panel, spans[group], name, labels, _colour_scale(points, name))
        if "alpha" in (x_key, y_key) and layout.has_rounded_alphas:
            _mark_played(panel, spans[group])
        _draw_phases(panel, phases[group])
        x.dress(panel, "x", labels)
        y.dress(panel, "y", labels)
        title = titles[group] + " (partial)" * any(point.partial for point in group.points)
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
    if (
        not (x and y)
        and len(sizes) == 2
        and {x, y} <= {*sizes, None}
        and set(chosen) <= set(SIZE_KEYS)
    ):
        # Only the two that were crossed fill a grid.
        chosen = list(dict.fromkeys(filter(None, (x, y, *sizes))))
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


def _placed(cells: Cells, x: MapAxis, y: MapAxis) -> Spans:
    rows: dict[int, dict[int, Result]] = {}
    columns: dict[int, dict[int, Result]] = {}
    for (row, column), point in cells.items():
        rows.setdefault(row, {})[column] = columns.setdefault(column, {})[row] = point
    across = {row: x.spans(line) for row, line in rows.items()}
    up = {column: y.spans(line) for column, line in columns.items()}
    return {
        point: np.array([across[row][column], up[column][row]]).T
        for (row, column), point in cells.items()
    }


def _colour_scale(points: Sequence[Result], name: str) -> Normalize:
    """One for all maps of a number. It is logarithmic if the number is positive and spans much."""
    from matplotlib import colors

    estimates = [point[name] for point in points if name in numbers_of(point)]
    known = [(e.mean, e.error or 0) for e in estimates if np.isfinite(e.mean)]
    if not known:
        raise InputError(f"{name} is unknown at every point, so there is no map of it to draw")
    means, errors = np.array(known).T
    clear = means > 2 * errors
    # A few cells may be too noisy to show their sign. One near 0 must not stretch the scale.
    if clear.mean() >= 0.75 and not (means < -3 * errors).any():
        low = means[means > means[clear].min() / 10].min()
        # Values that fill a linear scale, as a frozen fraction does, would all look alike.
        if max(10 * low, 3 * np.median(means)) < means.max() < 1e4 * low:
            return colors.LogNorm(low, means.max(), clip=True)
    return colors.Normalize(means.min(), means.max())


def _draw_cells(
    canvas: Canvas, panel: Axes, spans: Spans, name: str, labels: Labels, scale: Normalize
) -> None:
    from matplotlib.collections import PolyCollection

    means = np.array([p[name].mean if name in numbers_of(p) else np.nan for p in spans])
    corners = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for (x0, y0), _, (x1, y1) in spans.values()]
    # Edges in the cells' own colour close the hairlines that viewers of a PDF leave between them.
    mesh = PolyCollection(corners, array=means, norm=scale, edgecolors="face", linewidth=0.2)
    panel.add_collection(mesh)
    low, high = mesh.get_clim()
    levels = {text: at for text, at in labels.drawing(name).levels.items() if low < at < high}
    marks = style.literal(f" (white line: {', '.join(levels)})") if levels else ""
    extend = "min" if (means < low).any() else "neither"
    bar = panel.figure.colorbar(mesh, ax=panel, pad=0.02, extend=extend)
    bar.set_label(labels.of_result(name) + marks, fontsize=10 if levels else 12)
    for level in levels.values():
        bar.ax.axhline(level, color="white", linewidth=1.5)
    if bar.ax.get_yscale() == "log":
        scales.tidy_log_axis(bar.ax.yaxis)
    doubts = [span[1] for point, span in spans.items() if name in doubtful(point)]
    canvas.ring(panel, [x for x, _ in doubts], [y for _, y in doubts], area=30)


def _mark_played(panel: Axes, spans: Spans) -> None:
    look: dict[str, Any] = {"color": "black", "markeredgecolor": "white", "markeredgewidth": 0.5}
    places = np.array([span[1] for span in spans.values()])
    panel.plot(*places.T, "o", markersize=3, label="the α that was played", **look)


def _draw_phases(panel: Axes, diagrams: Sequence[PhaseDiagram]) -> None:
    from matplotlib import patheffects

    # A white rim keeps the line visible on every colour.
    rim = [patheffects.withStroke(linewidth=3.5, foreground="white")]
    for index, diagram in enumerate(diagrams):
        label = style.literal(f"critical line of the {theory_title(diagram.closure)}")
        dashes = style.dashes(index)
        for line in diagram.lines:
            panel.plot(*line.T, color="black", linestyle=dashes, path_effects=rim, label=label)
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "boxstyle": "round,pad=0.2"}
    look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 9, "bbox": box}
    for name, (x, y, angle) in next((d.names for d in diagrams if d.names), {}).items():
        panel.text(x, y, name, rotation=angle, transform=panel.transAxes, **look)
