"""Which games of look-up tables the theory knows. It declines every other, with the reason.

A combination of history, learning and tables belongs here only if it agrees with the game in
tests/verification/theory_combinations.py.
"""

import math
from dataclasses import dataclass

import numpy as np

from mgframe import FrozenAgents, Game, LinearTerms, Model, NotCovered
from mgframe_plugins.histories import Cycle
from mgframe_plugins.noises import Logit
from mgframe_plugins.populations.capital import Capital
from mgframe_plugins.populations.inner_product import InnerProduct
from mgframe_plugins.populations.two_assets import TwoAssets
from mgframe_plugins.tables import Biased, Correlated, GrandCanonical
from mgframe_plugins.theory.grand_canonical import Speculators
from mgframe_plugins.theory.many_strategies import ManyStrategies
from mgframe_plugins.theory.stationary import Equations
from mgframe_plugins.theory.two_strategies import TwoStrategies

KNOWN_RULES = (
    *("histories", "learning", "external_bid", "comfort"),
    *(component.name for component in (Cycle, Correlated, GrandCanonical, Biased, Logit)),
    *(component.name for component in (TwoAssets, InnerProduct, Capital)),
)
# An offset of the bid below this is round-off, as when a comfort level cancels the tables' bias.
_NO_OFFSET = 1e-9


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
    if model.population is not None:
        raise NotCovered(f"this theory is for look-up tables, not '{model.population}'")
    if model.strategies == 1:
        raise NotCovered("the theory needs 2 strategies or more: with one, no agent has a choice")
    require_linear_payoff(model)
    terms = _known_terms(model)
    blur = _blur(model, terms)
    offset = offset_of(model)
    if model.strategies > 2 or offset or type(model.tables) is Biased:
        return Covered(_many_strategies(model, terms, offset, blur), blur, False, True)

    equations = _two_strategies(model, terms)
    like_the_paper = isinstance(equations, TwoStrategies) and (
        equations == TwoStrategies(equations.surest) and terms.every == 1
    )
    if not like_the_paper and not noiseless(model):
        raise NotCovered(f"the theory of this game is without noise, not for '{model.noise}'")
    if terms.reward > 0 and blur == 0 and not model.tables.binary:
        # The bid on one history can then fall below k/√N, and the reward freezes every agent.
        raise NotCovered(
            "with a reward k > 0, true history and entries other than ±1, samples lock on to one "
            "history, and the theory does not describe that: use binary tables or a fake history"
        )
    # Agents who move together, or who are driven off what they play, do not choose independently.
    return Covered(equations, blur, like_the_paper, terms.every == 1 and terms.reward >= 0)


def require_linear_payoff(model: Model) -> None:
    if not model.payoff.linear:
        raise NotCovered(f"the theory is for the linear payoff, not '{model.payoff}'")


def require_standard(model: Model) -> None:
    standard_rules = model.population is None and model.learning.terms() == LinearTerms()
    if not standard_rules or type(model.history) is Cycle or not covered(model).standard:
        raise NotCovered(
            "the two-time equations are for 2 strategies, the standard learning, independent "
            "table entries, no external bid, and histories that are read from bids or drawn at "
            "random"
        )


def noiseless(model: Model) -> bool:
    with np.errstate(over="ignore", under="ignore"):
        return bool(model.noise.mean_choice(np.array([1e-100]))[0] == 1)


def _known_terms(model: Model) -> LinearTerms:
    terms = model.learning.terms()
    if terms is None:
        raise NotCovered(f"learning '{model.learning}' declares no linear terms for a theory")
    for present, game in (
        (terms.lag, "the $-game"),
        (terms.majority, "majority agents"),
        (terms.horizon, "a finite horizon"),
        (terms.renewal, "agents who are replaced"),
    ):
        if present:
            raise NotCovered(f"no stationary theory is built in for {game}")
    if terms.forgetting:
        raise NotCovered("only the closures best and exact have a theory of agents who forget")
    return terms


def _blur(model: Model, terms: LinearTerms) -> float | None:
    if type(model.history) is Cycle:
        # Within a cycle, agents who learn on-line respond to the order of the histories.
        whole_cycles = terms.every is None or (
            isinstance(model, Game) and terms.every % model.histories == 0
        )
        if not whole_cycles:
            raise NotCovered(
                "with the history cycle the theory holds only for the batch game, whose batches "
                "are whole cycles: use the learning batch, or the history inconsistent-fake"
            )
        return math.inf
    blur = model.history.blur()
    if terms.every != 1 and blur != math.inf:
        raise NotCovered(
            "the batch game's theory needs equally frequent histories: "
            "use the history cycle or inconsistent-fake"
        )
    return blur


def offset_of(model: Model) -> float:
    """D: the mean bid of agents who would choose at random."""
    chance = model.tables.a if type(model.tables) is Biased else 0.5
    offset = model.external_bid
    if chance != model.comfort:
        if model.agents is None:
            raise NotCovered(
                "the effect of biased tables or a comfort level depends on N: give agents (N) too"
            )
        offset += 2 * math.sqrt(model.agents) * (chance - model.comfort)
    return offset if abs(offset) > _NO_OFFSET else 0.0


def _many_strategies(
    model: Model, terms: LinearTerms, offset: float, blur: float | None
) -> ManyStrategies:
    game = "more than 2 strategies" if model.strategies > 2 else "an external bid or biased tables"
    tables = model.tables
    variance = 4 * tables.a * (1 - tables.a) if type(tables) is Biased else 1.0
    if terms != LinearTerms() or not (tables.independent or type(tables) is Biased):
        raise NotCovered(
            f"the theory of {game} is for the standard learning and independent table entries"
        )
    if variance == 0:
        raise NotCovered(
            "the theory needs a between 0 and 1: with equal tables nobody has a choice"
        )
    if offset and blur != math.inf:
        raise NotCovered(
            "an external bid, or tables whose bias misses the comfort level, make some histories "
            "far more frequent than others, and the theory then needs the history inconsistent-fake"
        )
    if not (noiseless(model) or _ends_sure(model)):
        raise NotCovered(f"the theory of {game} does not cover the noise '{model.noise}'")
    return ManyStrategies(model.strategies, offset, variance)


def _ends_sure(model: Model) -> bool:
    """Whether an agent with a large lead is sure to play her best strategy."""
    if model.strategies == 2:
        return surest_choice_of(model) == 1
    return type(model.noise) is Logit


def _two_strategies(model: Model, terms: LinearTerms) -> Equations:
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
        return TwoStrategies(surest_choice_of(model), terms.reward, tables.r)
    if not tables.independent:
        raise NotCovered(f"the theory is for independent table entries, not '{tables}'")
    return TwoStrategies(surest_choice_of(model), terms.reward)


def surest_choice_of(model: Model) -> float:
    surest = FrozenAgents.surest_choice(model.noise)
    if not 1e-6 <= surest <= 1:
        raise NotCovered(
            f"the theory needs σ[∞] from 1e-6 to 1, and '{model.noise}' has {surest:g}"
        )
    return surest
