"""The rules and the size of a game."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self, TypeAlias

from mgframe._base.errors import NotCovered, blame
from mgframe._base.html import html_table
from mgframe._base.messages import Message
from mgframe._base.options import (
    AGENTS,
    BY_LETTER,
    GAME_KINDS,
    GROUP_OPTIONS,
    NO_POPULATION,
    OPTION_NAMES,
    RULE_NAMES,
    SIZES,
    memory_of,
)
from mgframe._base.values import brief, without_round_off
from mgframe._model.components.component import Component, require_memory_if_needed, title
from mgframe._model.components.hints import hinting, refuse_unknown
from mgframe._model.components.history import History
from mgframe._model.components.learning import Learning
from mgframe._model.components.noise import Noise
from mgframe._model.components.payoff import Payoff
from mgframe._model.components.population import Population
from mgframe._model.components.registry import build
from mgframe._model.components.tables import Tables
from mgframe._model.group import (
    Group,
    GroupSpec,
    check_mix,
    naming,
    parameters_of,
    rules_of_group,
    to_groups,
)
from mgframe._model.rules import as_parameters, by_name, refuse_unused, rules_from
from mgframe._model.size import (
    MANY_HISTORIES,
    agents_fixed_by,
    game_size,
    group_histories,
    market_size,
    model_alpha,
    to_size,
)

Spec: TypeAlias = str | Mapping[str, object]
_KINDS_OF_AGENTS = tuple(option.name for option in GROUP_OPTIONS if option.type == "component")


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
    _market_agents: int | None = None
    _groups: Mapping[str, Group] = {}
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
        settings = by_name(locals())
        rules, agents = rules_from(settings), to_size(AGENTS, settings.get("agents"))
        refuse_unused(rules["population"], rules)
        if agents is not None:
            vars(self).update(agents=agents)
        vars(self).update(alpha=model_alpha(alpha, agents, rules["tables"]), **rules)

    @property
    def total_external_bid(self) -> float:
        """The constant A_e in every bid: `external_bid` − √N (2 `comfort` − 1)."""
        if self.comfort == 0.5:
            return self.external_bid
        if (agents := self._market_agents or self.agents) is None:
            raise NotCovered("the effect of a comfort level depends on N: give agents too")
        # 2 × 0.6 × 1000 must be 1200 exactly, or an attendance of 600 would not be a tie.
        excess = without_round_off(2 * self.comfort * agents) - agents
        return self.external_bid - excess / math.sqrt(agents)

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings as numbers and strings. They build the same game again."""
        return as_parameters({key: v for key, v in vars(self).items() if not key.startswith("_")})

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
        return type(self)(**rules | self._sizes_kept(changes, tables) | changes)

    def _sizes_kept(self, changed: Mapping[str, Any], tables: Tables) -> dict[str, Any]:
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
        groups: Several kinds of agent in one market: a `Group` for each name, or in its place a
            number of agents or a dict. N is then their sum. There may be up to 64.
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

    _SIZE_NAMES = (*(size.name for size in SIZES), "groups")
    agents: int
    memory: int | None
    _warnings: list[str]
    _group_games: Mapping[str, Game] = {}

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
        groups: Mapping[str, GroupSpec] | None = None,
        N: int | None = None,
        M: int | None = None,
        P: int | None = None,
        S: int | None = None,
    ) -> None:
        settings = by_name(locals())
        rules, mix = rules_from(settings), to_groups({} if groups is None else groups)
        if not mix:
            refuse_unused(rules["population"], rules)
            self._set(*game_size(settings, rules["tables"]), rules)
            self._check(GAME_KINDS)
            return
        check_mix(mix, rules)
        self._set(*market_size(settings, {name: own.agents for name, own in mix.items()}), rules)
        self._check(kind for kind in GAME_KINDS if kind not in _KINDS_OF_AGENTS)
        games = {name: self._seen_by(name, group, rules) for name, group in mix.items()}
        vars(self).update(_groups=mix, _group_games=games)

    def _set(self, agents: int, histories: int, warnings: list[str], rules: dict[str, Any]) -> None:
        vars(self).update(agents=agents, memory=memory_of(histories), _warnings=warnings)
        if self.memory is None:
            # Only then is it a setting of its own, and so one of the `parameters`.
            vars(self).update(histories=histories)
        vars(self).update(alpha=histories / agents if agents else math.inf, **rules)

    def _check(self, kinds: Iterable[str]) -> None:
        for component in filter(None, (getattr(self, kind) for kind in kinds)):
            require_memory_if_needed(component, self.histories)
            with blame(title(component)):
                component.check(self)

    def _seen_by(self, name: str, group: Group, game_rules: dict[str, Any]) -> Game:
        own = object.__new__(Game)
        with naming(name):
            rules = rules_of_group(group, game_rules)
            histories = group_histories(group.options.get("memory"), self.histories)
            own._set(group.agents, histories, [], rules)
            vars(own).update(_market_agents=self.agents)
            if group.agents:
                # Some tables fix the number of agents.
                game_size({"agents": group.agents, "histories": histories}, own.tables)
                own._check(_KINDS_OF_AGENTS)
        return own

    @property
    def groups(self) -> dict[str, Group]:
        """The groups as they were given, by name. It is empty if there are none."""
        return dict(self._groups)

    @property
    def market_agents(self) -> int:
        """N of the whole market. It differs from `agents` only in the game that a group sees."""
        return self._market_agents or self.agents

    def by_group(self) -> dict[str, Game]:
        """The game as each group sees it: with the group's own agents, memory and rules.

        Returns:
            The groups that have agents, by name. A game without groups gives itself, as "all".
        """
        return {name: own for name, own in group_games(self).items() if own.agents}

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings as numbers and strings. They build the same game again."""
        groups = {name: parameters_of(group) for name, group in self._groups.items()}
        return super().parameters | ({"groups": groups} if groups else {})

    @property
    def histories(self) -> int:
        """p, the number of histories. It is 2^M unless it was given itself."""
        return 1 << self.memory if self.memory else int(vars(self)["histories"])

    def _sizes_kept(self, changed: Mapping[str, Any], tables: Tables) -> dict[str, Any]:
        """Two sizes fix the third, so keep only as many as the changes leave open."""
        given = {"histories" if name == "memory" else name for name in changed}
        if groups := changed.get("groups", self._groups):
            resized = given & {"histories", "alpha"}
            return {"groups": groups} | ({} if resized else {"histories": self.histories})
        if agents_fixed_by(tables, self.histories) is not None:
            return {} if "histories" in given else {"histories": self.histories}
        still_open = 2 - len(given & {"agents", "histories", "alpha"})
        unchanged = [name for name in ("histories", "agents") if name not in given]
        return {name: getattr(self, name) for name in unchanged[: max(0, still_open)]}


def _settings(model: Model) -> tuple[object, ...]:
    options = (getattr(model, name, None) for name in OPTION_NAMES)
    return *options, *model._groups.items(), model._market_agents


def group_games(game: Game) -> dict[str, Game]:
    """Like `Game.by_group`, but with the empty groups too."""
    return dict(game._group_games) or {"all": game}


def view_of(game: Game) -> Game:
    """A copy for `play_with` to change."""
    view = object.__new__(type(game))
    vars(view).update(vars(game))
    if game._groups:
        vars(view).update(_group_games={name: view_of(g) for name, g in game._group_games.items()})
    return view


def play_with(view: Game, history: History | None, of_groups: Mapping[str, Any]) -> None:
    """Put the copies that are being played in place of the components that they were made from."""
    if history is not None:
        vars(view).update(history=history)
    for name, components in of_groups.items():
        vars(group_games(view)[name]).update(components)


def components_of(model: Model) -> tuple[Component, ...]:
    return tuple(component for _, component in components_by_group(model))


def components_by_group(model: Model) -> list[tuple[str | None, Component]]:
    """The game's own components, under None, and then those that its groups have set."""
    settings = {None: vars(model)} | {name: own.options for name, own in model._groups.items()}
    return [
        (group, given[kind])
        for group, given in settings.items()
        for kind in GAME_KINDS
        if given.get(kind) is not None
    ]


def size_warnings(game: Game) -> list[str]:
    return [Message(text, "rounded-size") for text in game._warnings]
