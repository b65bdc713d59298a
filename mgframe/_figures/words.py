"""Settings in plain words, for legends and titles."""

from collections.abc import Mapping, Sequence
from typing import Any

from mgframe._base.errors import InputError, blame
from mgframe._base.options import GAME_KINDS, RULES, Option
from mgframe._base.values import brief
from mgframe._components.component import Component, declared_parameters, title
from mgframe._components.kinds import KINDS
from mgframe._components.registry import build
from mgframe._measure.result import Result, rules_of, settings_of
from mgframe._simulation.game import Game

_NAMES = {"agents": "N", "memory": "M", "strategies": "S", "alpha": "α", "learning_rate": "η"}


def setting_words(key: str, value: object) -> str:
    if key == "alpha":
        return f"α = {value:.3g}"
    name = _NAMES.get(key, key.replace("_", "-"))
    return f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {brief(value)}"


def rule_words(point: Result, key: str, axis: str = "") -> str:
    """One rule of a point's game. A parameter that is the figure's `axis` is left out."""
    if key not in GAME_KINDS:
        return setting_words(key, point.parameters[key])
    try:
        component = build(KINDS[key], rules_of(point)[key])
    except InputError:  # a plugin that is not loaded now
        return literal_words(point, key, [axis])
    if not (axis.startswith(f"{key}.") and axis in settings_of(point)):
        return _described(component)
    declared = declared_parameters(type(component)).items()
    usual = [f"{key}.{name}" for name, p in declared if component.parameters[name] == p.default]
    return literal_words(point, key, [axis, *usual])


def literal_words(point: Result, kind: str, left_out: Sequence[str]) -> str:
    """A component by its name and its parameters, which needs no plugin."""
    name = point.parameters[kind].partition(":")[0].replace("-", " ")
    parameters = [
        setting_words(key.partition(".")[2], value)
        for key, value in settings_of(point).items()
        if key.startswith(f"{kind}.") and key not in left_out
    ]
    return ", ".join([f"{name} {kind}", *parameters])


def without_axis(point: Result, key: str, axis: str) -> Any:
    """What a rule is, apart from the figure's axis: equal along one curve."""
    if axis.startswith(f"{key}."):
        return literal_words(point, key, [axis])
    return point.parameters[key]


def fixed_rules(points: Sequence[Result], axis: str = "") -> list[str]:
    """The rules that all points share: the history, and those that are not the usual ones."""
    return [
        rule_words(points[0], rule.name, axis)
        for rule in RULES
        if rule.name != axis
        and len({without_axis(point, rule.name, axis) for point in points}) == 1
        and _worth_saying(rule, points[0].parameters)
    ]


def game_words(game: Game) -> str:
    parts = [setting_words(key, getattr(game, key)) for key in ("agents", "memory", "alpha")]
    for rule in (rule for rule in RULES if _worth_saying(rule, game.parameters)):
        value = getattr(game, rule.name)
        parts.append(
            _described(value) if rule.name in GAME_KINDS else setting_words(rule.name, value)
        )
    return ", ".join(parts)


def parameter_words(parameters: Mapping[str, Any]) -> str:
    """The same from a record of `dynamics`, whose plugins may not be loaded."""
    parts = [
        setting_words(k, parameters[k]) for k in ("agents", "memory", "alpha") if k in parameters
    ]
    for rule in (rule for rule in RULES if _worth_saying(rule, parameters)):
        try:
            parts.append(_described(build(KINDS[rule.name], parameters[rule.name])))
        except (KeyError, InputError):
            parts.append(setting_words(rule.name, parameters[rule.name]))
    samples = [f"{parameters['samples']} samples"] if "samples" in parameters else []
    return ", ".join(parts + samples)


def _worth_saying(rule: Option, parameters: Mapping[str, Any]) -> bool:
    return rule.name == "history" or bool(parameters[rule.name] != rule.default)


def _described(component: Component) -> str:
    with blame(title(component)):
        return str(component.describe())


def fixed_settings(points: Sequence[Result], axis: str = "", alpha: float | None = None) -> str:
    """A figure's title. `alpha` is the α that the points were meant to share, if there is one."""
    parts = [f"N = {_span([point.parameters['agents'] for point in points])}"]
    if len({point.parameters["memory"] for point in points}) == 1:
        parts.append(setting_words("memory", points[0].parameters["memory"]))
    if alpha is not None:
        exact = all(point.parameters["alpha"] == alpha for point in points)
        parts.append(f"α {'=' if exact else '≈'} {alpha:.3g}")
    samples = _span([point.samples_done for point in points])
    parts += [*fixed_rules(points, axis), f"{samples} sample{'s' * (samples != '1')}"]
    return ", ".join(parts) + _steps_words(points)


def _span(values: list[int]) -> str:
    return f"{min(values)}" if len(set(values)) == 1 else f"{min(values)} to {max(values)}"


def _steps_words(points: Sequence[Result]) -> str:
    counts = {point.parameters["steps"] for point in points}
    multiples = {point.parameters["steps"] / 2 ** point.parameters["memory"] for point in points}
    if len(counts) == 1:
        return f" of {counts.pop()} steps"
    return f" of {multiples.pop():g}p steps" if len(multiples) == 1 else ""
