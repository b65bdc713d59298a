"""The limit N → ∞, from points that differ only in size at one α."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, product
from os import PathLike
from typing import Any

from mgframe._analysis.limit import Limit, fit_limit
from mgframe._base.csv_text import csv_text, text_or_file
from mgframe._base.errors import InputError, suggest
from mgframe._base.files import jsonable
from mgframe._base.html import html_table, html_text
from mgframe._base.messages import Message, kind_of
from mgframe._base.options import RULE_NAMES
from mgframe._base.setting_text import setting_text
from mgframe._base.values import to_float
from mgframe._identity.points import code_of
from mgframe._measure.result import Result, closure_text, numbers_of
from mgframe._measure.statistics import error_text, rounded_to_error, theory_text

HEADER = ("", "limit", "± error", "chi2/dof", "p-value", "theory", "difference")
_RULES = (*RULE_NAMES, "closure")


class Limits(Sequence[Limit]):
    """A `Limit` for each number of each group of points. It displays as a table.

    `limits["c"]` is that of c, if there is one group.

    Attributes:
        warnings: Bad fits, and what could not be fitted.
        notes: The limits that miss the theory, and by how much.
    """

    def __init__(self, limits: Sequence[Limit], warnings: Sequence[str]) -> None:
        self._limits, self.warnings = list(limits), list(warnings)
        self.notes = list(filter(None, map(_note_on, limits)))

    def __len__(self) -> int:
        return len(self._limits)

    def __getitem__(self, key: int | slice | str) -> Any:
        if not isinstance(key, str):
            return self._limits[key]
        found = [limit for limit in self._limits if limit.name == key]
        if len(found) > 1:
            raise KeyError(f"{len(found)} groups have a limit of {key}: choose by their .settings")
        if not found:
            raise KeyError(f"'{key}' has no limit. {suggest(key, (x.name for x in self._limits))}")
        return found[0]

    def rows(self) -> list[dict[str, Any]]:
        """The table, as `pandas.DataFrame` takes it.

        Returns:
            For each limit a dict of its settings and its attributes, with `agents` as a list.
        """
        plain = ("power", "limit", "error", "slope", "chi2", "freedom", "p_value", "theory")
        return [
            {**limit.settings, "name": limit.name, "agents": limit.agents.tolist()}
            | {key: getattr(limit, key) for key in plain}
            | {"closure_used": limit.points[-1].closure_used, "warnings": limit.warnings}
            for limit in self._limits
        ]

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints.

        Returns:
            The `rows` under "limits", the "warnings" and the "notes".
        """
        return dict(
            jsonable({"limits": self.rows(), "warnings": self.warnings, "notes": self.notes})
        )

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The `rows` as CSV.

        Args:
            path: A file to write it to.

        Returns:
            The text.
        """
        rows = self.rows()
        for row in rows:
            row |= {
                "agents": " ".join(map(str, row["agents"])),
                "warnings": "; ".join(row["warnings"]),
            }
        return text_or_file(csv_text(rows), path)

    def __repr__(self) -> str:
        lines = []
        for heading, rows in tables_of(self):
            lines.append(heading)
            lines += [f"  {r[0]} = {r[1]} ± {r[2]}{r[5] and f'  (theory {r[5]})'}" for r in rows]
        return "\n".join([*lines, *self._remarks()])

    def _remarks(self) -> list[str]:
        return [*(f"note: {n}" for n in self.notes), *(f"warning: {w}" for w in self.warnings)]

    def _repr_html_(self) -> str:
        tables = [html_table(HEADER, rows, heading) for heading, rows in tables_of(self)]
        return "".join([*tables, *(f"<p>{html_text(text)}</p>" for text in self._remarks())])


def _note_on(limit: Limit) -> str | None:
    if limit.theory is None or not abs(gap := limit.limit - limit.theory) > 3 * limit.error:
        return None
    return Message(
        f"{settings_text(limit.settings)}: the limit of {limit.name} is "
        f"{abs(gap) / limit.error:.1f} errors {'above' if gap > 0 else 'below'} the theory",
        "limit-gap",
    )


def tables_of(limits: Limits) -> list[tuple[str, list[list[str]]]]:
    """For each group its heading, and the rows under `HEADER`."""
    tables = []
    for _, run in groupby(limits, lambda limit: id(limit.settings)):
        group = list(run)
        sizes = sorted({agents for limit in group for agents in limit.agents.tolist()})
        heading = (
            f"{settings_text(group[0].settings)}: the limit of N = {', '.join(map(str, sizes))}, "
            f"fitted in 1/N{'' if group[0].power == 1 else f'^{group[0].power:g}'}"
        )
        if (largest := group[0].points[-1]).theory:
            heading += f", with the theory ({closure_text(largest)})"
        tables.append((heading, [_row(limit) for limit in group]))
    return tables


def _row(limit: Limit) -> list[str]:
    row = [limit.name, rounded_to_error(limit.limit, limit.error), error_text(limit.error)]
    quality = f"{limit.chi2:.1f}/{limit.freedom}"
    row += ["", ""] if limit.p_value is None else [quality, f"{limit.p_value:.2g}"]
    if limit.theory is None:
        return [*row, "", ""]
    difference = rounded_to_error(limit.limit - limit.theory, limit.error, "+")
    return [*row, theory_text(limit.theory, limit.error), difference]


def extrapolate(results: Iterable[Result], power: object = 1.0) -> Limits:
    power = to_float(power, "the power of 1/N", 0.01, 10)
    groups = _groups([result for result in results if result.samples_done])
    if not any(len(group) > 1 for group in groups):
        raise InputError(
            "too few sizes to extrapolate: no two points differ only in size at one alpha. Sweep "
            "three or more sizes, such as memory = [7, 8, 9, 10] with alpha = 2"
        )
    # Groups of one α and the same rules can differ only in the other settings.
    same_game = len({(_rules(g[-1]), g[-1].parameters["alpha"]) for g in groups}) < len(groups)
    keys = (*_RULES, "burn_in", "steps", "seed") if same_game else _RULES
    varied = [key for key in keys if len({group[-1].parameters[key] for group in groups}) > 1]
    limits, warnings = [], list[str]()
    for group in groups:
        settings = {key: group[-1].parameters[key] for key in ("alpha", *varied)}
        fitted, texts = _fit_group(group, settings, power)
        limits += fitted
        warnings += [_prefixed(settings_text(settings), text) for text in texts]
    return Limits(limits, warnings)


def _prefixed(where: str, text: str) -> Message:
    return Message(f"{where}: {text}", kind_of(text) or "no-fit")


def settings_text(settings: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {setting_text(value)}" for key, value in settings.items())


def _rules(result: Result) -> tuple[Any, ...]:
    return tuple(result.parameters[key] for key in _RULES)


def _groups(results: Sequence[Result]) -> list[list[Result]]:
    """The points of one game at one α, by growing size."""
    games: dict[tuple[Any, ...], dict[int, list[Result]]] = {}
    for result in results:
        sizes = games.setdefault((*_rules(result), *plugin_code(result)), {})
        sizes.setdefault(result.parameters["histories"], []).append(result)
    return [group for sizes in games.values() for group in _groups_of_a_game(sizes)]


def _groups_of_a_game(by_histories: dict[int, list[Result]]) -> list[list[Result]]:
    """From the largest p down, each group takes the point that suits it best.

    With few agents several nominal α's are one point, which serves each of them. A point that no
    group takes starts one.
    """

    def per_history(group: list[Result]) -> float:
        return 1 / float(group[0].parameters["alpha"])

    groups: list[list[Result]] = []  # by growing N/p, and each from its largest point down
    for histories in sorted(by_histories, reverse=True):
        waiting = by_histories[histories]
        first_with = _index(waiting)
        choices: dict[int, list[tuple[Any, int]]] = {}
        for agents in {point.parameters["agents"] for point in waiting}:
            low = bisect_left(groups, (agents - 2) / histories, key=per_history)
            high = bisect_right(groups, (agents + 2) / histories, key=per_history)
            for g in (g for g in range(low, high) if groups[g][-1].parameters["agents"] > agents):
                keys = _wishes(groups[g][0], agents, histories)
                for w in {first_with[key] for key in keys if key in first_with}:
                    if (mismatch := _mismatch(waiting[w], groups[g][0])) is not None:
                        choices.setdefault(g, []).append((mismatch, w))
        taken = {g: min(found)[1] for g, found in choices.items()}
        for g, w in taken.items():
            groups[g].append(waiting[w])
        for w in sorted(set(range(len(waiting))) - set(taken.values())):
            insort(groups, [waiting[w]], key=per_history)
    return sorted((group[::-1] for group in groups), key=lambda g: g[-1].parameters["alpha"])


def _index(points: Sequence[Result]) -> dict[tuple[Any, ...], int]:
    """The first point that has N and some other settings. None stands for any value."""
    first_with: dict[tuple[Any, ...], int] = {}
    for place, point in enumerate(points):
        known = point.parameters
        own = known["burn_in"], known["steps"], tuple(known["observe"]), known["seed"]
        for key in product([known["agents"]], *((value, None) for value in own)):
            first_with.setdefault(key, place)
    return first_with


def _wishes(largest: Result, agents: int, histories: int) -> Iterator[tuple[Any, ...]]:
    """The keys of `_index` under which the best match for this point may be found."""
    known = largest.parameters
    lengths = [_like_lengths(largest, key, histories) | {None} for key in ("burn_in", "steps")]
    return product([agents], *lengths, (tuple(known["observe"]), None), (known["seed"], None))


def _like_lengths(largest: Result, key: str, histories: int) -> set[int]:
    """The same count of steps, and the same multiple of p."""
    known = largest.parameters
    return {known[key], round(known[key] * histories / known["histories"])}


def _mismatch(point: Result, largest: Result) -> tuple[Any, ...] | None:
    """None if they do not belong together. Otherwise, the smaller the better."""
    ours, theirs = point.parameters, largest.parameters
    shrink = ours["histories"] / theirs["histories"]
    # N is whole, and odd if it follows from α, so each N is up to 1 away from p/α.
    gap = abs(ours["agents"] - theirs["agents"] * shrink)
    if gap > 1 + shrink:
        return None
    other_lengths = [
        ours[key] not in _like_lengths(largest, key, ours["histories"])
        for key in ("burn_in", "steps")
    ]
    return (
        gap,
        sum(other_lengths),
        ours["observe"] != theirs["observe"],
        ours["seed"] != theirs["seed"],
    )


def plugin_code(result: Result) -> list[str]:
    """An edited plugin is another game under the same name."""
    records = result.provenance["components"]
    return [code_of(r) for r in records if r["kind"] in RULE_NAMES and "built-in" not in code_of(r)]


def _fit_group(
    group: Sequence[Result], settings: dict[str, Any], power: float
) -> tuple[list[Limit], list[str]]:
    if len(group) == 1:
        return [], [f"too few sizes: there is only N = {group[0].parameters['agents']}"]
    limits, unusable = [], []
    for name in numbers_of(group[-1]):
        # A weight needs an error. One of 0 only says that the samples happen to be alike.
        points = [p for p in group if name in p.observables and (p[name].error or 0) > 1e-12]
        if len({point.parameters["agents"] for point in points}) < 2:
            unusable.append(name)
        else:
            limits.append(fit_limit(name, settings, points, power, len(group)))
    names_by_warning: dict[str, list[str]] = {}
    for limit in limits:
        for warning in limit.warnings:
            names_by_warning.setdefault(warning, []).append(limit.name)
    if unusable:
        names_by_warning["no fit: too few sizes have an error above 0"] = unusable
    return limits, [_prefixed(", ".join(names), text) for text, names in names_by_warning.items()]
