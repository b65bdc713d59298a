"""Which games have a Gibbs state, and its prediction.

A combination belongs here only if it agrees with the game in tests/verification/gibbs.py.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from mgframe import LinearTerms, Model, NotCovered, Prediction
from mgframe_plugins.histories import Cycle
from mgframe_plugins.noises import Logit
from mgframe_plugins.tables import Biased, Correlated, GrandCanonical
from mgframe_plugins.theory import caveats
from mgframe_plugins.theory.gibbs.many import Many
from mgframe_plugins.theory.gibbs.pairs import Choice, Pairs
from mgframe_plugins.theory.gibbs.solver import Market, solve
from mgframe_plugins.theory.grand_canonical import Speculators
from mgframe_plugins.theory.many_strategies import ManyStrategies
from mgframe_plugins.theory.scope import (
    noiseless,
    offset_of,
    require_linear_payoff,
    surest_choice_of,
)
from mgframe_plugins.theory.stationary import UNIFORM, Equations
from mgframe_plugins.theory.two_strategies import TwoStrategies

# The solver's own error in α_c is a small part of this fraction.
_ON_THE_LINE = 3e-5
# A second solution exists up to about an eighth of α_c. It is sought up to this fraction.
_ONE_SOLUTION = 1 / 3
# Beyond this γ and this sigma2 together, true history lowers sigma2 by 20% to 40%.
_FAST_FORGETTING, _CROWDED = 0.1, 1.5
_FLAT = {"mu2": 1.0, "mu3": 1.0}
_solve = lru_cache(256)(solve)


def forgetting_of(model: Model) -> float:
    """γ, or 0 for agents who do not forget."""
    terms = model.learning.terms() if model.population is None else None
    return terms.forgetting if terms else 0.0


def predict(model: Model) -> Prediction | None:
    """None above the transition, where the valuations run away and have no Gibbs state."""
    _require_potential(model)
    gamma, offset = forgetting_of(model), offset_of(model)
    agents = _pairs(model) if model.strategies == 2 else _many(model)
    if gamma:
        market = Market(replace(agents, bias=0, spread=0), model.learning_rate, gamma, offset)
        return _with_forgetting(model, market)
    alpha_c = _critical_alpha(_ergodic_equations(agents, offset))
    if model.alpha > alpha_c:
        return None
    if model.alpha > (1 - _ON_THE_LINE) * alpha_c:
        raise NotCovered("the equations of this state are singular this close to alpha_c")
    if isinstance(agents, Many):
        agents = _calibrated(agents, alpha_c, offset)
    market = Market(agents, model.learning_rate, 0, offset)
    quiet, warnings = _solve(market, model.alpha), []
    # Without a start or noise Θ is the only scale, and ⟨A²⟩ does not depend on it.
    if agents.reach and model.alpha < _ONE_SOLUTION * alpha_c:
        loud = _solve(market, model.alpha, loud=True)
        if loud.temperature > 1.1 * quiet.temperature:
            warnings.append(caveats.second_solution(loud.values["sigma2"]))
    # Nothing is left to predict on any history, so all of them are equally frequent.
    chi = math.inf if "c" in quiet.values and model.strategies == 2 else None
    return Prediction(
        _in_order(quiet.values | _FLAT | {"chi": chi, "chi_R": 0}),
        ergodic=False,
        alpha_c=alpha_c,
        warnings=warnings,
        moment=lambda k: 1.0,
    )


def _with_forgetting(model: Model, market: Market) -> Prediction:
    if model.history.blur() == math.inf:
        values = _solve(market, model.alpha).values | _FLAT
        return Prediction(_in_order(values), moment=lambda k: 1.0)
    if market.offset or not model.tables.independent:
        raise NotCovered(
            "with forgetting, an external bid or other tables make some histories far more "
            "frequent than others, and the theory then needs the history inconsistent-fake"
        )
    values = _solve(market, model.alpha).values
    if market.forgetting > _FAST_FORGETTING and values["sigma2"] > _CROWDED:
        raise NotCovered(
            "a crowd that forgets this fast is far quieter with a history of its own bids than "
            "the theory of forgetting says: use the history inconsistent-fake"
        )
    return Prediction(
        _in_order(values),
        warnings=[caveats.approximate_forgetting()],
        accuracy=caveats.WITH_FORGETTING,
    )


def _in_order(values: Mapping[str, float | None]) -> dict[str, float | None]:
    """With the names of the ergodic theory, so that one table serves both phases."""
    names = ["c", "phi", "chi", "active", "chi_R", "H", "sigma2", "mean_bid", "mu2", "mu3", "Omega"]
    optional = {"active", "mean_bid"} - values.keys()
    return {name: values.get(name) for name in names if name not in optional}


@lru_cache(64)
def _calibrated(agents: Many, alpha_c: float, offset: float) -> Many:
    return agents.calibrated(alpha_c, offset)


@lru_cache(256)
def _critical_alpha(equations: Equations) -> float:
    return equations.critical_alpha(UNIFORM)


def _ergodic_equations(agents: Pairs | Many, offset: float) -> Equations:
    """Those of a game with the same α_c."""
    if isinstance(agents, Many):
        return ManyStrategies(agents.strategies, offset, agents.variance)
    if agents.producers is not None:
        return Speculators(agents.producers, 0)
    # An offset is one more part of the bid that the agents cannot choose.
    fixed = agents.agreement + offset**2
    return TwoStrategies(agents.choice.surest, 0, min(fixed / (fixed + agents.contrast), 1 - 1e-15))


def _require_potential(model: Model) -> None:
    if model.population is not None or model.strategies == 1:
        raise NotCovered("the theory of this state is for a choice between look-up tables")
    require_linear_payoff(model)
    terms = model.learning.terms()
    if terms is not None and terms.majority:
        raise NotCovered("no stationary theory is built in for majority agents")
    if terms is None or replace(terms, forgetting=0) != LinearTerms():
        raise NotCovered(
            f"the theory of this state is for the standard learning and for forgetting "
            f"alone, not '{model.learning}'"
        )
    if type(model.history) is Cycle or model.history.blur() is None:
        raise NotCovered(
            f"the theory of this state needs histories in a random order, which "
            f"'{model.history}' does not promise: use true or inconsistent-fake"
        )


def _variance(model: Model) -> float:
    """That of a table's entry, if the entries are independent."""
    tables = model.tables
    if type(tables) is Biased and 0 < tables.a < 1:
        return 4 * tables.a * (1 - tables.a)
    if not tables.independent or type(tables) is Biased:
        raise NotCovered(
            f"the theory of this state does not cover the tables '{tables}' with "
            f"{model.strategies} strategies"
        )
    return 1.0


def _pairs(model: Model) -> Pairs:
    tables, choice = model.tables, Choice.of(model.noise, surest_choice_of(model))
    if type(tables) is Correlated and 0 < tables.r < 1:
        return Pairs(choice, model.bias, model.spread, tables.r, 1 - tables.r)
    if type(tables) is GrandCanonical and 0 < tables.producers < 1:
        if offset_of(model) or choice.surest < 1:
            raise NotCovered(
                "the grand-canonical game's theory is without an external bid or multiplicative "
                "noise"
            )
        return Pairs(choice, model.bias, model.spread, 1 / 4, 1 / 4, tables.producers)
    half = _variance(model) / 2
    return Pairs(choice, model.bias, model.spread, half, half)


def _many(model: Model) -> Many:
    if not (noiseless(model) or type(model.noise) is Logit):
        raise NotCovered(
            f"the theory of more than 2 strategies does not cover the noise '{model.noise}'"
        )
    temperature = model.noise.T if type(model.noise) is Logit else 0.0
    return Many(model.strategies, temperature, model.bias, model.spread, _variance(model))
