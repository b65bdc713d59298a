"""The rules and the size of a game."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from mgframe._base.errors import InputError, blame
from mgframe._base.values import brief, to_float, to_int
from mgframe._components.component import Component, title
from mgframe._components.registry import build
from mgframe._components.rules import History, Noise, Payoff, Tables

Spec: TypeAlias = str | Mapping[str, object]

DEFAULT_AGENTS, DEFAULT_MEMORY = 2049, 12
MOST_AGENTS, MOST_MEMORY, MOST_STRATEGIES = 2**31 - 1, 62, 16
ALPHA_TOLERANCE = 0.02


def to_alpha(value: object) -> float:
    alpha = to_float(value, "alpha")
    if alpha <= 0:
        raise InputError(f"alpha must be above 0, not {brief(alpha)}")
    return alpha


class Model:
    """A game's rules at one α, in the limit of many agents: all that a theory is given."""

    alpha: float
    strategies: int
    history: History
    noise: Noise
    payoff: Payoff
    tables: Tables
    learning_rate: float
    bias: float
    spread: float

    def __init__(
        self,
        *,
        alpha: float,
        strategies: int = 2,
        history: History | Spec = "true",
        noise: Noise | Spec = "none",
        payoff: Payoff | Spec = "linear",
        tables: Tables | Spec = "binary",
        learning_rate: float = 1.0,
        bias: float = 0.0,
        spread: float = 0.0,
    ) -> None:
        vars(self).update(
            alpha=to_alpha(alpha),
            strategies=to_int(strategies, "strategies (S)", 1, MOST_STRATEGIES),
            history=build(History, history),
            noise=build(Noise, noise),
            payoff=build(Payoff, payoff),
            tables=build(Tables, tables),
            learning_rate=to_float(learning_rate, "the learning rate", 1e-9, 1e9),
            bias=to_float(bias, "bias", -1e9, 1e9),
            spread=to_float(spread, "spread", 0, 1e9),
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings as numbers and strings. They build the same game again."""
        settings = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return {key: str(v) if isinstance(v, Component) else v for key, v in settings.items()}

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed: make a new one")

    def __repr__(self) -> str:
        settings = ", ".join(f"{key}={value!r}" for key, value in self.parameters.items())
        return f"{type(self).__name__}({settings})"


class Game(Model):
    """A game of N agents and p = 2^M histories. Any two of N, M and α = p/N fix the third."""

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
        noise: Noise | Spec = "none",
        payoff: Payoff | Spec = "linear",
        tables: Tables | Spec = "binary",
        learning_rate: float = 1.0,
        bias: float = 0.0,
        spread: float = 0.0,
    ) -> None:
        agents, memory, warnings = _fix_size(agents, memory, alpha)
        vars(self).update(agents=agents, memory=memory, _warnings=warnings)
        super().__init__(
            alpha=2**memory / agents,
            strategies=strategies,
            history=history,
            noise=noise,
            payoff=payoff,
            tables=tables,
            learning_rate=learning_rate,
            bias=bias,
            spread=spread,
        )
        for component in components_of(self):
            with blame(title(component)):
                component.check(self)

    @property
    def histories(self) -> int:
        """p = 2^M."""
        return 1 << self.memory


def components_of(model: Model) -> tuple[Component, ...]:
    return model.history, model.noise, model.payoff, model.tables


def size_warnings(game: Game) -> list[str]:
    return list(game._warnings)


def _fix_size(
    agents: int | None, memory: int | None, alpha: float | None
) -> tuple[int, int, list[str]]:
    if agents is not None:
        agents = to_int(agents, "agents (N)", 1, MOST_AGENTS)
    if memory is not None:
        memory = to_int(memory, "memory (M)", 1, MOST_MEMORY)
    if alpha is None:
        return agents or DEFAULT_AGENTS, memory or DEFAULT_MEMORY, []

    alpha = to_alpha(alpha)
    all_given = agents is not None and memory is not None
    if agents is None:
        memory = memory or DEFAULT_MEMORY
        nearest_odd = 2 * math.floor(min(2**memory / alpha, 1e300) / 2) + 1
        agents = to_int(nearest_odd, f"the N for M = {memory}, alpha = {alpha:g}", 1, MOST_AGENTS)
    elif memory is None:
        nearest = max(1, round(math.log2(alpha) + math.log2(agents)))
        memory = to_int(nearest, f"the M for N = {agents}, alpha = {alpha:g}", 1, MOST_MEMORY)

    used = 2**memory / agents
    if abs(used / alpha - 1) <= ALPHA_TOLERANCE:
        return agents, memory, []
    mismatch = f"N = {agents} and M = {memory} give alpha = 2^M/N = {used:.6g}, not {alpha:g}"
    if all_given:
        raise InputError(f"agents, memory and alpha disagree: {mismatch}. Give only two of them")
    return agents, memory, [f"{mismatch}. To come closer, give alpha with a large enough memory."]
