"""Which games the theory knows. It declines every other, with the reason."""

from dataclasses import dataclass

import numpy as np

from mgframe import Model, NotCovered
from mgframe_plugins.theory.stationary import Equations
from mgframe_plugins.theory.two_strategies import TwoStrategies

KNOWN_RULES = ()


@dataclass(frozen=True)
class Covered:
    """A game that has a stationary theory."""

    equations: Equations
    #: The history's `blur`: infinite if all histories are equally frequent, and None if unknown.
    blur: float | None
    #: Whether it is the paper's game, perhaps under other names, such as impact:k=0.
    standard: bool
    #: Whether the agents' choices fluctuate independently, as the formula for sigma2 assumes.
    independent_choices: bool


def covered(model: Model) -> Covered:
    if model.strategies != 2:
        raise NotCovered(f"the theory is for 2 strategies, not {model.strategies}")
    if not model.payoff.linear:
        raise NotCovered(f"the theory is for the linear payoff, not '{model.payoff}'")
    if not model.tables.independent:
        raise NotCovered(f"the theory is for independent table entries, not '{model.tables}'")
    return Covered(TwoStrategies(_surest_choice(model)), model.history.blur(), True, True)


def require_standard(model: Model) -> None:
    covered(model)


def _surest_choice(model: Model) -> float:
    with np.errstate(over="ignore"):
        surest = float(model.noise.mean_choice(np.array([1e30]))[0])
    if not 1e-6 <= surest <= 1:
        raise NotCovered(
            f"the theory needs σ[∞] from 1e-6 to 1, and '{model.noise}' has {surest:g}"
        )
    return surest
