"""A group of agents of one kind, and what a market of several groups must keep to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

from mgframe._base.errors import InputError
from mgframe._base.options import (
    AGENTS,
    GROUP_OPTIONS,
    MOST_GROUPS,
    OPTION_NAMES,
    RULE_NAMES,
    RULES,
)
from mgframe._base.values import brief, to_int
from mgframe._model.components.component import title
from mgframe._model.components.hints import refuse_unknown
from mgframe._model.components.population import options_used, says
from mgframe._model.rules import as_parameters, by_name, changed_rules, convert, refuse_unused

GroupSpec: TypeAlias = "Group | int | Mapping[str, Any]"
_OWN = {option.name: option for option in GROUP_OPTIONS}
_LETTERS = [option.letter for option in (AGENTS, *GROUP_OPTIONS) if option.letter]
# The axis "noise.agents" could not be told from a parameter of the noise.
_TAKEN_NAMES = (*OPTION_NAMES, "closure", "theory", "groups")


class Group:
    """Some of a game's agents, who are all of one kind.

    What a group leaves out it takes from the game, if its agents use it. The history, the payoff,
    the external bid and the comfort level belong to the market, and so to the game.

    Args:
        agents: How many there are. A group may be empty.
        **options: Any of `memory`, `strategies`, `noise`, `tables`, `learning`, `learning_rate`,
            `bias`, `spread` and `population`, as for `Game`. Agents of the memory m see the latest
            m of the game's M outcomes.

    Attributes:
        options: Those that were given, by name.

    Example:
        >>> trend = mgframe.Group(50, learning="majority:fraction=1")
        >>> mgframe.Game(memory=6, groups={"crowd": 250, "trend": trend}).agents
        300
    """

    agents: int
    options: dict[str, Any]

    def __init__(self, agents: int | None = None, **options: Any) -> None:
        for name in options.keys() & {*OPTION_NAMES, "P"} - _OWN.keys():
            raise InputError(f"{name} belongs to the whole market: give it to the game instead")
        refuse_unknown("a group", options, ["agents", *_OWN, *_LETTERS])
        given = by_name({"agents": agents, **options})
        if "agents" not in given:
            raise InputError("the number of its agents is missing: give it, as in agents=50")
        own = {name: convert(option, given[name]) for name, option in _OWN.items() if name in given}
        vars(self).update(agents=to_int(given["agents"], "agents", 0, AGENTS.maximum), options=own)

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError("a Group cannot be changed: make a new one")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Group) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash((self.agents, *self.options.items()))

    def __repr__(self) -> str:
        settings = ", ".join(f"{key}={value!r}" for key, value in parameters_of(self).items())
        return f"Group({settings})"


def parameters_of(group: Group) -> dict[str, Any]:
    return {"agents": group.agents, **as_parameters(group.options)}


@contextmanager
def naming(group: str | None, kinds: tuple[type[Exception], ...] = (InputError,)) -> Iterator[None]:
    """Makes a message about bad input say which group it is about, if there is one."""
    try:
        yield
    except kinds as error:
        if group is not None:
            error.args = (f"group '{group}': {error}",)
        raise


def to_groups(given: object) -> dict[str, Group]:
    if not isinstance(given, Mapping):
        raise InputError(
            f"groups must give each group a name, as in {{'crowd': 250, 'few': 10}}, not {given!r}"
        )
    if len(given) > MOST_GROUPS:
        raise InputError(
            f"a game has at most {MOST_GROUPS} groups, and group '{list(given)[MOST_GROUPS]}' is "
            f"one too many: there are {len(given)}. Merge the groups that are alike"
        )
    groups = {}
    for name, spec in given.items():
        _check_name(name)
        with naming(name):
            if isinstance(spec, Mapping):
                spec = Group(**{str(key): value for key, value in spec.items()})
            groups[name] = spec if isinstance(spec, Group) else Group(spec)
    if groups and not any(group.agents for group in groups.values()):
        raise InputError(f"the game has no agents: give some to group '{next(iter(groups))}'")
    return groups


def _check_name(name: object) -> None:
    if not isinstance(name, str) or not (name[:1] + name[1:].replace("-", "_")).isidentifier():
        raise InputError(
            f"{name!r} cannot be the name of a group, because it ends the names of results, as in "
            "gain_crowd: start with a letter, and use only letters, digits, _ and -"
        )
    if name in _TAKEN_NAMES:
        raise InputError(
            f"group '{name}' bears the name of a setting: choose another, such as '{name}_group'"
        )


def rules_of_group(group: Group, game_rules: Mapping[str, Any]) -> dict[str, Any]:
    """Its own rules, and those of the game that its agents use. The others have their default."""
    rules = {name: group.options.get(name, game_rules[name]) for name in RULE_NAMES}
    refuse_unused(rules["population"], group.options)
    unused = _OWN.keys() - _used(rules)
    return rules | {rule.name: convert(rule, rule.default) for rule in RULES if rule.name in unused}


def _used(rules: Mapping[str, Any]) -> frozenset[str]:
    population = rules["population"]
    return frozenset(RULE_NAMES) if population is None else options_used(population)


def check_mix(groups: Mapping[str, Group], game_rules: Mapping[str, Any]) -> None:
    """Refuse groups that cannot share a market, and a rule of the game that no group takes."""
    playing = [name for name, group in groups.items() if group.agents]
    taken: set[str] = set()
    for name, group in groups.items():
        population = group.options.get("population", game_rules["population"])
        if says(population, "plays_alone") and group.agents and len(playing) > 1:
            raise InputError(
                f"group '{name}': the {title(population)} has a market of its own, and cannot "
                "share one with other groups. Play it alone"
            )
        taken |= _used({"population": population}) - group.options.keys()
    for name in changed_rules(game_rules):
        # A sweep may give a group the game's value at one point, and another at the next.
        if name not in taken and not any(name in group.options for group in groups.values()):
            raise InputError(
                f"no group uses the option {name}, so {name} = {brief(game_rules[name])} would "
                "change nothing: leave it out"
            )
