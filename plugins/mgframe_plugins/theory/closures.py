"""The three closures, as theory plugins. They differ in ρ(f) alone."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import ClassVar, NamedTuple

import numpy as np

from mgframe import Array, InputError, Model, NotCovered, Prediction, Theory, Timeline, TwoTime
from mgframe_plugins.theory import caveats, expansions, populations, recursion
from mgframe_plugins.theory.many_strategies import ManyStrategies
from mgframe_plugins.theory.scope import KNOWN_RULES, Covered, covered, require_standard
from mgframe_plugins.theory.stationary import UNIFORM, Equations, Frequencies, State

# Below this width Ω the closures agree to rounding.
_NARROW = 1e-7
_LARGEST_ALPHA = 1e12
# Beyond the paper's game, simulation bears the theory out only up to this Ω, or this measured μ₂.
_WIDEST, _LARGEST_MU2 = 0.6, 4.0
_NO_MOMENTS: dict[str, float | None] = dict.fromkeys(("mu2", "mu3", "Omega"))


class Closure(Theory):
    revision = 1
    knows = KNOWN_RULES
    #: The order in Ω, or None for all orders.
    order: ClassVar[int | None] = None

    def predict(self, model: Model) -> Prediction:
        return self._named(self._predict(model))

    def predict_from(self, model: Model, frequencies: Array) -> Prediction:
        return self._named(self._predict_from(model, frequencies))

    def _named(self, prediction: Prediction) -> Prediction:
        prediction.closure = {None: AllOrders, 2: SecondOrder, 1: FirstOrder}[self.order].name
        return prediction

    def _predict(self, model: Model) -> Prediction:
        _require_solvable(model)
        if model.population is not None:
            return populations.predict(model)
        game = covered(model)
        blur, warnings = self._blur(model, game)
        approximate = not game.standard and math.isfinite(blur)
        if approximate and self.order:
            raise NotCovered(
                f"{self.name} is a closure for the standard game: use all-orders or a fake history"
            )
        accuracy = caveats.accuracy(game, uneven=math.isfinite(blur))
        alpha_c = _critical_alpha(game.equations, blur)
        if model.alpha <= alpha_c:
            if math.isfinite(blur) and not game.equations.chi_diverges:
                return _not_ergodic(game, alpha_c, _NO_MOMENTS, warnings)
            flat = {"mu2": 1.0, "mu3": 1.0, "Omega": 0.0 if self.order else None}
            return _not_ergodic(game, alpha_c, flat, moment=lambda k: 1.0)

        warnings += [caveats.approximate(game)] if approximate else []
        state, omega, moment, density = _solve(self.order, game.equations, model.alpha, blur)
        if approximate and omega > _WIDEST:
            raise NotCovered(
                "the histories' frequencies are too uneven for the closure here: use a fake "
                "history, or `mgframe run`, which measures them"
            )
        moments = {"mu2": moment(2), "mu3": moment(3), "Omega": omega if self.order else None}
        return Prediction(
            _values(game, state) | moments,
            alpha_c=_if_any(alpha_c),
            warnings=warnings,
            density=density,
            moment=moment,
            accuracy=accuracy,
        )

    def _predict_from(self, model: Model, frequencies: Array) -> Prediction:
        _require_solvable(model)
        game = covered(model)
        if isinstance(game.equations, ManyStrategies) and game.equations.offset:
            raise NotCovered("the theory of an external bid does not take measured frequencies")
        rho = Frequencies(
            np.array(frequencies, float), np.full(len(frequencies), 1 / len(frequencies))
        )
        if not game.standard and (mu2 := rho.mean(rho.f**2)) > _LARGEST_MU2:
            raise NotCovered(
                f"the histories' frequencies are too uneven for this game's theory (mu2 = "
                f"{mu2:.3g}, and it holds up to {_LARGEST_MU2:g}): use a fake history"
            )
        # The moments are not predicted, since they would only repeat what was measured.
        if model.alpha <= (alpha_c := game.equations.critical_alpha(rho)):
            return _not_ergodic(game, alpha_c, _NO_MOMENTS)
        warnings: list[str] = [] if game.standard else [caveats.approximate(game)]
        values = _values(game, game.equations.solve(model.alpha, rho))
        return Prediction(
            values | _NO_MOMENTS,
            alpha_c=_if_any(alpha_c),
            warnings=[caveats.MEASURED, *warnings],
            accuracy=caveats.accuracy(game, uneven=True),
        )

    def density_from(self, mu2: float, f: Array) -> Array:
        if self.order is None:
            raise NotCovered("ρ(f) from μ₂ needs the closure first-order or second-order")
        if mu2 <= 1:
            raise InputError(f"mu2 must be above 1, not {mu2:g}: at 1, ρ(f) is δ(f−1)")
        return expansions.from_mu2(self.order, mu2).density(f)

    def dynamics(self, model: Model, timeline: Timeline) -> TwoTime:
        from mgframe_plugins.theory.dynamics import solve_dynamics

        require_standard(model)
        return solve_dynamics(model, timeline)

    def _blur(self, model: Model, game: Covered) -> tuple[float, list[str]]:
        """The blur that this closure takes for the history, with any warning about it."""
        if game.blur is None:
            raise NotCovered(
                f"history '{model.history}' does not say how it reads the bids, so it gets a "
                "prediction only from measured frequencies, as in `mgframe run`"
            )
        if math.isinf(game.blur) or model.history.shifts():
            return game.blur, []
        if self.order:
            return game.blur, [caveats.needs_shift(model.history)]
        return math.inf, [caveats.flat_without_shift(model.history)]


class AllOrders(Closure):
    """ρ(f) from the exact recursion on the graph of histories. It goes beyond the paper."""

    revision = 1


class SecondOrder(Closure):
    """The paper's ρ(f) to second order in its width Ω."""

    revision = 1
    order = 2


class FirstOrder(Closure):
    """The paper's log-normal ρ(f)."""

    revision = 1
    order = 1


class _Solution(NamedTuple):
    state: State
    #: The width Ω. For all orders it is that of the first order.
    omega: float
    moment: Callable[[int], float]
    density: Callable[[Array], Array] | None


@lru_cache(256)
def _solve(order: int | None, equations: Equations, alpha: float, blur: float) -> _Solution:
    state, omega = expansions.solve_expansion(order or 1, equations, alpha, blur)
    if order is None and omega > _NARROW:
        state = recursion.solve_recursion(equations, alpha, blur, omega)
        moment = partial(recursion.moment, state.rho)
        return _Solution(state, omega, moment, partial(recursion.density, state, blur))
    density = expansions.from_width(order or 1, omega).density if omega else None
    return _Solution(state, omega, partial(expansions.moment, order or 1, omega), density)


@lru_cache(256)
def _critical_alpha(equations: Equations, blur: float) -> float:
    alpha_c = equations.critical_alpha(UNIFORM)
    # Where χ diverges the bids are unpredictable, and so the frequencies are flat on the line.
    if equations.chi_diverges or math.isinf(blur) or _if_any(alpha_c) is None:
        return alpha_c
    # Uneven frequencies only raise α_c, so half of it gives the state on the line.
    return equations.critical_alpha(_solve(None, equations, alpha_c / 2, blur).state.rho)


def _require_solvable(model: Model) -> None:
    if model.alpha > _LARGEST_ALPHA:
        raise NotCovered(f"the solver takes α up to {_LARGEST_ALPHA:g}, not {model.alpha:g}")


def _values(game: Covered, state: State) -> dict[str, float | None]:
    return state.values() | ({} if game.independent_choices else {"sigma2": None})


def _if_any(alpha_c: float) -> float | None:
    return alpha_c if 0 < alpha_c < math.inf else None


def _not_ergodic(
    game: Covered,
    alpha_c: float,
    moments: dict[str, float | None],
    warnings: list[str] | None = None,
    moment: Callable[[int], float] | None = None,
) -> Prediction:
    return Prediction(
        game.equations.beyond_the_line() | moments,
        ergodic=False,
        alpha_c=_if_any(alpha_c),
        warnings=[caveats.not_ergodic(_if_any(alpha_c)), *(warnings or [])],
        moment=moment,
    )
