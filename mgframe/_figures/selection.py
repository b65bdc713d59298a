"""Which points, settings and observables a figure's request means."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from mgframe._base.errors import InputError, suggest
from mgframe._base.options import BY_LETTER
from mgframe._base.values import brief, normal_name, to_float
from mgframe._export.grid import axes_of
from mgframe._measure.result import Result, settings_of

_SIZES = ("alpha", "agents", "memory")
_OF_THE_WINDOW = ("burn_in", "steps", "seed", "samples")


def match(typed: str, known: Iterable[str], what: str) -> str:
    """The known name that is meant. A component's parameter may go without its kind."""
    known, wanted = list(dict.fromkeys(known)), normal_name(BY_LETTER.get(typed, typed))
    found = [name for name in known if normal_name(name) == wanted]
    found = found or [name for name in known if normal_name(name.partition(".")[2]) == wanted]
    if len(found) != 1:
        raise InputError(f"there is no single {what} '{typed}'. {suggest(typed, found or known)}")
    return found[0]


def setting_name(typed: str, points: Sequence[Result]) -> str:
    return match(typed, (key for point in points for key in settings_of(point)), "setting")


def _equals(value: object, wanted: object) -> bool:
    if isinstance(value, int | float):
        with suppress(InputError):
            # As tables print it, to four digits.
            return abs(to_float(wanted, "") - value) <= 5e-4 * abs(value) * isinstance(value, float)
    return normal_name(brief(wanted)) in map(
        normal_name, (brief(value), brief(value).split(":")[0])
    )


def keep_where(points: Sequence[Result], where: Mapping[str, object]) -> list[Result]:
    kept = list(points)
    for typed, wanted in where.items():
        key = setting_name(typed.strip(), kept)
        values = [settings_of(point).get(key) for point in kept]
        kept = [point for point, value in zip(kept, values, strict=True) if _equals(value, wanted)]
        if not kept:
            choices = ", ".join(dict.fromkeys(brief(v) for v in values if v is not None))
            raise InputError(f"no point has {key} = {wanted}. The choices are {choices}.")
    return kept


def default_axis(points: Sequence[Result]) -> str:
    """The setting with the most values. α goes before the other sizes, and the window's last."""
    values: dict[str, set[Any]] = {"alpha": set()}
    for point in points:
        for key, value in settings_of(point).items():
            values.setdefault(key, set()).add(value)

    def rank(key: str) -> tuple[bool, bool, bool, int]:
        distinct = {f"{v:.2g}" for v in values[key]} if key == "alpha" else values[key]
        numeric = not isinstance(next(iter(values[key])), str)
        return len(distinct) > 1, key not in _OF_THE_WINDOW, numeric, len(distinct)

    return max(values, key=rank)


def series_of(points: Sequence[Result], x: str) -> dict[str, list[Result]]:
    """The points that belong on one curve, by a label that tells the curves apart."""
    kind, _, key = x.partition(".")
    rows = []
    for point in points:
        row = dict(point.parameters)
        if key:
            name, _, settings = row[kind].partition(":")
            others = [part for part in settings.split(",") if not part.startswith(f"{key}=")]
            row[kind] = f"{name}:{','.join(others)}".rstrip(":")
        rows.append(row | {x: settings_of(point)[x]})
    keys = axes_of(rows, [x])
    if x in _SIZES and not set(keys) & set(_SIZES):
        # A grid of N and M has a new α at nearly every point, and still is several curves.
        fewer, more = sorted(_SIZES[1:], key=lambda size: len({row[size] for row in rows}))
        if len({row["alpha"] for row in rows}) > len({row[more] for row in rows}) and fewer != x:
            keys.append(fewer)
    series: dict[str, list[Result]] = {}
    for point, row in zip(points, rows, strict=True):
        series.setdefault(label_of(row, keys), []).append(point)
    return series


def label_of(row: Mapping[str, Any], keys: Sequence[str]) -> str:
    names = {value: key for key, value in BY_LETTER.items()} | {"alpha": "α"}

    def part(key: str) -> str:
        if isinstance(row[key], str):
            return f"{key} {row[key]}"
        return f"{names.get(key, key)} = {row[key]:{'.3g' if key == 'alpha' else '.12g'}}"

    return ", ".join(map(part, keys))
