"""Many points as rows of text, for the terminal and for notebooks."""

from collections.abc import Mapping, Sequence
from typing import Any

from mgframe._analysis.varied import LETTERS as LETTERS
from mgframe._analysis.varied import group_of, is_component, parameter_axes, rule_of
from mgframe._base.options import NO_POPULATION, RULES, history_size_key, with_flat_groups
from mgframe._base.setting_text import setting_text as setting_text
from mgframe._base.values import brief, counted
from mgframe._export.tabular import Table
from mgframe._identity.points import code_differences
from mgframe._measure.result import (
    Result,
    closure_text,
    numbers_of,
    settings_of,
    stated_parameters,
    theory_value,
)
from mgframe._measure.statistics import theory_text
from mgframe._model.components.theory import chosen_closure, theory_title

_NO_PART_OF_A_GAME = ("samples", "closure", "observe")
_NOT_ERGODIC = "Where a game is not ergodic (below alpha_c), its state depends on the start."


def setting_columns(points: Sequence[Mapping[str, Any]]) -> list[str]:
    """α, each size that varies, and whatever else tells the points apart."""
    sizes = ("agents", history_size_key(points))
    varied = [key for key in sizes if len({point[key] for point in points}) > 1]
    return ["alpha", *varied, *(key for key in parameter_axes(points, varied) if key != "samples")]


def game_text(parameters: Mapping[str, Any]) -> str:
    """Those of these settings that are worth saying: the sizes, history, noise and the unusual."""
    sizes = [key for key in ("agents", history_size_key([parameters])) if key in parameters]
    parts = [f"{LETTERS[key]} = {parameters[key]}" for key in sizes]
    parts += [f"alpha = {parameters['alpha']:.4g}"] if "alpha" in parameters else []
    # A population may have no use for a history or a noise.
    always = ("history", "noise") if parameters.get("population") == NO_POPULATION else ()
    for rule in (rule for rule in RULES if rule.name in parameters):
        if rule.name in always or parameters[rule.name] != rule.default:
            parts.append(f"{rule.name.replace('_', ' ')} {setting_text(parameters[rule.name])}")
    return ", ".join([*parts, *_group_texts(with_flat_groups(parameters))])


def _group_texts(parameters: Mapping[str, Any]) -> list[str]:
    groups: dict[str, list[str]] = {}
    for key, value in parameters.items():
        if name := group_of(key):
            option, said = key.removeprefix(f"{name}."), setting_text(value)
            text = counted(said, "agent") if option == "agents" else f"{option} {said}"
            groups.setdefault(name, []).append(text.replace("learning_rate", "learning rate", 1))
    return [f"group {name} ({', '.join(texts)})" for name, texts in groups.items()]


def shared_parameters(points: Sequence[Result]) -> dict[str, Any]:
    first = with_flat_groups(stated_parameters(points[0]))
    others = [with_flat_groups(point.parameters) for point in points]
    return {key: v for key, v in first.items() if all(other.get(key) == v for other in others)}


def varied_settings(points: Sequence[Result]) -> dict[str, list[str]]:
    """The columns that tell the points apart. Of one component, only the parameters that vary."""
    columns: dict[str, list[str]] = {}
    flat = [with_flat_groups(point.parameters) for point in points]
    for key in setting_columns([point.parameters for point in points]):
        values = [point.get(key, "-") for point in flat]  # not every point need have this group
        if is_component(key) and len({value.partition(":")[0] for value in values}) == 1:
            settings = [settings_of(point) for point in points]
            for name in (name for name in settings[0] if name.startswith(f"{key}.")):
                if len(set(column := [row.get(name) for row in settings])) > 1:
                    columns[name] = told_apart(column)
        elif key == "alpha":
            # It only follows from the sizes, which tell the points apart.
            alphas = [stated_parameters(point).get(key) for point in points]
            if any(alphas):
                columns[key] = [f"{alpha:.4g}" if alpha else "" for alpha in alphas]
        else:
            columns[key] = told_apart(values)
    if any(differences := code_column(points)):
        columns["differs in"] = differences
    return columns or {"agents": [str(point.parameters["agents"]) for point in points]}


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


def told_apart(values: list[Any]) -> list[str]:
    """Four digits, or as many more as keep two values from looking alike."""
    for digits in (4, 6, 9, 17):
        texts = [setting_text(value, digits) for value in values]
        if len(set(texts)) >= len(set(values)):
            break
    return texts


def table_of(points: Sequence[Result], *, theory_below: bool = False) -> Table:
    """The theory stands in brackets beside each number, or else in a line of its own below."""
    columns, shared = varied_settings(points), shared_parameters(points)
    setting_count = len(columns)
    for kind in {rule_of(key) for key in columns if rule_of(key) not in ("", key)}:
        shared[kind] = _without_varied(points[0], kind, columns)
    heading = [game_text({key: value for key, value in shared.items() if key != "alpha"})]
    heading += [f"seed {shared['seed']}"] if "seed" in shared else []
    done = [_samples_text(point) for point in points]
    if len(set(done)) > 1 or points[0].partial:
        columns["samples"] = done
    else:
        heading.append(counted(done[0], "sample"))
    ergodic = [theory_value(point, "ergodic") for point in points]
    if False in ergodic:
        columns["ergodic"] = [
            "" if is_so is None else "yes" if is_so else "no" for is_so in ergodic
        ]
    closures = list(dict.fromkeys(closure_text(point) for point in points if point.theory))
    if len(set(map(chosen_closure, closures))) > 1 and "closure" not in columns:
        columns["closure"] = [point.closure_used or "" for point in points]

    names = list(dict.fromkeys(name for point in points for name in numbers_of(point)))
    rows = []
    for point, *labels in zip(points, *columns.values(), strict=True):
        # A row's second line is the theory's.
        first, *settings = (label.replace("\n", " ") for label in labels)
        cells = [_with_theory(point, name, theory_below) for name in names]
        rows.append([first + "\ntheory" * any("\n" in cell for cell in cells), *settings, *cells])
    key = f"mean ± error [{theory_title(*closures)}]" if closures else ""
    if theory_below:
        key = "In brackets is the standard error of the last digits."
        key += f" Below it is the {theory_title(*closures)}." * bool(closures)
    if "ergodic" in columns:
        key += f"{' ' if theory_below else '. '}{_NOT_ERGODIC}"
    header = [LETTERS.get(key, key) for key in columns] + names
    return Table(", ".join(filter(None, heading)), header, rows, setting_count, key)


def _without_varied(point: Result, kind: str, varied: Mapping[str, object]) -> str:
    settings = settings_of(point)
    fixed = [
        f"{key.rpartition('.')[2]}={brief(value)}"
        for key, value in settings.items()
        if key.startswith(f"{kind}.") and key not in varied and value is not None
    ]
    return f"{settings[kind].partition(':')[0]}:{','.join(fixed)}".rstrip(":")


def _samples_text(point: Result) -> str:
    if point.partial:
        return f"{point.samples_done}/{point.parameters['samples']} partial"
    return str(point.samples_done)


def _with_theory(point: Result, name: str, below: bool) -> str:
    if name not in point.observables:
        return ""
    estimate, predicted = point[name], theory_value(point, name)
    if predicted is None:
        return str(estimate)
    text = theory_text(predicted, estimate.error)
    return f"{estimate}\n{text}" if below else f"{estimate} [{text}]"
