"""The settings that an experiment varied, with the numbers that were asked for.

A point's own parameters do not tell them: α = 2 becomes 1.969 when N is rounded, and N changes
with α although nobody varied it. So a sweep keeps with each point what it asked for.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mgframe._analysis.mixes import shares_of
from mgframe._analysis.sizes import at_one_alpha, meant_alphas, size_of, varied_sizes
from mgframe._base.options import GAME_KINDS, RULE_NAMES, history_size_key, with_flat_groups
from mgframe._identity.points import code_of
from mgframe._measure.result import Result, asked_for, settings_of

SIZE_KEYS = ("memory", "histories", "agents", "alpha")
LETTERS = {"agents": "N", "memory": "M", "histories": "P"}
# These often follow from the game, so they count only where nothing else tells points apart.
OF_THE_WINDOW = ("seed", "burn_in", "steps", "samples", "closure")
# Only these can differ from what the point's parameters say.
_AS_ASKED = ("alpha", "burn_in", "steps", "samples", "case")

Settings = dict[str, Any]
#: Points that belong together, with the settings that set them apart from the others.
Part = tuple[Settings, list[Result]]


@dataclass(frozen=True)
class Axis:
    """One setting, or several that vary together."""

    #: As `settings_of` names it: "alpha", "learning.k", "trend.agents", or "history" for a choice
    #: of components.
    name: str
    #: Every setting that varies along it, with `name` first.
    keys: tuple[str, ...]
    #: The values of `name`, in the experiment's order.
    values: list[Any]


def histories_of(point: Result) -> int:
    return int(point.parameters["histories"])


def rule_of(key: str) -> str:
    """The rule that a setting is or belongs to, or "". A group's settings count as rules.

    It is "learning" for learning.k, and "trend.learning" for trend.learning.k.
    """
    first, *rest = key.split(".")
    return first if first in RULE_NAMES else f"{first}.{rest[0]}" if rest else ""


def group_of(key: str) -> str:
    """The group whose setting it is, or ""."""
    return rule_of(key).rpartition(".")[0]


def is_component(key: str) -> bool:
    return key == rule_of(key) and key.rpartition(".")[2] in GAME_KINDS


def rules_among(points: Iterable[Mapping[str, Any]]) -> list[str]:
    """Those of the game, and then those that the groups have set."""
    of_groups = (
        f"{name}.{key}"
        for point in points
        for name, group in point.get("groups", {}).items()
        for key in group
    )
    return [*RULE_NAMES, *dict.fromkeys(of_groups)]


def _is_group_size(key: str) -> bool:
    return key == f"{group_of(key)}.agents"


def _is_whole(request: object) -> bool:
    """It comes from a folder's manifest, which has no checksum."""
    if not isinstance(request, dict):
        return False
    alpha = request.get("alpha", 1)
    single = all(isinstance(value, int | float | str | None) for value in request.values())
    return single and isinstance(alpha, int | float) and 0 < alpha < math.inf


def _plugin_code(point: Result) -> list[str]:
    """An edited plugin is another game under the same name."""
    records = point.provenance["components"]
    return [code_of(r) for r in records if r["kind"] in RULE_NAMES and "built-in" not in code_of(r)]


def distinct(points: Iterable[Mapping[str, Any]], keys: Sequence[str]) -> int:
    """How many combinations of these settings there are."""
    return len({tuple(map(point.get, keys)) for point in points})


def _differing(points: Collection[Settings]) -> list[str]:
    keys = dict.fromkeys(key for point in points for key in point)
    return [key for key in keys if distinct(points, [key]) > 1]


def parameter_axes(points: Sequence[Mapping[str, Any]], given: Sequence[str] = ()) -> list[str]:
    """Few parameters that, with those given, tell the points apart. Every varying rule is one.

    Unlike the axes of `Varied`, these hold the values that were played, and whole components.
    """
    rules, points = rules_among(points), [with_flat_groups(point) for point in points]
    axes = [key for key in rules if key not in given and distinct(points, [key]) > 1]
    sizes = sorted(("agents", history_size_key(points)), key=lambda key: distinct(points, [key]))
    for key in (*sizes, *OF_THE_WINDOW):
        if distinct(points, [*given, *axes, key]) > distinct(points, [*given, *axes]):
            axes.append(key)
    for key in [key for key in axes if key not in rules]:
        rest = [other for other in axes if other != key]
        if distinct(points, [*given, *rest]) == distinct(points, [*given, *axes]):
            axes = rest
    return axes


class Varied:
    """The axes of an experiment, by which it can group its points.

    With `cases`, whatever an experiment's cases set is one axis named "case". Otherwise those
    settings are axes like any other.
    """

    def __init__(self, points: Iterable[Result], *, cases: bool = False) -> None:
        #: Each point with its settings, once for each time that it was asked for. With few agents,
        #: two values of α may round to one point.
        self.cells: list[tuple[Result, Settings]] = []
        self._requests: list[Settings] = []
        self._first: dict[Result, Settings] = {}
        self.points = list(points)
        self.rules = rules_among(point.parameters for point in self.points)
        for point in self.points:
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

    @property
    def fixed_size(self) -> str:
        """What stays fixed along a curve in α: the number of histories, unless it is N."""
        if self._count("agents") < self._count("histories"):
            return "agents"
        return history_size_key(point.parameters for point in self.points)

    def games(self) -> list[Part]:
        """The points that differ only in α and size."""
        beside_alpha, beside_both = self.others("alpha"), self.others("alpha", self.fixed_size)
        keys = []
        for axis in self.axes:
            rules = list(filter(rule_of, axis.keys))
            # The tables may fix N. Their parameter then moves α, and makes no other game.
            keys += [key for key in rules if axis in beside_alpha or not key.startswith("tables.")]
            keys += [axis.name] if axis in beside_both and not rules else []
        keys = [key for key in keys if not _is_group_size(key)]
        shares = shares_of(self.points)
        keys += _differing(shares.values())
        return self._parts(
            lambda point: {key: (self._first[point] | shares[point]).get(key) for key in keys}
        )

    def sizes_at_one_alpha(self) -> list[Part]:
        """The points that differ only in size, from the smallest."""
        shares = shares_of(self.points)
        known = {point: with_flat_groups(point.parameters) | shares[point] for point in self.points}

        def chosen(point: Result, keys: Iterable[str]) -> Settings:
            return {key: known[point].get(key) for key in keys}

        rules = [key for key in self.rules if not _is_group_size(key)]
        rules += [*_differing(shares.values()), "closure"]
        games = self._parts(lambda point: chosen(point, rules))
        parts = [sizes for _, points in games for sizes in at_one_alpha(points)]
        largest = [known[sizes[-1]] for sizes in parts]
        # Those of one α and the same rules can differ only in the other settings.
        same_game = distinct(largest, ("alpha", *rules)) < len(parts)
        keys = (*rules, "burn_in", "steps", "seed") if same_game else rules
        varied = [key for key in keys if distinct(largest, [key]) > 1]
        return [(chosen(sizes[-1], ("alpha", *varied)), sizes) for sizes in parts]

    def _parts(self, settings_at: Callable[[Result], Settings]) -> list[Part]:
        parts: dict[tuple[Any, ...], Part] = {}
        for point in self.points:
            settings = settings_at(point)
            same = (*settings.values(), *_plugin_code(point))
            parts.setdefault(same, (settings, []))[1].append(point)
        return list(parts.values())

    def _column(self, *keys: str) -> list[tuple[Any, ...]]:
        return [tuple(settings.get(key) for key in keys) for _, settings in self.cells]

    def _count(self, *keys: str) -> int:
        return distinct((settings for _, settings in self.cells), keys)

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
        for key in OF_THE_WINDOW:
            if not self._follows(key, *(group[0] for group in groups)):
                groups.append([key])
        for key in SIZE_KEYS:
            if not any(key in group for group in groups) and self._count(key) > 1:
                self._group_with(key, groups).append(key)
        typed = list(dict.fromkeys(key for request in self._requests for key in request))
        place = {key: index for index, key in enumerate(typed)}
        groups.sort(key=lambda group: place.get(rule_of(group[0]) or group[0], len(typed)))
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
        for rule in self.rules:
            keys.append(rule)
            if not is_component(rule):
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

        of_p = "histories" if (None,) in self._column("memory") else "memory"
        counts = list(filter(_is_group_size, self.rules))
        if counts and self._follows("agents", *counts):
            return [of_p]
        sizes = [size_of(point) for point, _ in self.cells]
        if "alpha" not in shared:
            self._set("alpha", map(meant_alphas(self.points).__getitem__, sizes))
        alphas = {size: s["alpha"] for size, (_, s) in zip(sizes, self.cells, strict=True)}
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
