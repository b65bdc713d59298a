"""Many points as rows of text, for the terminal and for notebooks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mgframe._base.options import GAME_KINDS, RULES
from mgframe._base.values import brief
from mgframe._export.grid import axes_of
from mgframe._measure.identity import code_differences
from mgframe._measure.result import Result, numbers_of, settings_of, theory_value
from mgframe._measure.statistics import theory_text

_NO_PART_OF_A_GAME = ("samples", "closure", "observe")
LETTERS = {"agents": "N", "memory": "M"}


@dataclass(frozen=True)
class Table:
    #: The settings that all points share.
    heading: str
    header: list[str]
    rows: list[list[str]]
    #: How many of the first columns say which point a row is.
    setting_count: int
    #: How to read a cell.
    key: str


def setting_text(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else brief(value)


def setting_columns(points: Sequence[Mapping[str, Any]]) -> list[str]:
    """α, each size that varies, and whatever else tells the points apart."""
    sizes = [key for key in LETTERS if len({point[key] for point in points}) > 1]
    return ["alpha", *sizes, *(key for key in axes_of(points, sizes) if key != "samples")]


def game_text(parameters: Mapping[str, Any]) -> str:
    """Those of these settings that are worth saying: the sizes, history, noise and the unusual."""
    sizes = LETTERS | {"alpha": "alpha"}
    parts = [f"{s} = {setting_text(parameters[k])}" for k, s in sizes.items() if k in parameters]
    for rule in (rule for rule in RULES if rule.name in parameters):
        if rule.name in ("history", "noise") or parameters[rule.name] != rule.default:
            parts.append(f"{rule.name.replace('_', ' ')} {brief(parameters[rule.name])}")
    return ", ".join(parts)


def shared_parameters(points: Sequence[Result]) -> dict[str, Any]:
    return {
        key: value
        for key, value in points[0].parameters.items()
        if all(point.parameters.get(key) == value for point in points)
    }


def varied_settings(points: Sequence[Result]) -> dict[str, list[str]]:
    """The columns that tell the points apart. Of one component, only the parameters that vary."""
    columns: dict[str, list[str]] = {}
    for key in setting_columns([point.parameters for point in points]):
        values = [point.parameters[key] for point in points]
        if key in GAME_KINDS and len({value.partition(":")[0] for value in values}) == 1:
            settings = [settings_of(point) for point in points]
            for name in (name for name in settings[0] if name.startswith(f"{key}.")):
                if len(set(column := [row.get(name) for row in settings])) > 1:
                    columns[name] = _told_apart(column)
        else:
            columns[key] = _told_apart(values)
    if any(differences := code_column(points)):
        columns["differs in"] = differences
    return columns


def code_column(points: Sequence[Result]) -> list[str]:
    """What sets each point apart from others of the same settings: its code or its observables."""
    twins: dict[str, list[int]] = {}
    for place, point in enumerate(points):
        settings = {k: v for k, v in point.parameters.items() if k not in _NO_PART_OF_A_GAME}
        twins.setdefault(repr(settings), []).append(place)
    column = [""] * len(points)
    for places in (places for places in twins.values() if places[1:]):
        differences = code_differences([points[place].provenance for place in places])
        for place, text in zip(places, differences, strict=True):
            column[place] = text if len(set(differences)) > 1 else ""
    return column


def _told_apart(values: list[Any]) -> list[str]:
    """Four digits, unless two values would then look alike."""
    texts = [setting_text(value) for value in values]
    if len(set(texts)) < len(set(values)):
        return [f"{value:.9g}" if isinstance(value, float) else brief(value) for value in values]
    return texts


def table_of(points: Sequence[Result]) -> Table:
    columns, shared = varied_settings(points), shared_parameters(points)
    setting_count = len(columns)
    for kind in {key.partition(".")[0] for key in columns if "." in key}:
        shared[kind] = _without_varied(points[0], kind, columns)
    heading = [game_text({key: value for key, value in shared.items() if key != "alpha"})]
    heading += [f"seed {shared['seed']}"] if "seed" in shared else []
    done = [_samples_text(point) for point in points]
    if len(set(done)) > 1 or points[0].partial:
        columns["samples"] = done
    else:
        heading.append(f"{done[0]} sample{'s' * (done[0] != '1')}")
    header = [LETTERS.get(key, key) for key in columns]
    names = list(dict.fromkeys(name for point in points for name in numbers_of(point)))
    rows = [
        [*settings, *(_with_theory(point, name) for name in names)]
        for point, *settings in zip(points, *columns.values(), strict=True)
    ]
    key = "mean ± error [theory]" if any(point.theory for point in points) else ""
    return Table(", ".join(filter(None, heading)), header + names, rows, setting_count, key)


def _without_varied(point: Result, kind: str, varied: Mapping[str, object]) -> str:
    fixed = [
        f"{key.partition('.')[2]}={brief(value)}"
        for key, value in settings_of(point).items()
        if key.startswith(f"{kind}.") and key not in varied
    ]
    return f"{point.parameters[kind].partition(':')[0]}:{','.join(fixed)}".rstrip(":")


def _samples_text(point: Result) -> str:
    if point.partial:
        return f"{point.samples_done}/{point.parameters['samples']} partial"
    return str(point.samples_done)


def _with_theory(point: Result, name: str) -> str:
    if name not in point.observables:
        return ""
    estimate, predicted = point[name], theory_value(point, name)
    if predicted is None:
        return str(estimate)
    return f"{estimate} [{theory_text(predicted, estimate.error)}]"
