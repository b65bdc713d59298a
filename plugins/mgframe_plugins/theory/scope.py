"""Which games the theory knows. It declines every other, with the reason."""

import math
from dataclasses import dataclass

import numpy as np

from mgframe import LinearTerms, Model, NotCovered
from mgframe_plugins.histories import Cycle
from mgframe_plugins.tables import Correlated, GrandCanonical
from mgframe_plugins.theory.grand_canonical import Speculators
from mgframe_plugins.theory.stationary import Equations
from mgframe_plugins.theory.two_strategies import TwoStrategies

KNOWN_RULES = ("learning", Cycle.name, Correlated.name, GrandCanonical.name)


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
    terms, in_turn = _known_terms(model), type(model.history) is Cycle
    blur = math.inf if in_turn else model.history.blur()
    if terms.every != 1 and blur != math.inf:
        raise NotCovered(
            "the batch game's theory needs equally frequent histories: "
            "use the history cycle or inconsistent-fake"
        )
    equations = _equations(model, terms)
    like_the_paper = isinstance(equations, TwoStrategies) and (
        equations == TwoStrategies(equations.surest) and terms.every == 1 and not in_turn
    )
    if not like_the_paper and not noiseless(model):
        raise NotCovered(f"the theory of this game is without noise, not for '{model.noise}'")
    # Agents who move together, or who are pushed off what they play, do not choose independently.
    independent_choices = terms.every == 1 and terms.reward >= 0 and not in_turn
    return Covered(equations, blur, like_the_paper, independent_choices)


def require_standard(model: Model) -> None:
    if model.learning.terms() != LinearTerms() or not covered(model).standard:
        raise NotCovered(
            "the two-time equations are for the standard learning, independent table entries "
            "and histories that are read from bids or drawn at random"
        )


def _known_terms(model: Model) -> LinearTerms:
    terms = model.learning.terms()
    if terms is None:
        raise NotCovered(f"learning '{model.learning}' declares no linear terms for a theory")
    for present, game in (
        (terms.lag, "the $-game"),
        (terms.forgetting, "agents who forget"),
        (terms.majority, "majority agents"),
    ):
        if present:
            raise NotCovered(f"no stationary theory is known to hold for {game}")
    return terms


def _equations(model: Model, terms: LinearTerms) -> Equations:
    tables = model.tables
    if type(tables) is GrandCanonical:
        if terms.reward or terms.every != 1:
            raise NotCovered("the grand-canonical game's theory is without impact and batches")
        if tables.producers == 1:
            raise NotCovered("the theory needs some speculators: producers have no choice")
        if tables.producers == 0 and terms.interest >= 0:
            raise NotCovered("without producers all speculators withdraw, and nothing is left")
        return Speculators(tables.producers, terms.interest)
    if terms.interest:
        raise NotCovered("the theory of a threshold is for the tables grand-canonical")
    if type(tables) is Correlated:
        if tables.r == 1:
            raise NotCovered("the theory needs r below 1: with equal tables no agent has a choice")
        return TwoStrategies(_surest_choice(model), terms.reward, tables.r)
    if not tables.independent:
        raise NotCovered(f"the theory is for independent table entries, not '{tables}'")
    return TwoStrategies(_surest_choice(model), terms.reward)


def noiseless(model: Model) -> bool:
    with np.errstate(over="ignore", under="ignore"):
        return bool(model.noise.mean_choice(np.array([1e-100]))[0] == 1)


def _surest_choice(model: Model) -> float:
    with np.errstate(over="ignore"):
        surest = float(model.noise.mean_choice(np.array([1e30]))[0])
    if not 1e-6 <= surest <= 1:
        raise NotCovered(
            f"the theory needs σ[∞] from 1e-6 to 1, and '{model.noise}' has {surest:g}"
        )
    return surest
