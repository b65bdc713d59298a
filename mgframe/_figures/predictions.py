"""The theory along a figure's axis, and where it stops being ergodic."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgframe._analysis.varied import SIZE_KEYS
from mgframe._base.errors import InputError, NotCovered, PluginError
from mgframe._figures.layout import Layout, Series
from mgframe._figures.scales import is_number, smallest_size
from mgframe._measure.result import Result, closure_text, rules_of
from mgframe._model.components.theory import Prediction, chosen_closure, closure_label
from mgframe._model.game import Model
from mgframe._theory.predict import is_slow, predict, theory_of

_CURVE_POINTS = 32
_BISECTIONS = 9
# A curve gets more points where the volatility changes by this factor from one to the next.
_STEEP = 1.7
# Sizes whose α lie this close share one prediction, rather than each its own.
_SAME_ALPHA = 0.04
_DECLINED = (NotCovered, InputError, PluginError)


@dataclass(frozen=True)
class Solution:
    """A theory's answer at one place. It has no values where the theory declines."""

    values: Mapping[str, Any] = field(default_factory=dict)
    #: The closure that gave them, if the user chose it.
    closure: str = ""
    prediction: Prediction | None = field(default=None, compare=False)


@dataclass
class Line:
    """Two series with equal lines share one."""

    places: list[Any]
    solutions: list[Solution]
    #: False where a line between two places would mean nothing.
    joined: bool = True
    critical: list[float] = field(default_factory=list)


def is_instant(closure: str) -> bool:
    """Whether a theory is fast enough to be solved along a whole curve."""
    try:
        return not is_slow(theory_of(closure))
    except InputError:  # a plugin that is not loaded now
        return True


class Solver:
    """Asks the theories about games near those that were measured, each question once."""

    def __init__(self) -> None:
        self._solved: dict[str, Solution] = {}

    def at_point(self, point: Result, closure: str) -> Solution:
        sizes = {key: point.parameters[key] for key in ("alpha", "agents")}
        return self.solve(point, closure, sizes)

    def solve(self, point: Result, closure: str, changes: Mapping[str, Any]) -> Solution:
        """For the point's rules with these changes, which include α and perhaps N."""
        rules = _changed_rules(point, changes)
        rules["alpha"] = None if alpha_from_tables(point, changes) else changes["alpha"]
        solution = self._ask(closure, rules)
        # Few theories need N, and without it the answers serve every size.
        if not solution.values and changes.get("agents") and rules["alpha"]:
            return self._ask(closure, rules | {"agents": max(1, round(changes["agents"]))})
        return solution

    def _ask(self, closure: str, settings: dict[str, Any]) -> Solution:
        if (question := repr((closure, settings))) not in self._solved:
            self._solved[question] = Solution()
            with suppress(*_DECLINED):
                answer = predict(Model(**settings), closure=closure)
                name = chosen_closure(closure_label(closure, answer.closure))
                self._solved[question] = Solution(dict(answer), name, answer)
        return self._solved[question]


def _changed_rules(point: Result, changes: Mapping[str, Any]) -> dict[str, Any]:
    rules = rules_of(point)
    for name, value in changes.items():
        kind, _, key = name.partition(".")
        if kind in rules:
            rules[kind] = rules[kind] | {key: value} if key else value
    return rules


def alpha_from_tables(point: Result, changes: Mapping[str, Any] = {}) -> float | None:
    """α, if the tables of the point's game fix it. They may be changed first."""
    try:
        return Model(alpha=None, tables=_changed_rules(point, changes)["tables"]).alpha
    except _DECLINED:
        return None


def sizes_at(
    layout: Layout, points: Sequence[Result], place: Mapping[str, Any]
) -> dict[str, Any] | None:
    """α and N at a place on the axes, from what the points share. None if that leaves α open."""
    known = {key: value for key, value in place.items() if key in SIZE_KEYS}
    if "memory" in known:
        known["histories"] = 2 ** known.pop("memory")
    alpha = _shared_alpha(layout, points)
    shared = {} if alpha is None else {"alpha": alpha}
    for key in ("agents", "histories"):
        if len({layout.at(point, key) for point in points}) == 1:
            shared[key] = layout.at(points[0], key)
    for key, value in shared.items():
        if len(known) < 2:
            known.setdefault(key, value)
    if "histories" in known and len(known) == 2:
        lacking, given = ("agents", "alpha") if "alpha" in known else ("alpha", "agents")
        known[lacking] = known["histories"] / known[given]
    if "alpha" not in known and not alpha_from_tables(points[0]):
        return None
    return {key: known.get(key) for key in ("alpha", "agents")}


def _shared_alpha(layout: Layout, points: Sequence[Result]) -> float | None:
    """Of all games that were meant to have this α, the largest comes closest to it."""
    meant = layout.varied.value(points[0], "alpha")
    alike = [point for point in layout.points if layout.varied.value(point, "alpha") == meant]
    closest = max(alike, key=lambda point: point.parameters["agents"]).parameters["alpha"]
    alphas = {point.parameters["alpha"] for point in points}
    if all(abs(alpha / closest - 1) <= _SAME_ALPHA for alpha in alphas):
        return float(closest)
    return alphas.pop() if len(alphas) == 1 else None


def _close_in_on_transition(
    solved: dict[float, Solution], solve: Callable[[float], Solution], low: float, high: float
) -> float:
    """Adds solutions between two places in different phases, and gives the critical place."""
    ergodic, other = (low, high) if solved[low].values["ergodic"] else (high, low)
    outside = other
    for _ in range(_BISECTIONS):
        middle = (ergodic + other) / 2
        solved[middle] = solve(middle)
        is_ergodic = solved[middle].values.get("ergodic")
        ergodic, other = (middle, other) if is_ergodic else (ergodic, middle)
    if solved[outside].values.get("sigma2"):
        # The volatility falls steeply into its cusp, and the solver may decline at its very tip.
        solved |= {at: solve(at) for at in (other + (outside - other) / 3**k for k in (1, 2))}
        if not solved[other].values.get("sigma2"):
            del solved[other]
    return (ergodic + other) / 2


def _close_in_on_jump(
    solved: dict[float, Solution], solve: Callable[[float], Solution], low: float, high: float
) -> None:
    """A jump, such as that from the loud state to the quiet one, must look like one."""
    for _ in range(_BISECTIONS):
        if _leap(solved[low], solved[high]) < _STEEP:
            return
        middle = (low + high) / 2
        solved[middle] = solve(middle)
        is_below = _leap(solved[low], solved[middle]) > _leap(solved[middle], solved[high])
        low, high = (low, middle) if is_below else (middle, high)


def _leap(*ends: Solution) -> float:
    """The larger volatility over the smaller."""
    low, high = sorted(end.values.get("sigma2") or 0 for end in ends)
    return float(high / low) if low > 0 else 1.0


class Predictions:
    """The lines of a figure that has this setting on its x axis."""

    def __init__(self, layout: Layout, axis: str, logarithmic: bool) -> None:
        self._layout, self._axis, self._solver = layout, axis, Solver()
        self._everywhere = layout.values(axis)
        self._logarithmic = logarithmic
        self._rules_move_too = bool(layout.moving(axis) - {axis, *SIZE_KEYS})

    def line(self, series: Series, closure: str) -> Line:
        """A smooth curve if the theory can be solved along the axis, and else one at each point."""
        points = sorted(series.points, key=lambda point: self._layout.at(point, self._axis) or 0)
        line = self._smooth(points, closure) or self._at_points(points, closure)
        if self._axis == "alpha" and not self._rules_move_too:
            predicted = (solution.values.get("alpha_c") for solution in line.solutions)
            found = {round(alpha_c, 4) for alpha_c in predicted if alpha_c}
            low, high = min(self._everywhere) / 2, max(self._everywhere) * 2
            if len(found) == 1:  # it is sharper than the bisection, and may lie beyond the points
                line.critical = [alpha_c for alpha_c in found if low < alpha_c < high]
        return line

    def _has_a_curve(self, points: list[Result], closure: str) -> bool:
        own = {self._layout.at(point, self._axis) for point in points}
        if None in own or len(set(self._everywhere)) == 1 or self._rules_move_too:
            return False
        if self._axis in SIZE_KEYS:
            is_free = not alpha_from_tables(points[0])
            continuous = is_free and (self._axis == "alpha" or len(own) > 1)
        else:
            continuous = isinstance(self._everywhere[0], float)
        place = {self._axis: self._everywhere[0]}
        return continuous and is_instant(closure) and bool(sizes_at(self._layout, points, place))

    def _smooth(self, points: list[Result], closure: str) -> Line | None:
        if not self._has_a_curve(points, closure):
            return None

        def solve(at: float) -> Solution:
            sizes = sizes_at(self._layout, points, {self._axis: at}) or {}
            return self._solver.solve(points[0], closure, {self._axis: at} | sizes)

        grid = self._grid()
        solved = {at: solve(at) for at in grid}
        if not any(solution.values for solution in solved.values()):
            return None
        critical = []
        for ends in itertools.pairwise(grid):
            if {solved[at].values.get("ergodic") for at in ends} == {True, False}:
                critical.append(_close_in_on_transition(solved, solve, *ends))
            else:
                _close_in_on_jump(solved, solve, *ends)
        places = sorted(solved)
        return Line(places, [solved[at] for at in places], critical=critical)

    def _grid(self) -> list[float]:
        low, high = min(self._everywhere), max(self._everywhere)
        if not self._logarithmic or low < 0:
            return np.linspace(low, high, _CURVE_POINTS).tolist()
        # A logarithmic axis has a linear stretch for a value of 0.
        least = smallest_size(self._everywhere)
        linear = np.linspace(0, least, 4, endpoint=False).tolist() if low == 0 else []
        return linear + np.geomspace(least, high, _CURVE_POINTS).tolist()

    def _at_points(self, points: list[Result], closure: str) -> Line:
        """These may rest on measured frequencies, or on a plugin that is not loaded now."""
        places = [self._layout.at(point, self._axis) for point in points]
        solutions = [
            Solution(point.theory or {}, chosen_closure(closure_text(point)))
            if closure == point.parameters["closure"]
            else self._solver.at_point(point, closure)
            for point in points
        ]
        alphas = [point.parameters["alpha"] for point in points]
        in_order = alphas in (sorted(alphas), sorted(alphas, reverse=True))
        return Line(places, solutions, all(map(is_number, places)) and in_order and len(points) > 1)
