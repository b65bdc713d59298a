"""The three closures, as theory plugins. They differ in ρ(f) alone."""

import math
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np

from mgframe import Array, InputError, Model, NotCovered, Prediction, Theory, Timeline, TwoTime
from mgframe_plugins.theory import expansions, recursion, stationary
from mgframe_plugins.theory.scope import require_covered, surest_choice

# Below this width the closures agree to rounding.
_NARROW = 1e-7
_LARGEST_ALPHA = 1e12
_solve_expansion = lru_cache(256)(expansions.solve_expansion)
_solve_recursion = lru_cache(256)(recursion.solve_recursion)


class Closure(Theory):
    order: ClassVar[int | None] = None

    def predict(self, model: Model) -> Prediction:
        surest, alpha_c = _setting(model)
        blur = model.history.blur()
        if blur is None:
            raise NotCovered(
                f"history '{model.history}' does not say how it reads the bids, so it gets a "
                "prediction only from measured frequencies, as in `mgframe run`"
            )
        if model.alpha <= alpha_c:
            known = {"mu2": 1.0, "mu3": 1.0, "Omega": 0.0 if self.order else None}
            return _below_transition(alpha_c, known, moment=lambda k: 1.0)

        warnings = []
        if not model.history.shifts() and math.isfinite(blur):
            warnings.append(_NO_SHIFT[self.order is None].format(model.history))
            blur = blur if self.order else math.inf
        order = self.order or 1
        state, omega = _solve_expansion(order, model.alpha, surest, blur)
        moment: Any = partial(expansions.moment, order, omega)
        density: Any = expansions.from_width(order, omega).density if omega else None
        if self.order is None and omega > _NARROW:
            state = _solve_recursion(model.alpha, surest, blur, omega)
            moment, density = partial(_moment, state.law), partial(recursion.density, state, blur)
        shape = {"mu2": moment(2), "mu3": moment(3), "Omega": omega if self.order else None}
        return Prediction(
            state.values() | shape,
            alpha_c=alpha_c,
            warnings=warnings,
            density=density,
            moment=moment,
        )

    def predict_from(self, model: Model, frequencies: Array) -> Prediction:
        surest, alpha_c = _setting(model)
        law = stationary.Law(frequencies, np.full(len(frequencies), 1 / len(frequencies)))
        # The moments would only repeat what was measured.
        unknown = dict.fromkeys(("mu2", "mu3", "Omega"))
        # Histories that never occur do not count toward α.
        alpha_c /= float(np.mean(frequencies > 0))
        state = stationary.solve(model.alpha, surest, law)
        if state is None:
            return _below_transition(alpha_c, unknown)
        note = "the theory uses the measured frequencies, and takes histories to recur at random"
        return Prediction(state.values() | unknown, alpha_c=alpha_c, warnings=[note])

    def density_from(self, mu2: float, f: Array) -> Array:
        if self.order is None:
            raise NotCovered("ρ(f) from μ₂ needs the closure first-order or second-order")
        if mu2 <= 1:
            raise InputError(f"mu2 must be above 1, not {mu2:g}: at 1, ρ(f) is δ(f−1)")
        return expansions.from_mu2(self.order, mu2).density(f)

    def dynamics(self, model: Model, timeline: Timeline) -> TwoTime:
        from mgframe_plugins.theory.dynamics import solve_dynamics

        require_covered(model)
        return solve_dynamics(model, timeline)


class AllOrders(Closure):
    """ρ(f) from the exact recursion on the graph of histories. It goes beyond the paper."""


class SecondOrder(Closure):
    """The paper's ρ(f) to second order in its width Ω."""

    order = 2


class FirstOrder(Closure):
    """The paper's log-normal ρ(f)."""

    order = 1


_NO_SHIFT = {
    True: "the string of '{}' does not shift, so the theory takes ρ = δ(f−1). A game comes close "
    "to that only slowly with M when zeta is small",
    False: "the paper's closure needs a string that shifts, and that of '{}' does not: the game's "
    "frequencies flatten as M grows. Use the closure all-orders",
}


def _setting(model: Model) -> tuple[float, float]:
    require_covered(model)
    if model.alpha > _LARGEST_ALPHA:
        raise NotCovered(f"the solver takes α up to {_LARGEST_ALPHA:g}, not {model.alpha:g}")
    surest = surest_choice(model)
    return surest, stationary.critical_alpha(surest)


def _moment(law: stationary.Law, k: int) -> float:
    if k > 8:
        raise NotCovered(f"the grid of the all-orders closure holds moments up to 8, not {k}")
    return law.mean(law.f**k)


def _below_transition(
    alpha_c: float, shape: dict[str, float | None], moment: Any = None
) -> Prediction:
    values = {"c": None, "phi": None, "chi": math.inf, "chi_R": 0.0, "H": 0.0, "sigma2": None}
    warning = (
        f"alpha is below alpha_c = {alpha_c:.4g}: the game is not ergodic, and its "
        "state depends on the start (bias and spread)"
    )
    return Prediction(
        values | shape, ergodic=False, alpha_c=alpha_c, warnings=[warning], moment=moment
    )
