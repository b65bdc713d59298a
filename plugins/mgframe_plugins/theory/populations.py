"""Which populations the theory knows, and their predictions. All of it goes beyond the paper."""

import math
from collections.abc import Callable

from mgframe import Game, Model, NotCovered, Prediction
from mgframe_plugins.populations.capital import Capital
from mgframe_plugins.populations.inner_product import InnerProduct
from mgframe_plugins.populations.two_assets import TwoAssets
from mgframe_plugins.theory import capital, caveats, two_assets
from mgframe_plugins.theory.many_strategies import ManyStrategies
from mgframe_plugins.theory.scope import require_linear_payoff
from mgframe_plugins.theory.stationary import UNIFORM

_Values = dict[str, float | None]
_LARGEST_RATIO = 1e6


def predict(model: Model) -> Prediction:
    population = model.population
    require_linear_payoff(model)
    if model.external_bid or model.comfort != 0.5:
        raise NotCovered(f"the theory of '{population}' is without an external bid")
    # A subclass may have other rules, so only these very classes count.
    if type(population) is TwoAssets:
        return _two_assets(model, population)
    if type(population) is InnerProduct:
        return _inner_product(model, population)
    if type(population) is Capital:
        return _capital(model, population)
    raise NotCovered(f"no theory is built in for the population '{population}'")


def _two_assets(model: Model, population: TwoAssets) -> Prediction:
    ratio = population.ratio
    if isinstance(model, Game):
        ratio = population.second_histories(model) / model.histories
    if not 1 / _LARGEST_RATIO <= ratio <= _LARGEST_RATIO:
        raise NotCovered(
            f"the theory of two assets takes a ratio from {1 / _LARGEST_RATIO:g} to "
            f"{_LARGEST_RATIO:g}, not {ratio:g}"
        )
    return _on_either_side(
        model,
        two_assets.critical_alpha(ratio),
        lambda: two_assets.solve(model.alpha, ratio * model.alpha),
        two_assets.BEYOND_THE_LINE,
    )


def _inner_product(model: Model, population: InnerProduct) -> Prediction:
    if population.form == "history" and population.zeta < 1:
        raise NotCovered(
            "the theory of the inner-product game is for fresh information, and not for the "
            "game's own past bids: use form=fresh or form=thermal"
        )
    if model.strategies == 1:
        raise NotCovered("the theory needs 2 strategies or more: with one, no agent has a choice")
    equations = ManyStrategies(model.strategies)
    # This population takes neither a field nor an external bid, so it has no responses.
    names = ("c", "phi", "H", "sigma2")

    def solve() -> _Values:
        values = equations.solve(model.alpha, UNIFORM).values()
        return {name: values[name] for name in names}

    beyond = {name: equations.beyond_the_line()[name] for name in names}
    return _on_either_side(model, equations.critical_alpha(UNIFORM), solve, beyond)


def _capital(model: Model, population: Capital) -> Prediction:
    if model.strategies != 1:
        raise NotCovered(f"the theory of capital is for 1 strategy, not {model.strategies}")
    if model.history.blur() != math.inf:
        raise NotCovered("the theory of capital needs a fake history: use inconsistent-fake")
    if not (0 < population.producers < 1 and 0 < population.epsilon < 1):
        raise NotCovered("the theory of capital needs producers and epsilon between 0 and 1")
    return _on_either_side(
        model,
        capital.critical_alpha(population.producers),
        lambda: capital.solve(model.alpha, population.producers, population.epsilon),
        capital.BEYOND_THE_LINE,
    )


def _on_either_side(
    model: Model, alpha_c: float, solve: Callable[[], _Values], beyond: _Values
) -> Prediction:
    if model.alpha > alpha_c:
        return Prediction(solve(), alpha_c=alpha_c)
    warnings = [caveats.not_ergodic(alpha_c, start="")]
    return Prediction(beyond, ergodic=False, alpha_c=alpha_c, warnings=warnings)
