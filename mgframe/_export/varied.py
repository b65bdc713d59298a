"""The settings that an experiment varied, with the numbers that were asked for.

A point's own parameters do not tell them: α = 2 becomes 1.969 when N is rounded, and N changes
with α although nobody varied it. So a sweep keeps with each point what it asked for.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from mgframe._base.options import GAME_KINDS, RULE_NAMES
from mgframe._export.sizes import Size, meant_alphas, varied_sizes
from mgframe._measure.result import Result, asked_for, settings_of

SIZE_KEYS = ("memory", "histories", "agents", "alpha")
# These often follow from the game, so they count only where nothing else tells points apart.
_OF_THE_WINDOW = ("seed", "burn_in", "steps", "samples", "closure")
# Only these can differ from what the point's parameters say.
_AS_ASKED = ("alpha", "burn_in", "steps", "samples", "case")

Settings = dict[str, Any]


@dataclass(frozen=True)
class Axis:
    """One setting, or several that vary together."""

    #: As `settings_of` names it: "alpha", "learning.k", or "history" for a choice of components.
    name: str
    #: Every setting that varies along it, with `name` first.
    keys: tuple[str, ...]
    #: The values of `name`, in the experiment's order.
    values: list[Any]


def histories_of(point: Result) -> int:
    return int(point.parameters["histories"])


def _is_whole(request: object) -> bool:
    """It comes from a folder's manifest, which has no checksum."""
    if not isinstance(request, dict):
        return False
    alpha = request.get("alpha", 1)
    single = all(isinstance(value, int | float | str | None) for value in request.values())
    return single and isinstance(alpha, int | float) and 0 < alpha < math.inf


class Varied:
    """The axes of some points.

    With `cases`, whatever an experiment's cases set is one axis named "case". Otherwise those
    settings are axes like any other.
    """

    def __init__(self, points: Iterable[Result], *, cases: bool = False) -> None:
        #: Each point with its settings, once for each time that it was asked for. With few agents,
        #: two values of α may round to one point.
        self.cells: list[tuple[Result, Settings]] = []
        self._requests: list[Settings] = []
        self._first: dict[Result, Settings] = {}
        for point in points:
            known = settings_of(point)
            for request in list(filter(_is_whole, asked_for(point))) or [{}]:
                settings = known | {key: request[key] for key in _AS_ASKED if key in request}
                self.cells.append((point, settings))
                self._requests.append(request)
                self._first.setdefault(point, settings)
        self.axes = self._find_axes(cases and all("case" in asked for asked in self._requests))

    def value(self, point: Result, key: str) -> Any:
        """A setting as it was asked for, or None if this point has none of that name."""
        return self._first[point].get(key)

    def axis_of(self, key: str) -> Axis | None:
        return next((axis for axis in self.axes if key in axis.keys), None)

    def others(self, *keys: str) -> list[Axis]:
        """The axes that tell curves apart when these settings are on the axes of a figure."""
        left = [axis for axis in self.axes if not self._is_told_by(axis, keys)]
        for key in keys:
            if key in SIZE_KEYS and not self.axis_of(key) and (cause := self._moving(key, left)):
                left.remove(cause)
        return left

    def _column(self, *keys: str) -> list[tuple[Any, ...]]:
        return [tuple(settings.get(key) for key in keys) for _, settings in self.cells]

    def _count(self, *keys: str) -> int:
        return len(set(self._column(*keys)))

    def _follows(self, key: str, *causes: str) -> bool:
        return self._count(*causes, key) == self._count(*causes)

    def _is_told_by(self, axis: Axis, keys: Sequence[str]) -> bool:
        # A choice of components may carry a parameter that does not tell them all apart.
        return any(key in axis.keys and self._follows(axis.name, key) for key in keys)

    def _find_axes(self, cases: bool) -> list[Axis]:
        if not self.cells:
            return []
        rules, carried = self._rule_keys()
        keys = [key for key in (*rules, *self._size_keys(cases)) if self._count(key) > 1]
        groups: list[list[str]] = []
        if cases and self._count("case") > 1:
            with_case = [key for key in keys if self._follows(key, "case")]
            groups, keys = [["case", *with_case]], [key for key in keys if key not in with_case]
        for key in keys:
            together = self._group_with(key, groups)
            together.append(key) if together else groups.append([key])
        for key in _OF_THE_WINDOW:
            if not self._follows(key, *(group[0] for group in groups)):
                groups.append([key])
        for key in SIZE_KEYS:
            if not any(key in group for group in groups) and self._count(key) > 1:
                self._group_with(key, groups).append(key)
        typed = list(dict.fromkeys(key for request in self._requests for key in request))
        place = {key: index for index, key in enumerate(typed)}
        groups.sort(key=lambda group: place.get(group[0].partition(".")[0], len(typed)))
        return [
            Axis(
                group[0],
                (*group, *(parameter for key in group for parameter in carried.get(key, ()))),
                [value for (value,) in dict.fromkeys(self._column(group[0]))],
            )
            for group in groups
        ]

    def _group_with(self, key: str, groups: list[list[str]]) -> list[str]:
        """The group whose values go one to one with this setting's, or an empty one."""
        return next(
            (g for g in groups if self._follows(key, g[0]) and self._follows(g[0], key)), []
        )

    def _rule_keys(self) -> tuple[list[str], dict[str, list[str]]]:
        """The rules that may be axes, and for a choice of components the parameters it carries."""
        everything = dict.fromkeys(key for settings in self._first.values() for key in settings)
        keys, carried = [], {}
        for rule in RULE_NAMES:
            keys.append(rule)
            if rule not in GAME_KINDS:
                continue
            specs = [settings.get(rule) for _, settings in self.cells]
            self._set(rule, [spec and spec.partition(":")[0] for spec in specs])
            own = [key for key in everything if key.startswith(f"{rule}.")]
            varied = [key for key in own if not self._follows(key, rule)]
            if any((None,) in self._column(key) for key in varied):
                # Some of the components lack a parameter that varies in others.
                self._set(rule, specs)
                carried[rule] = varied
            else:
                keys += varied
        return keys, carried

    def _set(self, key: str, values: Iterable[Any]) -> None:
        for (_, settings), value in zip(self.cells, values, strict=True):
            settings[key] = value

    def _size_keys(self, cases: bool) -> list[str]:
        given = [[key for key in request if key in SIZE_KEYS] for request in self._requests]
        shared = [key for key in given[0] if all(key in keys for keys in given)]
        # Cases that give two sizes each were computed by hand, perhaps from a grid of α.
        by_hand = len(shared) > 1 and any("case" in request for request in self._requests)
        alike = all(self._requests) and all(len(keys) == len(shared) for keys in given)
        if cases or (alike and not by_hand):
            return shared

        sizes: list[Size] = [(s["agents"], s["histories"]) for _, s in self.cells]
        if "alpha" not in shared:
            self._set("alpha", map(meant_alphas(sizes).__getitem__, sizes))
        alphas = {size: s["alpha"] for size, (_, s) in zip(sizes, self.cells, strict=True)}
        of_p = "histories" if (None,) in self._column("memory") else "memory"
        return [of_p if key == "histories" else key for key in varied_sizes(alphas)]

    def _moving(self, size: str, axes: Sequence[Axis]) -> Axis | None:
        """The axis along which a size that nobody varied moves, as N moves along M at fixed α."""
        spans = [(self._span(size, axis), axis) for axis in axes]
        moving = [(span, axis) for span, axis in spans if span > 0]
        for key in SIZE_KEYS if size != "alpha" else ():
            for _, axis in moving:
                if axis.name == key:
                    return axis
        return max(moving, key=lambda pair: pair[0])[1] if moving else None

    def _span(self, size: str, axis: Axis) -> float:
        """The logarithm of the largest factor by which a size changes along this axis alone."""
        size = "histories" if size == "memory" else size
        lines: dict[tuple[Any, ...], list[float]] = {}
        rest = self._column(*(other.name for other in self.axes if other is not axis))
        for line, (_, settings) in zip(rest, self.cells, strict=True):
            lines.setdefault(line, []).append(settings[size])
        return max(math.log(max(values) / min(values)) for values in lines.values())
