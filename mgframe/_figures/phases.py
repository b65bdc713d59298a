"""Where on a map the theory's state is ergodic, and the line at which that ends."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgframe._analysis.varied import SIZE_KEYS
from mgframe._base.arrays import Array
from mgframe._figures.layout import Layout
from mgframe._figures.map_axis import MapAxis
from mgframe._figures.predictions import Solution, Solver, alpha_from_tables, is_instant, sizes_at
from mgframe._measure.result import Result
from mgframe._theory.predict import DEFAULT_CLOSURE

# A prediction gives α_c, so one serves a whole row of sizes. Each value of a rule needs its own.
_PROBES_OF_A_SIZE, _PROBES_OF_A_RULE, _PROBES_OF_TWO_RULES = 60, 40, 14
_BISECTIONS = 10
# Half the length and half the height of a phase's name, as shares of a panel's side.
_HALF_NAME = np.array([0.16, 0.04])


@dataclass
class PhaseDiagram:
    closure: str = ""
    #: The critical line's pieces, as rows of x and y.
    lines: list[Array] = field(default_factory=list)
    #: For the name of each phase: x and y as shares of the panel, and the angle of the text.
    names: dict[str, tuple[float, float, int]] = field(default_factory=dict)


def phase_diagram(
    layout: Layout, points: Sequence[Result], x: MapAxis, y: MapAxis, closure: str
) -> PhaseDiagram:
    from contourpy import contour_generator

    if layout.moving(x.key, y.key) - {x.key, y.key, *SIZE_KEYS}:
        return PhaseDiagram()  # other rules change too, and are known only at the points
    rules = [axis for axis in (x, y) if axis.key not in SIZE_KEYS]
    count = _PROBES_OF_A_RULE if len(rules) < 2 else _PROBES_OF_TWO_RULES
    columns, rows = (axis.probes(count if axis in rules else _PROBES_OF_A_SIZE) for axis in (x, y))
    phases = _Phases(layout, points, closure if is_instant(closure) else DEFAULT_CLOSURE)
    margins = np.array(
        [[phases.margin({x.key: across, y.key: up}) for _, across in columns] for _, up in rows]
    )
    xs, ys = ([place for place, _ in probes] for probes in (columns, rows))
    pieces: Any = contour_generator(xs, ys, np.ma.masked_invalid(margins)).lines(0)
    places = np.stack(np.meshgrid(x.share(np.array(xs)), y.share(np.array(ys))), axis=-1)
    names = {
        name: _roomiest(places, inside)
        for name, inside in (("ergodic", margins > 0), ("non-ergodic", margins < 0))
        if inside.any()
    }
    return PhaseDiagram(" and ".join(filter(None, phases.closures)), pieces, names)


def _roomiest(places: Array, inside: Array) -> tuple[float, float, int]:
    """The place of a phase that is furthest from the others and from the frame, and an angle."""
    from scipy.spatial import KDTree

    own, best = places[inside], []
    for angle, half in ((0, _HALF_NAME), (90, _HALF_NAME[::-1])):
        room = (np.minimum(own, 1 - own) / half).min(axis=1)
        if not inside.all():
            room = np.minimum(room, KDTree(places[~inside] / half).query(own / half, p=np.inf)[0])
        equally_good = own[room >= room.max() - 1e-9]
        across, up = np.clip(equally_good[len(equally_good) // 2], half, 1 - half)
        best.append((room.max(), (float(across), float(up), angle)))
    (level_room, level), (upright_room, upright) = best
    return level if level_room >= min(1, upright_room) else upright


class _Phases:
    def __init__(self, layout: Layout, points: Sequence[Result], closure: str) -> None:
        self._layout, self._points, self._closure = layout, points, closure
        self._solver = Solver()
        self._alpha_c: dict[str, float] = {}
        self._sizes: dict[str, dict[str, Any] | None] = {}
        self._alphas = min(layout.values("alpha")), max(layout.values("alpha"))
        #: The names of those that have answered.
        self.closures: dict[str, None] = {}

    def margin(self, place: dict[str, Any]) -> float:
        """Positive where the state is ergodic, and close to ln(α/α_c) near the line."""
        rules = {key: value for key, value in place.items() if key not in SIZE_KEYS}
        on_axes = {key: value for key, value in place.items() if key in SIZE_KEYS}
        if repr(on_axes) not in self._sizes:
            self._sizes[repr(on_axes)] = sizes_at(self._layout, self._points, on_axes)
        if (sizes := self._sizes[repr(on_axes)]) is None:
            return math.nan

        def solve(alpha: float, agents: float | None = None) -> Solution:
            changes = rules | {"alpha": alpha, "agents": agents}
            return self._solver.solve(self._points[0], self._closure, changes)

        alpha = alpha_from_tables(self._points[0], rules) or sizes["alpha"] or math.nan
        if repr(rules) not in self._alpha_c:
            self._alpha_c[repr(rules)] = self._find_alpha_c(solve)
        alpha_c = self._alpha_c[repr(rules)]
        if math.isnan(alpha_c) and sizes["agents"]:  # this theory may depend on N
            agents = 2 ** (round(4 * math.log2(sizes["agents"])) / 4)
            alpha_c = self._find_alpha_c(lambda alpha: solve(alpha, agents))
        return 2 * (alpha - alpha_c) / (alpha + alpha_c) if alpha_c != math.inf else -2.0

    def _find_alpha_c(self, solve: Callable[[float], Solution]) -> float:
        """0 if the state is ergodic at every α of the map, infinite if at none, NaN if unknown."""
        low, high = self._alphas
        top = solve(high)
        if not top.values:
            return math.nan
        self.closures[top.closure] = None
        if top.values.get("alpha_c"):
            return float(top.values["alpha_c"])
        if not top.values["ergodic"]:
            return math.inf
        if solve(low).values.get("ergodic", True):
            return 0.0
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if solve(middle).values.get("ergodic") else (middle, high)
        return math.sqrt(low * high)
