"""Which games the theory covers."""

import numpy as np

from mgframe import Model, NotCovered


def require_covered(model: Model) -> None:
    if model.strategies != 2:
        raise NotCovered(f"the theory is for 2 strategies, not {model.strategies}")
    if not model.payoff.linear:
        raise NotCovered(f"the theory is for the linear payoff, not '{model.payoff}'")
    if not model.tables.independent:
        raise NotCovered(f"the theory is for independent table entries, not '{model.tables}'")


def surest_choice(model: Model) -> float:
    """σ[∞], which is all that the stationary state knows of the noise."""
    with np.errstate(over="ignore"):
        surest = float(model.noise.mean_choice(np.array([1e30]))[0])
    if not 1e-6 <= surest <= 1:
        raise NotCovered(
            f"the theory needs σ[∞] from 1e-6 to 1, and '{model.noise}' has {surest:g}"
        )
    return surest
