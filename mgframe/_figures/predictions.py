"""The theory along a figure's axis, and where it stops being ergodic."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgframe._base.errors import InputError, NotCovered, PluginError
from mgframe._figures.layout import Series
from mgframe._figures.sizes import Sizes
from mgframe._measure.result import Result, rules_of, settings_of
from mgframe._simulation.game import Model
from mgframe._theory.predict import predict

_CURVE_POINTS = 32
_BISECTIONS = 9
# Sizes whose α lie this close share one prediction, rather than each its own.
_SAME_ALPHA = 0.04


@dataclass
class Line:
    """Two series with equal lines share one."""

    closure: str
    places: list[Any]
    predictions: list[dict[str, Any]]
    #: False where a line between two places would mean nothing.
    joined: bool = True
    critical: list[float] = field(default_factory=list)


def is_wide(values: Sequence[Any]) -> bool:
    """Whether they call for a logarithmic axis."""
    return not isinstance(values[0], str | bool) and 0 < 7 * min(values) < max(values)


class Predictions:
    def __init__(self, axis: str, everywhere: list[Any], sizes: Sizes) -> None:
        self._axis, self._everywhere, self._sizes = axis, everywhere, sizes
        self._solved: dict[str, dict[str, Any]] = {}

    def line(self, series: Series, closure: str) -> Line:
        """A smooth curve if the theory can be solved along the axis, and else one at each point."""
        points = sorted(series.points, key=lambda point: settings_of(point).get(self._axis, 0))
        line = self._smooth(points, closure) or self._at_points(points, closure)
        if self._axis == "alpha":
            found = {values.get("alpha_c") for values in line.predictions}
            low, high = min(self._everywhere) / 2, max(self._everywhere) * 2
            line.critical = sorted({round(a, 4) for a in found if a and low < a < high})[:1]
        return line

    def _smooth(self, points: list[Result], closure: str) -> Line | None:
        axis, first = self._axis, points[0]
        if axis not in settings_of(first) or len(set(self._everywhere)) == 1:
            return None
        alpha = self._shared_alpha(points)
        fixed = [
            key for key in ("agents", "memory") if len({p.parameters[key] for p in points}) == 1
        ]

        def solve(at: float) -> dict[str, Any]:
            if axis not in ("agents", "memory") or not fixed:
                return self._solve(first, closure, {"alpha": alpha, axis: at})
            size = first.parameters | {axis: at}
            return self._solve(first, closure, {"alpha": 2 ** size["memory"] / size["agents"]})

        if axis in ("agents", "memory"):
            solvable = axis not in fixed and (bool(fixed) or alpha is not None)
        else:
            solvable = isinstance(self._everywhere[0], float) and (axis == "alpha" or bool(alpha))
        if not solvable:
            return None
        spaced = np.geomspace if is_wide(self._everywhere) else np.linspace
        grid = spaced(min(self._everywhere), max(self._everywhere), _CURVE_POINTS).tolist()
        solved = {at: solve(at) for at in grid}
        if not any(solved.values()):
            return None
        critical = []
        for low, high in itertools.pairwise(grid):
            if solved[low] and solved[high] and solved[low]["ergodic"] != solved[high]["ergodic"]:
                for _ in range(_BISECTIONS):
                    middle = (low + high) / 2
                    solved[middle] = solve(middle)
                    like_low = solved[middle].get("ergodic") == solved[low]["ergodic"]
                    low, high = (middle, high) if like_low else (low, middle)
                critical.append((low + high) / 2)
        places = sorted(solved)
        return Line(closure, places, [solved[at] for at in places], critical=critical)

    def _at_points(self, points: list[Result], closure: str) -> Line:
        """These may rest on measured frequencies, or on a plugin that is not loaded now."""
        places = [settings_of(point).get(self._axis) for point in points]
        predictions = [
            point.theory or {}
            if closure == point.parameters["closure"]
            else self._solve(point, closure, {"alpha": point.parameters["alpha"]})
            for point in points
        ]
        alphas = [point.parameters["alpha"] for point in points]
        in_order = alphas in (sorted(alphas), sorted(alphas, reverse=True))
        is_number = not any(place is None or isinstance(place, str | bool) for place in places)
        return Line(closure, places, predictions, is_number and in_order and len(points) > 1)

    def _shared_alpha(self, points: list[Result]) -> float | None:
        meant = self._sizes.value(points[0], "alpha")
        alphas = {point.parameters["alpha"] for point in points}
        if all(abs(alpha / meant - 1) <= _SAME_ALPHA for alpha in alphas):
            return float(meant)
        return alphas.pop() if len(alphas) == 1 else None

    def _solve(self, point: Result, closure: str, changes: dict[str, Any]) -> dict[str, Any]:
        """The prediction for the point's rules with these changes, or nothing if there is none."""
        rules = rules_of(point)
        for name, value in changes.items():
            kind, _, key = name.partition(".")
            if kind not in ("agents", "memory"):
                rules[kind] = rules[kind] | {key: value} if key else value
        if (question := repr((closure, rules))) not in self._solved:
            try:
                answer = dict(predict(Model(**rules), closure=closure))
            except (NotCovered, InputError, PluginError):
                answer = {}
            self._solved[question] = answer
        return self._solved[question]
