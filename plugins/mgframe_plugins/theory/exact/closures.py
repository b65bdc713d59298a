"""The closures `exact` and `best`, as theory plugins."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from mgframe import Array, Model, NotCovered, Prediction, parameter
from mgframe_plugins.theory import caveats
from mgframe_plugins.theory.closures import Closure
from mgframe_plugins.theory.exact import curves, table
from mgframe_plugins.theory.gibbs import states as gibbs
from mgframe_plugins.theory.grand_canonical import Speculators
from mgframe_plugins.theory.scope import KNOWN_RULES, covered, noiseless
from mgframe_plugins.theory.stationary import UNIFORM
from mgframe_plugins.theory.two_strategies import TwoStrategies

if TYPE_CHECKING:
    from mgframe_plugins.theory.exact.solver import Problem

# Where α × the agents' relaxation time is above this, noise has all but removed their feedback.
_NO_FEEDBACK = 200
# Below this variance of f, the solver's histogram would show little but its counting noise.
_NARROW = 0.005
# A reward k < 0 removes the transition, but the agents still herd near and below its place. The
# solver's sigma2 is then too low, so it needs an α of this many times the α_c of k = 0.
_CLEAR_OF_HERDS = 1.4


class _WithGibbsState(Closure):
    """Gives the Gibbs state where there is one, and else what an ergodic theory says."""

    def _in_either_phase(self, model: Model, ergodic: Callable[[], Prediction]) -> Prediction:
        try:
            found = gibbs.predict(model)
        except NotCovered as reason:
            if gibbs.forgetting_of(model):
                raise
            found = ergodic()
            found.warnings = [caveats.with_reason(text, reason) for text in found.warnings]
            return found
        return ergodic() if found is None else _renamed(found)

    def predict_from(self, model: Model, frequencies: Array) -> Prediction:
        if gibbs.forgetting_of(model):
            gibbs.predict(model)  # if it declines, its reason is the one that a user needs
            raise NotCovered("the theory of forgetting does not take measured frequencies")
        return super().predict_from(model, frequencies)


class Exact(_WithGibbsState):
    """The stationary state without the assumption of random recurrence, by Monte Carlo."""

    revision = 1
    gives_way = True
    knows = KNOWN_RULES
    seed: int = parameter(0, "fixes the solver's random numbers", minimum=0)
    effort: float = parameter(
        1.0, "four times the effort halves the errors", minimum=0.5, maximum=1000
    )

    def predict(self, model: Model) -> Prediction:
        return self.predict_using(model)

    def predict_using(
        self,
        model: Model,
        *,
        jobs: int = 1,
        progress: Callable[[float], None] = lambda fraction: None,
    ) -> Prediction:
        return self._in_either_phase(model, partial(self._ergodic, model, jobs, progress))

    def _ergodic(self, model: Model, jobs: int, progress: Callable[[float], None]) -> Prediction:
        from mgframe_plugins.theory.exact import solver

        problem, at_random = problem_of(model), super().predict(model)
        standard = covered(model).standard
        if not at_random.ergodic or at_random["H"] == 0:
            return _renamed(at_random) if standard else at_random
        # Agents who respond at once or hardly at all leave no trace in the times of the visits.
        time = problem.relaxation_time()
        if standard and (time < solver.SHORTEST_TIME or model.alpha * time > _NO_FEEDBACK):
            return at_random

        found = solver.solve(problem, self.seed, self.effort, jobs, progress)
        mu2 = found.values["mu2"]
        density: Callable[..., Any] = at_random.density
        moment: Callable[..., Any] = at_random.moment
        if math.isfinite(problem.blur) and mu2 - 1 > _NARROW:
            rho = curves.stretched(found.frequencies, mu2)
            density, moment = partial(curves.density, rho), partial(curves.moment, rho)
        return Prediction(
            dict.fromkeys(at_random.values) | found.values,
            alpha_c=at_random.alpha_c,
            density=None if math.isinf(problem.blur) else density,
            moment=lambda k: found.values[f"mu{k}"] if k in (2, 3) else moment(k),
            recurrence=partial(curves.recurrence, mu2, found.lags, found.recurrence),
            closure=Exact.name,
            errors=found.errors,
        )


class Best(_WithGibbsState):
    """The most accurate theory that answers at once: exact or its table, or else all-orders."""

    revision = 1
    gives_way = True
    knows = KNOWN_RULES

    def predict(self, model: Model) -> Prediction:
        return self._in_either_phase(model, partial(self._ergodic, model))

    def _ergodic(self, model: Model) -> Prediction:
        at_random = super().predict(model)
        if not _is_tabulated(model):
            return at_random
        return _renamed(table.corrected(at_random, model.alpha) if at_random.ergodic else at_random)


def _renamed(prediction: Prediction) -> Prediction:
    """Below α_c all histories are equally frequent, so no closure is needed there."""
    prediction.closure = Exact.name
    return prediction


def _is_tabulated(model: Model) -> bool:
    try:
        game = covered(model)
    except NotCovered:  # it has another theory, as a population may
        return False
    return game.standard and game.blur == 0 and model.history.shifts() and noiseless(model)


def problem_of(model: Model) -> "Problem":
    """What the solver needs to know of a game. It declines those that the solver cannot play."""
    from mgframe_plugins.theory.exact.agent import Agents, transformed
    from mgframe_plugins.theory.exact.solver import Problem
    from mgframe_plugins.theory.processes import choice_table

    game = covered(model)
    equations, terms = game.equations, model.learning.terms()
    if not isinstance(equations, TwoStrategies | Speculators) or not terms or terms.every != 1:
        raise NotCovered(
            "the closure exact is for two strategies, learning at every step and no constant "
            "part in the bid: use the closure best"
        )
    if game.blur is None or not (math.isinf(game.blur) or model.history.shifts()):
        raise NotCovered(
            f"the closure exact is for true, consistent-fake and fully fake histories, not "
            f"'{model.history}': use the closure best"
        )
    # The process is solved for η = 1, so its q is the game's over η.
    choices = transformed(choice_table(model), scale=model.learning_rate)
    if isinstance(equations, Speculators):
        # Half the difference between a table and abstaining is ±½.
        agents = Agents(
            model.alpha, choices, 1, 1 / 4, 1 - equations.producers, interest=equations.interest
        )
    else:
        least = _CLEAR_OF_HERDS * replace(equations, reward=0).critical_alpha(UNIFORM)
        if equations.reward < 0 and model.alpha < least:
            raise NotCovered(
                f"with k below 0 the closure exact converges only for α above {least:.3g}: use "
                "the closure best"
            )
        contrast = 1 - equations.agreement
        agents = Agents(model.alpha, choices, equations.surest, contrast, reward=equations.reward)
    return Problem(equations, agents, game.blur)
