"""The options of a game other than its size, checked and converted."""

from collections.abc import Mapping
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.options import NO_POPULATION, OPTIONS, RULES, SIZES, Option
from mgframe._base.values import brief, normal_name, to_int
from mgframe._model.components.component import Component, title, to_setting
from mgframe._model.components.kinds import RULE_KINDS
from mgframe._model.components.population import Population, options_used
from mgframe._model.components.registry import build


def convert(option: Option, value: object) -> Any:
    if option.name == "population" and normal_name(str(value)) == NO_POPULATION:
        return None
    if option.type == "component":
        return build(RULE_KINDS[option.name], value)
    to_number = to_int if option.type == "int" else to_setting
    return to_number(value, option.label, option.minimum, option.maximum)


def by_name(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that are given, with N, M and S under their full names."""
    given = {key: value for key, value in arguments.items() if value is not None}
    for option in OPTIONS:
        if option.letter in given:
            short, full = given.pop(option.letter), given.get(option.name)
            in_signature = None if option in SIZES else option.default
            if full not in (None, in_signature, short):
                raise InputError(
                    f"{option.name} = {full} and {option.letter} = {short} conflict: keep one"
                )
            given[option.name] = short
    return given


def rules_from(arguments: Mapping[str, object]) -> dict[str, Any]:
    """Every rule, with its default where the arguments have none."""
    return {rule.name: convert(rule, arguments.get(rule.name, rule.default)) for rule in RULES}


def changed_rules(rules: Mapping[str, object]) -> list[str]:
    """The names of those that differ from their default."""
    given = (rule for rule in RULES if rule.name in rules)
    return [rule.name for rule in given if rules[rule.name] != convert(rule, rule.default)]


def refuse_unused(population: Population | None, rules: Mapping[str, object]) -> None:
    if population is None:
        return
    used = options_used(population)
    for name in changed_rules(rules):
        if name not in used:
            raise InputError(
                f"{title(population)} does not use the option {name}, so "
                f"{name} = {brief(rules[name])} would change nothing: leave it out"
            )


def as_parameters(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as numbers and strings."""
    plain = {key: str(v) if isinstance(v, Component) else v for key, v in settings.items()}
    if "population" in plain and plain["population"] is None:
        plain["population"] = NO_POPULATION
    return plain
