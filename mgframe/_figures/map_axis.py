"""One side of a heat map: where its cells lie, and where the theory is asked between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mgframe._analysis.varied import SIZE_KEYS
from mgframe._base.arrays import Array
from mgframe._figures import scales, style
from mgframe._figures.labels import Labels
from mgframe._figures.layout import Layout
from mgframe._measure.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MapAxis:
    def __init__(
        self, layout: Layout, points: Sequence[Result], key: str, log: bool | None
    ) -> None:
        self.key, self._layout, self._ticks = key, layout, layout.ticks(key)
        members = set(points)
        cells = [
            (point in members, self._value(point, asked)) for point, asked in layout.varied.cells
        ]
        values = dict.fromkeys(value for is_member, value in cells if is_member)
        if len(values) == 1:  # a lone cell takes its width from the other maps
            values = dict.fromkeys(value for _, value in cells)
        self.values = list(values) if self._ticks else sorted(values)
        self._indices = {value: index for index, value in enumerate(self.values)}
        self.logarithmic = scales.is_logarithmic(key, self.values, log)
        self.centres = np.arange(len(values)) if self._ticks else np.array(self.values, float)
        self._ends: list[float] = []

    @property
    def limits(self) -> tuple[float, float]:
        """Those of all the cells that `spans` has placed."""
        return min(self._ends), max(self._ends)

    def _edges(self, centres: Array) -> Array:
        centres = self._straight(centres)
        beyond = np.concatenate(
            [[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]]
        )
        return self._bent((beyond[1:] + beyond[:-1]) / 2)

    def spans(self, line: Mapping[int, Result]) -> dict[int, tuple[float, float, float]]:
        """For the points of one row or column, by index: their cell's start, their place, its end.

        N and p are whole numbers, so each line may have played other values of α.
        """
        places = self.centres.astype(float)
        if self.key == "alpha":
            places[list(line)] = [point.parameters["alpha"] for point in line.values()]
        distinct = np.unique(places)
        if len(distinct) > 1:
            edges = self._edges(distinct)
        else:  # every α gave the same game
            edges = self._edges(self.centres)[[0, -1]] * distinct[0] / self.centres.mean()
        self._ends += [edges[0], edges[-1]]
        ranks = np.searchsorted(distinct, places)
        return {i: (edges[ranks[i]], places[i], edges[ranks[i] + 1]) for i in line}

    def share(self, places: Array) -> Array:
        """How far along the axis these lie, from 0 to 1."""
        start, stop = self._straight(np.array(self.limits))
        return np.asarray((self._straight(places) - start) / (stop - start))

    def _value(self, point: Result, asked: Mapping[str, Any]) -> Any:
        """α is the one that was asked for, which tells the columns of all sizes apart."""
        return asked["alpha"] if self.key == "alpha" else self._layout.at(point, self.key)

    def index(self, point: Result, asked: Mapping[str, Any]) -> int:
        return self._indices[self._value(point, asked)]

    def _straight(self, values: Array) -> Array:
        """Coordinates in which equal lengths look equal."""
        if not self.logarithmic:
            return values
        if self.values[0] > 0:
            return np.asarray(np.log(values))
        return np.asarray(np.arcsinh(values / scales.smallest_size(self.values)))

    def _bent(self, values: Array) -> Array:
        if not self.logarithmic:
            return values
        if self.values[0] > 0:
            return np.asarray(np.exp(values))
        return np.asarray(np.sinh(values) * scales.smallest_size(self.values))

    def probes(self, count: int) -> list[tuple[float, Any]]:
        """About `count` places along the axis, each with the setting's value there."""
        if self._ticks:  # a name holds across its whole cell
            return [(i + side, v) for i, v in enumerate(self.values) for side in (-0.499, 0, 0.499)]
        if self.key not in SIZE_KEYS and isinstance(self.values[0], int):
            return [(value, value) for value in self.values]
        # A size can go on to the edge. The range of any other setting may end at its last cell.
        low = self.limits[0] if self.key in SIZE_KEYS and self.limits[0] > 0 else self.centres[0]
        high = self.limits[1] if self.key in SIZE_KEYS else self.centres[-1]
        start, stop = self._straight(np.array([low, high]))
        inner = self._bent(np.linspace(start, stop, count))[1:-1]
        places = {float(low), *inner.tolist(), float(high)}
        # A phase often changes abruptly where a parameter changes its sign, as that of impact does.
        places |= {
            at for at in (-1e-4 * (high - low), 1e-4 * (high - low)) if low < at < high and low <= 0
        }
        return [(float(place), float(place)) for place in sorted(places)]

    def dress(self, panel: Axes, which: Literal["x", "y"], labels: Labels) -> None:
        panel.set(**{f"{which}label": labels.of_setting(self.key), f"{which}lim": self.limits})
        panel.tick_params(axis=which, which="both", direction="out", top=False, right=False)
        if self._ticks:
            texts = [style.literal(self._ticks[v]).replace(", ", "\n") for v in self.values]
            axis = panel.xaxis if which == "x" else panel.yaxis
            axis.set_ticks(self.centres, texts, fontsize=8)
        else:
            scales.scale_setting(panel, which, self.values, self.logarithmic)
