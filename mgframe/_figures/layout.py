"""Chooses a figure's axis and its series from what varies among the points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mgframe._base.options import GAME_KINDS, RULE_NAMES
from mgframe._export.table import code_column
from mgframe._figures import words
from mgframe._figures.sizes import Sizes
from mgframe._measure.result import Result, settings_of

# These often follow from the game, so they count only where nothing else tells points apart.
_OF_THE_WINDOW = ("seed", "burn_in", "steps", "samples", "closure")


@dataclass(frozen=True, eq=False)
class Series:
    """The points on one curve."""

    points: list[Result]
    #: What sets it apart from the other series, in plain words.
    words: list[str]

    @property
    def label(self) -> str:
        return ", ".join(self.words)


def default_axis(points: Sequence[Result], sizes: Sizes) -> str:
    """The varied number with the most values, a size before a rule. Failing that, what varies."""
    values: dict[str, set[Any]] = {}
    for point in points:
        for key, value in settings_of(point).items():
            values.setdefault(key, set()).add(value)
    counts = {sizes.natural_axis(): sizes.count(sizes.varied[0])} if sizes.varied else {}
    counts |= {
        key: len(found)
        for key, found in values.items()
        if key.partition(".")[0] in RULE_NAMES and len(found) > 1
    }
    numbers = [key for key in counts if not any(isinstance(v, str | bool) for v in values[key])]
    if counts:
        return max(numbers or counts, key=counts.__getitem__)
    return next((key for key in _OF_THE_WINDOW if len(values[key]) > 1), "alpha")


def series_of(points: Sequence[Result], axis: str, sizes: Sizes) -> list[Series]:
    """Without an `axis`, each setting is a series of its own."""
    codes = dict(zip(map(id, points), code_column(points), strict=True))

    def value(point: Result, key: str) -> Any:
        if key == "code":
            return codes[id(point)]
        if key in RULE_NAMES or key in _OF_THE_WINDOW:
            return words.without_axis(point, key, axis)
        return sizes.value(point, key)

    def grouped(keys: list[str]) -> list[list[Result]]:
        groups: dict[tuple[Any, ...], list[Result]] = {}
        for point in points:
            groups.setdefault(tuple(value(point, key) for key in keys), []).append(point)
        return list(groups.values())

    def places(keys: list[str]) -> int:
        return sum(len({settings_of(p).get(axis) for p in group}) for group in grouped(keys))

    keys = [key for key in RULE_NAMES if key != axis and len(grouped([key])) > 1]
    keys += sizes.series_keys(axis)
    for key in (*_OF_THE_WINDOW, "memory", "agents", "code"):
        if key != axis and len(grouped([key])) > 1 and places([*keys, key]) > places(keys):
            keys.append(key)

    groups = grouped(keys)
    columns = [
        [codes[id(group[0])] for group in groups]
        if key == "code"
        else _words(groups, key, axis, sizes)
        for key in keys
    ]
    return [Series(group, [column[i] for column in columns]) for i, group in enumerate(groups)]


def _words(groups: list[list[Result]], key: str, axis: str, sizes: Sizes) -> list[str]:
    """Each group's value of one setting."""
    firsts = [group[0] for group in groups]
    if key == "alpha":
        alphas = [sizes.value(point, key) for point in firsts]
        enough = (n for n in range(3, 17) if len({f"{a:.{n}g}" for a in alphas}) == len({*alphas}))
        digits = next(enough, 17)
        return [f"α = {alpha:.{digits}g}" for alpha in alphas]
    plain = [words.rule_words(point, key, axis) for point in firsts]
    unlike = {words.without_axis(point, key, axis) for point in firsts}
    if key in GAME_KINDS and len(set(plain)) < len(unlike):  # the plain words hide a difference
        return [words.literal_words(point, key, [axis]) for point in firsts]
    return plain
