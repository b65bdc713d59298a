"""Settings in plain words, for legends and titles."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mgframe._analysis.varied import group_of, histories_of, is_component, rule_of, rules_among
from mgframe._base.errors import InputError, blame
from mgframe._base.options import GAME_KINDS, NO_POPULATION, RULES, Option, with_flat_groups
from mgframe._base.setting_text import setting_text
from mgframe._base.values import counted
from mgframe._figures.labels import GREEK
from mgframe._measure.recall import loaded_class
from mgframe._measure.result import Result, rules_of, settings_of, stated_parameters
from mgframe._model.components.component import Component, declared_parameters, title
from mgframe._model.components.kinds import RULE_KINDS
from mgframe._model.components.registry import build
from mgframe._model.game import Game
from mgframe._model.history_use import uses_histories

_NAMES = {
    "agents": "N",
    "memory": "M",
    "histories": "P",
    "strategies": "S",
    "learning_rate": "η",
    "burn_in": "burn-in",
    "comfort": "comfort level",
    **GREEK,
}
_MOST_GROUPS_NAMED = 5
_SUBSCRIPTS = dict(zip("0123456789aehklmnopstx", "₀₁₂₃₄₅₆₇₈₉ₐₑₕₖₗₘₙₒₚₛₜₓ", strict=True))


def name_words(key: str) -> str:
    """A setting's name without its kind: ζ for history.zeta, nₛ for tables.n_s."""
    if group := group_of(key):
        option = key.removeprefix(f"{group}.")
        return f"{'agents' if option == 'agents' else name_words(option)} in {group}"
    kind, _, name = key.rpartition(".")
    if re.fullmatch(r"[A-Za-z]_.", name) and name[-1] in _SUBSCRIPTS:
        return name[0] + _SUBSCRIPTS[name[-1]]
    return (GREEK if kind else _NAMES).get(name, name.replace("_", " "))


def setting_words(key: str, value: object) -> str:
    return f"{name_words(key)} = {setting_text(value, 3 if key == 'alpha' else 4)}"


def told_apart(key: str, values: Sequence[object]) -> list[str]:
    """The words for each value, with as many digits as it takes for them to differ."""
    for digits in range(3 if key == "alpha" else 4, 18):
        texts = [setting_text(value, digits) for value in values]
        if len(set(texts)) >= len(set(values)):
            break
    # Only some of the points may have a group, or give it this setting.
    lacking = f"without {group_of(key)}" * (key == f"{group_of(key)}.agents")
    return [
        lacking if value is None and group_of(key) else f"{name_words(key)} = {text}"
        for value, text in zip(values, texts, strict=True)
    ]


def component_name(point: Result, kind: str) -> str:
    """It is "" for a group that does not set this kind."""
    return str(with_flat_groups(point.parameters).get(kind, "")).partition(":")[0]


def rule_words(point: Result, key: str, left_out: Collection[str] = ()) -> str:
    """One rule of a point's game, without the parameters that a figure shows in another way."""
    return _of_its_group(key, _rule_words(point, key, left_out))


def _of_its_group(key: str, text: str) -> str:
    return f"{text} in {group_of(key)}" if text and group_of(key) else text


def _rule_words(point: Result, key: str, left_out: Collection[str]) -> str:
    group, _, kind = key.rpartition(".")
    if not is_component(key):
        return setting_words(key.removeprefix(f"{group_of(key)}."), settings_of(point).get(key))
    if kind == "population" and component_name(point, key) == NO_POPULATION:
        return "look-up tables"
    if component_name(point, key) and not any(name in left_out for name in _parameters(point, key)):
        rules = rules_of(point)
        try:
            return _described(
                build(RULE_KINDS[kind], (rules["groups"][group] if group else rules)[kind])
            )
        except InputError:  # a plugin that is not loaded now
            pass
    return _literal_words(point, key, [*left_out, *_at_their_default(point, key)])


def literal_words(point: Result, kind: str, left_out: Collection[str]) -> str:
    """A component by its name and its parameters, which needs no plugin."""
    return _of_its_group(kind, _literal_words(point, kind, left_out))


def _literal_words(point: Result, kind: str, left_out: Collection[str]) -> str:
    name, own = component_name(point, kind).replace("-", " "), f"{group_of(kind)}."
    shown = [
        setting_words(key.removeprefix(own), value)
        for key, value in _parameters(point, kind).items()
        if key not in left_out
    ]
    return ", ".join([f"{name} {kind.removeprefix(own)}", *shown]) if name else ""


def _parameters(point: Result, kind: str) -> dict[str, Any]:
    return {key: value for key, value in settings_of(point).items() if key.startswith(f"{kind}.")}


def _at_their_default(point: Result, kind: str) -> list[str]:
    group, _, own = kind.rpartition(".")
    records = (
        record
        for record in point.provenance["components"]
        if (record.get("group", ""), record["kind"]) == (group, own)
    )
    return [
        f"{kind}.{name}"
        for record in records
        if (cls := loaded_class(record))
        for name, declared in declared_parameters(cls).items()
        if record["parameters"].get(name) == declared.default
    ]


def varying_rules(points: Sequence[Result]) -> dict[str, list[Any]]:
    """The rules and parameters that differ among the points. A component counts by its name."""
    found: dict[str, dict[Any, None]] = {}
    rules = rules_among(point.parameters for point in points)
    kinds = list(filter(is_component, rules))
    for point in points:
        names = {kind: component_name(point, kind) for kind in kinds}
        for key, value in (dict.fromkeys(rules) | settings_of(point) | names).items():
            if rule_of(key):
                found.setdefault(key, {})[value] = None
    return {key: list(values) for key, values in found.items() if len(values) > 1}


def fixed_rules(points: Sequence[Result]) -> list[str]:
    """What all points share: the history, each rule that is not the usual one, and the groups."""
    first, varying = points[0], varying_rules(points)
    parts = [
        rule_words(first, rule.name, varying)
        for rule in RULES
        if rule.name not in varying and _worth_saying(rule, first.parameters)
    ]
    groups = {}
    for name, group in first.parameters.get("groups", {}).items():
        fixed = [key for key in group if f"{name}.{key}" not in varying]
        groups[name] = [
            counted(group[key], "agent")
            if key == "agents"
            else _rule_words(first, f"{name}.{key}", varying)
            for key in fixed
        ]
    return parts + _group_words(groups)


def _group_words(groups: Mapping[str, list[str]]) -> list[str]:
    if len(groups) > _MOST_GROUPS_NAMED:
        return [f"{len(groups)} groups"]
    return [f"{name} ({', '.join(said)})" for name, said in groups.items() if said]


def game_words(game: Game) -> str:
    parts = _size_words(game.parameters if uses_histories(game) else {"agents": game.agents})
    for rule in (rule for rule in RULES if _worth_saying(rule, game.parameters)):
        value = getattr(game, rule.name)
        parts.append(
            _described(value) if rule.name in GAME_KINDS else setting_words(rule.name, value)
        )
    groups = {name: [counted(own.agents, "agent")] for name, own in game.groups.items()}
    return ", ".join(parts + _group_words(groups))


def parameter_words(parameters: Mapping[str, Any]) -> str:
    """The same from a record of `dynamics`, whose plugins may not be loaded."""
    parts = _size_words(parameters)
    for rule in (rule for rule in RULES if _worth_saying(rule, parameters)):
        try:
            parts.append(_described(build(RULE_KINDS[rule.name], parameters[rule.name])))
        except (KeyError, InputError):
            parts.append(setting_words(rule.name, parameters[rule.name]))
    samples = [f"{parameters['samples']} samples"] if "samples" in parameters else []
    return ", ".join(parts + samples)


def _size_words(parameters: Mapping[str, Any]) -> list[str]:
    keys = "agents", "memory" if parameters.get("memory") else "histories", "alpha"
    return [setting_words(key, parameters[key]) for key in keys if parameters.get(key)]


def _worth_saying(rule: Option, parameters: Mapping[str, Any]) -> bool:
    # A population may keep its own information, and then the default history says nothing.
    if rule.name == "history" and parameters.get("population", NO_POPULATION) == NO_POPULATION:
        return True
    return bool(parameters.get(rule.name, rule.default) != rule.default)


def _described(component: Component) -> str:
    with blame(title(component)):
        return str(component.describe())


def fixed_settings(
    points: Sequence[Result], alpha: float | None = None, moving: Collection[str] = ()
) -> str:
    """A figure's title.

    `alpha` is the α that the points were meant to share, if there is one. `moving` are the rules
    that change along the axis without being named on it.
    """
    parts = [f"N = {_span([point.parameters['agents'] for point in points])}"]
    has_histories = "alpha" in stated_parameters(points[0])
    if has_histories and len({histories_of(point) for point in points}) == 1:
        memory = points[0].parameters.get("memory")
        parts.append(f"M = {memory}" if memory else f"P = {histories_of(points[0])}")
    if has_histories and alpha is not None and not any(is_near(p, alpha) for p in points):
        parts.append(f"α = {_span([point.parameters['alpha'] for point in points], 3)}")
    elif has_histories and alpha is not None:
        exact = all(point.parameters["alpha"] == alpha for point in points)
        parts.append(f"α {'=' if exact else '≈'} {alpha:.3g}")
    parts += fixed_rules(points)
    for key, values in varying_rules(points).items():
        if key in moving:
            parts.append(f"{name_words(key)} = {_span(values)} along the axis")
    samples = _span([point.samples_done for point in points])
    parts.append(counted(samples, "sample"))
    return ", ".join(parts) + _steps_words(points)


def is_near(point: Result, alpha: float) -> bool:
    """Whether a point may go by the α that was asked for, although N and p were rounded."""
    return bool(abs(point.parameters["alpha"] / alpha - 1) <= 0.05)


def _span(values: Sequence[Any], digits: int = 4) -> str:
    low, high = setting_text(min(values), digits), setting_text(max(values), digits)
    return low if low == high else f"{low} to {high}"


def _steps_words(points: Sequence[Result]) -> str:
    counts = {point.parameters["steps"] for point in points}
    multiples = {point.parameters["steps"] / histories_of(point) for point in points}
    if len(counts) == 1:
        return f" of {counts.pop()} steps"
    return f" of {multiples.pop():g}p steps" if len(multiples) == 1 else ""
