"""The rules and the size of a game."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set
from typing import Any, ClassVar, Self, TypeAlias

from mgframe._base.errors import InputError, NotCovered, blame
from mgframe._base.html import html_table
from mgframe._base.messages import Message
from mgframe._base.options import (
    AGENTS,
    BY_LETTER,
    GAME_KINDS,
    NO_POPULATION,
    OPTION_NAMES,
    OPTIONS,
    RULE_NAMES,
    RULES,
    SIZES,
    Option,
    memory_of,
)
from mgframe._base.values import brief, normal_name, to_int, without_round_off
from mgframe._model.components.component import (
    Component,
    require_memory_if_needed,
    title,
    to_setting,
)
from mgframe._model.components.hints import hinting, refuse_unknown
from mgframe._model.components.history import History
from mgframe._model.components.kinds import RULE_KINDS
from mgframe._model.components.learning import Learning
from mgframe._model.components.noise import Noise
from mgframe._model.components.payoff import Payoff
from mgframe._model.components.population import Population, options_used
from mgframe._model.components.registry import build
from mgframe._model.components.tables import Tables
from mgframe._model.size import (
    MANY_HISTORIES,
    agents_fixed_by,
    game_size,
    model_alpha,
    to_size,
)

Spec: TypeAlias = str | Mapping[str, object]


class Model:
    """A game's rules at one α, in the limit of many agents: all that a theory is given.

    Components are given as for `Game`. Each argument is an attribute too.

    Args:
        alpha: α = p/N, the number of histories for each agent. Give None if the tables fix it.
        agents: N, or None. Only a comfort level and biased tables have a theory that needs it.
        strategies: S, the look-up tables that each agent holds, from 1 to 16.
        history: What the agents see: "true", "consistent-fake:zeta=0.3", ...
        noise: How surely an agent plays its best strategy: "none", "additive:T=0.5", ...
        payoff: g(A), by which a bid moves the valuations: "linear" or "sign".
        tables: How the tables are drawn: "binary", "gaussian", "correlated:r=0.25", ...
        learning: How the valuations move: "standard", "impact:k=0.2", "batch", ...
        learning_rate: η, the size of each move.
        bias: The mean of q at the start.
        spread: The standard deviation of q at the start.
        external_bid: A constant A_e that is added to every bid.
        comfort: El Farol's comfort level w, as a share of N. It adds −√N (2w − 1) to A_e.
        population: Agents that decide for themselves, in place of tables and valuations:
            "genes", "capital", ... The attribute is None if there is none.
        N: Short for `agents`.
        S: Short for `strategies`.

    >>> model = mgframe.Model(alpha=2, history="inconsistent-fake")
    >>> round(mgframe.predict(model).c, 3)
    0.45
    """

    _SIZE_NAMES: ClassVar[tuple[str, ...]] = ("agents", "alpha")
    alpha: float
    agents: int | None = None
    strategies: int
    history: History
    noise: Noise
    payoff: Payoff
    tables: Tables
    learning: Learning
    learning_rate: float
    bias: float
    spread: float
    external_bid: float
    comfort: float
    population: Population | None

    @hinting
    def __init__(
        self,
        *,
        alpha: float | None,
        agents: int | None = None,
        strategies: int = 2,
        history: History | Spec = "true",
        noise: Noise | Spec | None = "none",
        payoff: Payoff | Spec = "linear",
        tables: Tables | Spec = "binary",
        learning: Learning | Spec = "standard",
        learning_rate: float = 1.0,
        bias: float = 0.0,
        spread: float = 0.0,
        external_bid: float = 0.0,
        comfort: float = 0.5,
        population: Population | Spec | None = NO_POPULATION,
        N: int | None = None,
        S: int | None = None,
    ) -> None:
        settings = _by_name(locals())
        rules, agents = _rules(settings), to_size(AGENTS, settings.get("agents"))
        if agents is not None:
            vars(self).update(agents=agents)
        vars(self).update(alpha=model_alpha(alpha, agents, rules["tables"]), **rules)

    @property
    def total_external_bid(self) -> float:
        """The constant A_e in every bid: `external_bid` − √N (2 `comfort` − 1)."""
        if self.comfort == 0.5:
            return self.external_bid
        if self.agents is None:
            raise NotCovered("the effect of a comfort level depends on N: give agents too")
        # 2 × 0.6 × 1000 must be 1200 exactly, or an attendance of 600 would not be a tie.
        excess = without_round_off(2 * self.comfort * self.agents) - self.agents
        return self.external_bid - excess / math.sqrt(self.agents)

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings as numbers and strings. They build the same game again."""
        settings = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        settings["population"] = NO_POPULATION if self.population is None else self.population
        return {key: str(v) if isinstance(v, Component) else v for key, v in settings.items()}

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed.

        Args:
            **changes: Any arguments of the class. A `Game` keeps N when only M or P changes,
                and else it keeps P.

        Returns:
            The changed game. This one stays as it is.
        """
        names = [*self._SIZE_NAMES, *RULE_NAMES]
        letters = [letter for letter, name in BY_LETTER.items() if name in names]
        refuse_unknown(f"a {type(self).__name__}", changes, [*names, *letters])
        changes = {BY_LETTER.get(key, key): value for key, value in changes.items()}
        rules = {name: getattr(self, name) for name in RULE_NAMES}
        tables = changes["tables"] = build(Tables, changes.get("tables", self.tables) or "binary")
        return type(self)(**rules | self._sizes_kept(changes.keys(), tables) | changes)

    def _sizes_kept(self, changed: Set[str], tables: Tables) -> dict[str, Any]:
        if tables != self.tables and agents_fixed_by(tables, MANY_HISTORIES):
            return {"alpha": None}
        return {"alpha": self.alpha} | ({"agents": self.agents} if self.agents else {})

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and _settings(other) == _settings(self)

    def __hash__(self) -> int:
        return hash(_settings(self))

    def _repr_html_(self) -> str:
        rows = [(name, brief(value)) for name, value in self.parameters.items()]
        return html_table([type(self).__name__, ""], rows)

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed: make a new one")

    def __repr__(self) -> str:
        settings = ", ".join(f"{key}={value!r}" for key, value in self.parameters.items())
        return f"{type(self).__name__}({settings})"


class Game(Model):
    """A game of N agents and p = 2^M histories. Any two of N, p and α = p/N fix the third.

    A component is a string "NAME:key=value", a dict with a "name", or an instance. The command
    `mgframe plugins` lists them all. A game cannot be changed: `replace` makes another.

    Args:
        agents: N, which is 2049 unless the tables fix it, or α and p do. Then it is the odd number
            nearest to p/α.
        memory: M, which is 12 unless α and N fix it. The attribute is None if p is no power of 2.
        histories: p, any whole number, in place of `memory`.
        alpha: α. The attribute holds the value that N and p really give.
        strategies: S, the look-up tables that each agent holds, from 1 to 16.
        history: What the agents see: "true", "consistent-fake:zeta=0.3", ...
        noise: How surely an agent plays its best strategy: "none", "additive:T=0.5", ...
        payoff: g(A), by which a bid moves the valuations: "linear" or "sign".
        tables: How the tables are drawn: "binary", "gaussian", "correlated:r=0.25", ...
        learning: How the valuations move: "standard", "impact:k=0.2", "batch", ...
        learning_rate: η, the size of each move.
        bias: The mean of q at the start.
        spread: The standard deviation of q at the start.
        external_bid: A constant A_e that is added to every bid.
        comfort: El Farol's comfort level w, as a share of N. It adds −√N (2w − 1) to A_e.
        population: Agents that decide for themselves, in place of tables and valuations:
            "genes", "capital", ... The attribute is None if there is none.
        N: Short for `agents`.
        M: Short for `memory`.
        P: Short for `histories`.
        S: Short for `strategies`.

    >>> game = mgframe.Game(alpha=2, memory=8, noise="additive:T=0.5")
    >>> game.agents, game.histories, game.noise.T
    (129, 256, 0.5)
    >>> game.replace(memory=9) == mgframe.Game(N=129, M=9, noise="additive:T=0.5")
    True
    """

    _SIZE_NAMES = tuple(size.name for size in SIZES)
    agents: int
    memory: int | None
    _warnings: list[str]

    @hinting
    def __init__(
        self,
        *,
        agents: int | None = None,
        memory: int | None = None,
        histories: int | None = None,
        alpha: float | None = None,
        strategies: int = 2,
        history: History | Spec = "true",
        noise: Noise | Spec | None = "none",
        payoff: Payoff | Spec = "linear",
        tables: Tables | Spec = "binary",
        learning: Learning | Spec = "standard",
        learning_rate: float = 1.0,
        bias: float = 0.0,
        spread: float = 0.0,
        external_bid: float = 0.0,
        comfort: float = 0.5,
        population: Population | Spec | None = NO_POPULATION,
        N: int | None = None,
        M: int | None = None,
        P: int | None = None,
        S: int | None = None,
    ) -> None:
        settings = _by_name(locals())
        rules = _rules(settings)
        agents, histories, warnings = game_size(settings, rules["tables"])
        vars(self).update(agents=agents, memory=memory_of(histories), _warnings=warnings)
        if self.memory is None:
            # Only then is it a setting of its own, and so one of the `parameters`.
            vars(self).update(histories=histories)
        vars(self).update(alpha=histories / agents, **rules)
        for component in components_of(self):
            require_memory_if_needed(component, histories)
            with blame(title(component)):
                component.check(self)

    @property
    def histories(self) -> int:
        """p, the number of histories. It is 2^M unless it was given itself."""
        return 1 << self.memory if self.memory else int(vars(self)["histories"])

    def _sizes_kept(self, changed: Set[str], tables: Tables) -> dict[str, Any]:
        """Two sizes fix the third, so keep only as many as the changes leave open."""
        given = {"histories" if name == "memory" else name for name in changed}
        if agents_fixed_by(tables, self.histories) is not None:
            return {} if "histories" in given else {"histories": self.histories}
        still_open = 2 - len(given & {"agents", "histories", "alpha"})
        unchanged = [name for name in ("histories", "agents") if name not in given]
        return {name: getattr(self, name) for name in unchanged[: max(0, still_open)]}


def _settings(model: Model) -> tuple[object, ...]:
    return tuple(getattr(model, name, None) for name in OPTION_NAMES)


def components_of(model: Model) -> tuple[Component, ...]:
    components = (getattr(model, kind) for kind in GAME_KINDS)
    return tuple(component for component in components if component is not None)


def size_warnings(game: Game) -> list[str]:
    return [Message(text, "rounded-size") for text in game._warnings]


def _convert(option: Option, value: object) -> Any:
    if option.name == "population" and normal_name(str(value)) == NO_POPULATION:
        return None
    if option.type == "component":
        return build(RULE_KINDS[option.name], value)
    to_number = to_int if option.type == "int" else to_setting
    return to_number(value, option.label, option.minimum, option.maximum)


def _by_name(arguments: Mapping[str, Any]) -> dict[str, Any]:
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


def _rules(arguments: Mapping[str, object]) -> dict[str, Any]:
    rules = {
        option.name: _convert(option, arguments.get(option.name, option.default))
        for option in RULES
    }
    if rules["population"] is not None:
        _refuse_unused(rules["population"], rules)
    return rules


def _refuse_unused(population: Population, rules: Mapping[str, object]) -> None:
    used = options_used(population)
    for option in RULES:
        value = rules[option.name]
        if option.name not in used and value != _convert(option, option.default):
            raise InputError(
                f"{title(population)} does not use the option {option.name}, so "
                f"{option.name} = {brief(value)} would change nothing: leave it out"
            )
