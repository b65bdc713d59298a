"""The rules and the size of a game."""

from __future__ import annotations

import math
from collections.abc import Mapping, Set
from typing import Any, Self, TypeAlias

from mgframe._base.errors import InputError, blame, suggest
from mgframe._base.html import html_table
from mgframe._base.options import (
    AGENTS,
    BY_LETTER,
    GAME_KINDS,
    MEMORY,
    OPTION_NAMES,
    OPTIONS,
    RULE_NAMES,
    RULES,
    SIZES,
    Option,
)
from mgframe._base.values import brief, to_float, to_int
from mgframe._components.component import Component, title, to_setting
from mgframe._components.history import History
from mgframe._components.kinds import KINDS
from mgframe._components.learning import Learning
from mgframe._components.noise import Noise
from mgframe._components.payoff import Payoff
from mgframe._components.registry import build
from mgframe._components.tables import Tables

Spec: TypeAlias = str | Mapping[str, object]

ALPHA_TOLERANCE = 0.02


def to_alpha(value: object) -> float:
    alpha = to_float(value, "alpha")
    if alpha <= 0:
        raise InputError(f"alpha must be above 0, not {brief(alpha)}")
    return alpha


class Model:
    """A game's rules at one α, in the limit of many agents: all that a theory is given.

    Components are given as for `Game`. Each argument is an attribute too.

    Args:
        alpha: α = p/N, the number of histories for each agent.
        strategies: S, the look-up tables that each agent holds, from 1 to 16.
        history: What the agents see: "true", "consistent-fake:zeta=0.3", ...
        noise: How surely an agent plays its best strategy: "none", "additive:T=0.5", ...
        payoff: g(A), by which a bid moves the valuations: "linear" or "sign".
        tables: How the tables are drawn: "binary", "gaussian", "correlated:r=0.25", ...
        learning: How the valuations move: "standard", "impact:k=0.2", "batch", ...
        learning_rate: η, the size of each move.
        bias: The mean of q at the start.
        spread: The standard deviation of q at the start.
        S: Short for `strategies`.

    >>> model = mgframe.Model(alpha=2, history="inconsistent-fake")
    >>> round(mgframe.predict(model).c, 3)
    0.45
    """

    alpha: float
    strategies: int
    history: History
    noise: Noise
    payoff: Payoff
    tables: Tables
    learning: Learning
    learning_rate: float
    bias: float
    spread: float

    def __init__(
        self,
        *,
        alpha: float,
        strategies: int = 2,
        history: History | Spec = "true",
        noise: Noise | Spec | None = "none",
        payoff: Payoff | Spec = "linear",
        tables: Tables | Spec = "binary",
        learning: Learning | Spec = "standard",
        learning_rate: float = 1.0,
        bias: float = 0.0,
        spread: float = 0.0,
        S: int | None = None,
    ) -> None:
        _set_rules(self, to_alpha(alpha), _by_name(locals()))

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings as numbers and strings. They build the same game again."""
        settings = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return {key: str(v) if isinstance(v, Component) else v for key, v in settings.items()}

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed.

        Args:
            **changes: Any arguments of the class. A `Game` keeps N when only M changes, and else M.

        Returns:
            The changed game. This one stays as it is.
        """
        known = [*self.parameters, *(key for key in BY_LETTER if BY_LETTER[key] in self.parameters)]
        for key in changes.keys() - set(known):
            raise InputError(f"a {type(self).__name__} has no '{key}'. {suggest(key, known)}")
        changes = {BY_LETTER.get(key, key): value for key, value in changes.items()}
        rules = {name: getattr(self, name) for name in RULE_NAMES}
        return type(self)(**rules | self._sizes_kept(changes.keys()) | changes)

    def _sizes_kept(self, changed: Set[str]) -> dict[str, Any]:
        return {"alpha": self.alpha}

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
    """A game of N agents and p = 2^M histories. Any two of N, M and α = p/N fix the third.

    A component is a string "NAME:key=value", a dict with a "name", or an instance. The command
    `mgframe plugins` lists them all. A game cannot be changed: `replace` makes another.

    Args:
        agents: N. It is 2049 unless α and M fix it, and then it is the nearest odd number.
        memory: M. It is 12 unless α and N fix it.
        alpha: α. The attribute holds the value that N and M really give.
        strategies: S, the look-up tables that each agent holds, from 1 to 16.
        history: What the agents see: "true", "consistent-fake:zeta=0.3", ...
        noise: How surely an agent plays its best strategy: "none", "additive:T=0.5", ...
        payoff: g(A), by which a bid moves the valuations: "linear" or "sign".
        tables: How the tables are drawn: "binary", "gaussian", "correlated:r=0.25", ...
        learning: How the valuations move: "standard", "impact:k=0.2", "batch", ...
        learning_rate: η, the size of each move.
        bias: The mean of q at the start.
        spread: The standard deviation of q at the start.
        N: Short for `agents`.
        M: Short for `memory`.
        S: Short for `strategies`.

    >>> game = mgframe.Game(alpha=2, memory=8, noise="additive:T=0.5")
    >>> game.agents, game.histories, game.noise.T
    (129, 256, 0.5)
    >>> game.replace(memory=9) == mgframe.Game(N=129, M=9, noise="additive:T=0.5")
    True
    """

    agents: int
    memory: int
    _warnings: list[str]

    def __init__(
        self,
        *,
        agents: int | None = None,
        memory: int | None = None,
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
        N: int | None = None,
        M: int | None = None,
        S: int | None = None,
    ) -> None:
        settings = _by_name(locals())
        agents, memory, warnings = _fix_size(settings.get("agents"), settings.get("memory"), alpha)
        vars(self).update(agents=agents, memory=memory, _warnings=warnings)
        _set_rules(self, 2**memory / agents, settings)
        for component in components_of(self):
            with blame(title(component)):
                component.check(self)

    @property
    def histories(self) -> int:
        """p = 2^M."""
        return 1 << self.memory

    def _sizes_kept(self, changed: Set[str]) -> dict[str, Any]:
        """Two sizes fix the third, so keep only as many as the changes leave open."""
        still_open = 2 - len(changed & {size.name for size in SIZES})
        unchanged = [name for name in ("memory", "agents") if name not in changed]
        return {name: getattr(self, name) for name in unchanged[: max(0, still_open)]}


def _settings(model: Model) -> tuple[object, ...]:
    return tuple(getattr(model, name, None) for name in OPTION_NAMES)


def components_of(model: Model) -> tuple[Component, ...]:
    return tuple(getattr(model, kind) for kind in GAME_KINDS)


def size_warnings(game: Game) -> list[str]:
    return list(game._warnings)


def _convert(option: Option, value: object) -> Any:
    if option.type == "component":
        return build(KINDS[option.name], value)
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


def _set_rules(model: Model, alpha: float, arguments: Mapping[str, object]) -> None:
    rules = {
        option.name: _convert(option, arguments.get(option.name, option.default))
        for option in RULES
    }
    vars(model).update(alpha=alpha, **rules)


def _fix_size(
    agents: int | None, memory: int | None, alpha: float | None
) -> tuple[int, int, list[str]]:
    if agents is not None:
        agents = _convert(AGENTS, agents)
    if memory is not None:
        memory = _convert(MEMORY, memory)
    if alpha is None:
        return agents or AGENTS.default, memory or MEMORY.default, []

    alpha = to_alpha(alpha)
    all_given = agents is not None and memory is not None
    if agents is None:
        memory = memory or MEMORY.default
        nearest_odd = 2 * math.floor(min(2**memory / alpha, 1e300) / 2) + 1
        agents = to_int(
            nearest_odd, f"the N for M = {memory}, alpha = {alpha:g}", 1, AGENTS.maximum
        )
    elif memory is None:
        nearest = max(1, round(math.log2(alpha) + math.log2(agents)))
        memory = to_int(nearest, f"the M for N = {agents}, alpha = {alpha:g}", 1, MEMORY.maximum)

    used = 2**memory / agents
    if abs(used / alpha - 1) <= ALPHA_TOLERANCE:
        return agents, memory, []
    mismatch = f"N = {agents} and M = {memory} give alpha = 2^M/N = {used:.6g}, not {alpha:g}"
    if all_given:
        raise InputError(f"agents, memory and alpha disagree: {mismatch}. Give only two of them")
    return agents, memory, [f"{mismatch}. To come closer, give alpha with a large enough memory."]
