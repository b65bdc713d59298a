"""Chooses a figure's axes and its series from what was varied among the points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mgframe._analysis.varied import SIZE_KEYS, Axis, Varied, histories_of, is_component, rule_of
from mgframe._base.options import GAME_KINDS, RULES
from mgframe._base.setting_text import setting_text
from mgframe._export.table import code_column
from mgframe._figures import words
from mgframe._figures.scales import is_number
from mgframe._measure.result import Result, settings_of

_STANDARD = {rule.name: rule.default for rule in RULES}


def settings(point: Result) -> dict[str, Any]:
    """All that can be on an axis."""
    known = settings_of(point) | {"histories": histories_of(point)}
    return {key: value for key, value in known.items() if value is not None}


@dataclass(frozen=True, eq=False)
class Series:
    """The points on one curve."""

    points: list[Result]
    #: What sets it apart from the other series, in plain words.
    words: list[str]

    @property
    def label(self) -> str:
        return ", ".join(self.words)


class Layout:
    def __init__(self, points: Sequence[Result]) -> None:
        self.points, self.varied = points, Varied(points)
        self._settings = {point: settings(point) for point in points}

    def at(self, point: Result, key: str) -> Any:
        """The value that a setting really has, or None if this point has no such setting."""
        return self._settings[point].get(key)

    def values(self, key: str) -> list[Any]:
        return [value for point in self.points if (value := self.at(point, key)) is not None]

    @property
    def fixed_alpha(self) -> float | None:
        """The α that all points were meant to have, if there is one."""
        alphas = {self.varied.value(point, "alpha") for point in self.points}
        return alphas.pop() if len(alphas) == 1 else None

    @property
    def has_rounded_alphas(self) -> bool:
        """Whether some α that was played is visibly not the one that was asked for."""
        return not all(words.is_near(point, asked["alpha"]) for point, asked in self.varied.cells)

    def title(self, *axes: str) -> str:
        unnamed = self.moving(*axes) - set(axes)
        return words.fixed_settings(self.points, self.fixed_alpha, unnamed)

    def default_axes(self) -> list[str]:
        """A setting for each axis that was varied, the best one for a figure's x axis first."""

        def rank(key: str, axis: Axis) -> tuple[bool, bool, int, bool, bool]:
            of_the_game = key in SIZE_KEYS or bool(rule_of(key))
            numbers = all(map(is_number, self.values(key)))
            count = len(axis.values) if key in SIZE_KEYS else len(set(self.values(key)))
            return of_the_game, numbers, count, key == "alpha", key in SIZE_KEYS

        def best_key(axis: Axis) -> str:
            if axis.name in SIZE_KEYS:
                return self._natural_size(axis)
            rules = (key for key in axis.keys if key not in SIZE_KEYS)
            return max(rules, key=lambda key: rank(key, axis))

        best = [(best_key(axis), axis) for axis in self.varied.axes]
        keys: list[str] = []
        for key, axis in sorted(best, key=lambda pair: rank(*pair), reverse=True):
            # Of two sizes that both suggest α, the one with fewer values stands for itself.
            keys.append(axis.name if key in keys else key)
        return keys or ["alpha"]

    def _natural_size(self, axis: Axis) -> str:
        """α if it changes along this axis. If it does not, the axis is a study of finite N."""
        others = [other.name for other in self.varied.axes if other is not axis]
        lines: dict[tuple[Any, ...], set[float]] = {}
        for _, asked in self.varied.cells:
            lines.setdefault(tuple(asked.get(key) for key in others), set()).add(asked["alpha"])
        return "alpha" if any(len(alphas) > 1 for alphas in lines.values()) else "agents"

    def moving(self, *axes: str) -> set[str]:
        """These axes of a figure, and the numbers that the experiment changed with them."""
        others = self.varied.others(*axes)
        along = [axis for axis in self.varied.axes if axis not in others]
        return {*axes} | {
            key
            for axis in along
            for key in axis.keys
            if len(values := self.values(key)) == len(self.points) and all(map(is_number, values))
        }

    def series(self, *axes: str) -> list[Series]:
        """Without `axes`, each setting is a series of its own."""
        moving, varying = self.moving(*axes), words.varying_rules(self.points)
        rules = [rule for rule in self.varied.rules if rule not in moving]
        # Among different games, the standard rules would drown what sets each one apart.
        are_different = sum(rule in GAME_KINDS and rule in varying for rule in rules) > 2
        columns: list[list[str]] = []
        for rule in rules:
            keys = [key for key in varying if rule_of(key) == rule and key not in moving]
            if is_component(rule) and rule in varying:
                own = [self._component_words(rule, moving)]
            else:
                own = [words.told_apart(key, self._asked(key)) for key in keys]
            columns += [self._unless_standard(rule, each) for each in own] if are_different else own
        if are_different:
            columns.append(["" if any(said) else "standard" for said in zip(*columns, strict=True)])
        for axis in self.varied.others(*axes):
            if not rule_of(axis.name):
                columns.append(words.told_apart(axis.name, self._asked(axis.name)))
        if any(codes := code_column(self.points)):
            columns.append(codes)

        groups: dict[tuple[str, ...], list[Result]] = {}
        for point, *said in zip(self.points, *columns, strict=True):
            groups.setdefault(tuple(said), []).append(point)
        return [Series(points, list(filter(None, said))) for said, points in groups.items()]

    def _unless_standard(self, rule: str, said: list[str]) -> list[str]:
        return [
            "" if rule in _STANDARD and point.parameters.get(rule) == _STANDARD[rule] else text
            for point, text in zip(self.points, said, strict=True)
        ]

    def _asked(self, key: str) -> list[Any]:
        asked = [self.varied.value(point, key) for point in self.points]
        if key != "alpha":
            return asked
        # One value names all the sizes that were meant to share it, if the largest comes near it.
        by_size = sorted(self.points, key=lambda point: point.parameters["agents"])
        largest = {self.varied.value(point, key): point for point in by_size}
        return [a if words.is_near(largest[a], a) else largest[a].parameters[key] for a in asked]

    def _component_words(self, kind: str, moving: set[str]) -> list[str]:
        exact = [words.literal_words(point, kind, moving) for point in self.points]
        firsts = dict(zip(exact, self.points, strict=True))
        plain = {text: words.rule_words(point, kind, moving) for text, point in firsts.items()}
        hides_a_difference = len(set(plain.values())) < len(plain)
        return exact if hides_a_difference else [plain[text] for text in exact]

    def ticks(self, key: str) -> dict[Any, str]:
        """The words for each value of an axis that is no number."""
        firsts = {self.at(point, key): point for point in self.points}
        firsts = {v: point for v, point in firsts.items() if v is not None and not is_number(v)}
        ticks = {
            value: words.rule_words(point, key) if is_component(key) else setting_text(value)
            for value, point in firsts.items()
        }
        if len(set(ticks.values())) < len(ticks):
            return {value: setting_text(value) for value in ticks}
        return ticks
