"""Picks how the engine plays a block: the representation of the valuations, and the loop.

Counters and lanes hold whole numbers, and give the same results. Doubles can play any game, and a
simulation that has handed over to them stays with them. The engine hands over by itself at the
first move that is no whole number, such as another group's bids may bring.
"""

import math
from dataclasses import MISSING, fields
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mgframe._base.arrays import Array
from mgframe._engine import Engine
from mgframe._model.caching import once_a_game
from mgframe._model.game import Game
from mgframe._simulation.tables.forcing import Forcing
from mgframe._simulation.tables.setting import Setting
from mgframe._simulation.tables.valuations import WholeLeads, split_leads

# A counter has 60 bits, and its size is looked at only between blocks of steps. So the start, the
# terms and the moves must each leave it room.
_FULL_COUNTER_BITS = 56
_LARGEST_START = 2.0**50
_LARGEST_TERM = 2**36
LARGEST_MOVE = 2**20
_FREQUENT_TIES = 10**5
# Lanes are renewed whenever the moves sum to 2^14, which costs as much as about ten steps.
_MOST_TRAVEL_IN_LANES = 1000
_FEWEST_AGENTS_IN_LANES = 129
_ROOMY_COUNTER_BITS = 48
_STEPS_OF_GUESS = 100


class Method(NamedTuple):
    #: "counters", "lanes" or "doubles".
    representation: str
    why: str
    #: Whether the functions for the standard rules will do.
    standard: bool = False


def starting_leads(game: Game, setting: Setting, leads: Array) -> WholeLeads | str:
    """The leads for the counters, or else the reason why the game starts on doubles."""
    if why := _why_rules_need_doubles(game, setting):
        return why
    if np.abs(np.floor(leads)).max(initial=0) >= _LARGEST_START:
        return "the valuations start too far apart"
    whole = split_leads(leads)
    if setting.terms and setting.terms["interest"] and whole.fractions.any():
        return "the interest and the starting valuations both have fractions of a unit"
    if setting.terms and setting.terms["renewal"] and whole.common_fraction:
        return "newcomers would not share the other agents' fraction of a unit"
    return whole


def choose_method(
    game: Game, setting: Setting, forcing: Forcing, engine: Engine, steps_played: int
) -> Method:
    """For the next steps of a game whose leads are still whole numbers."""
    if why := _why_forcing_needs_doubles(setting, forcing, engine):
        return Method("doubles", why)
    on_counters = engine.representation == "counters"
    if on_counters and engine.counter_bits > _FULL_COUNTER_BITS:
        return Method("doubles", "the counters are full")
    if game.strategies <= 2:
        standard = has_standard_rules(game, setting) and forcing.theta is None
        return Method("counters", "no strategies need comparing", standard)
    if game.agents < _FEWEST_AGENTS_IN_LANES:
        return Method("counters", "one short vector holds all the agents")
    if on_counters and engine.counter_bits > _ROOMY_COUNTER_BITS:
        return Method("counters", "the counters may soon be full")
    if _travel_a_step(game, setting, forcing, engine, steps_played) > _MOST_TRAVEL_IN_LANES:
        return Method("counters", "the moves are too large for 16 bits")
    return Method("lanes", "several strategies are compared, and the moves are small")


@once_a_game
def has_standard_rules(game: Game, setting: Setting) -> bool:
    return game.strategies == 2 and len(setting.groups) == 1 and _has_defaults(setting)


def _has_defaults(record: Any) -> bool:
    """The defaults describe the standard game, so a field that is added later counts as well."""
    for field in fields(record):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        value = getattr(record, field.name)
        if default is not MISSING and (isinstance(value, np.ndarray) or value != default):
            return False
    return True


@once_a_game
def _why_rules_need_doubles(game: Game, setting: Setting) -> str:
    terms = setting.terms
    if terms is None:
        return "the learning rule is a plugin's own code"
    if not setting.layers:
        return "the entries are not all 0 or ±1"
    if setting.moves.table is not None and not _are_whole(setting.moves.table):
        return "the payoff is not a whole number"
    if setting.draws_each_choice:
        return "the noise depends on each agent's valuations"
    if terms["keep"] != 1:
        return "the valuations fade"
    if terms["reward"] % 1:
        return "the reward is no simple fraction of a unit"
    moves = terms["scale"] * terms["every"] * game.market_agents
    interest = abs(terms["interest"]) / terms["denominator"]
    if max(abs(moves), abs(terms["reward"]), interest) >= _LARGEST_TERM:
        return "the terms of the learning rule are too large"
    return ""


def _why_forcing_needs_doubles(setting: Setting, forcing: Forcing, engine: Engine) -> str:
    external = forcing.external
    if forcing.fields is not None:
        return "the field differs from agent to agent"
    if external.bids is not None:
        # A seed must keep the ties that rounding has broken in doubles.
        if forcing.field or (setting.terms and setting.terms["denominator"] != 1):
            return "the external bid changes, and a fraction of a unit is added at each step"
        if not external.is_whole:
            return "the external bid changes, and is not always a whole number of bids"
    elif external.scaled and not _are_whole(
        external.scaled if forcing.moves is None else forcing.moves
    ):
        return "the external bid makes the moves no whole numbers"
    if not forcing.field:
        return ""
    if abs(forcing.field) >= LARGEST_MOVE or _rounds_ties(forcing.field):
        return "the field is too large, or makes ties that rounding must break"
    if engine.has_fractions or (setting.terms and setting.terms["renewal"]):
        return "the field adds a fraction of a unit to valuations that have their own"
    return ""


def _are_whole(moves: Array | float) -> bool:
    return bool(np.all(moves == np.rint(moves)) and np.abs(moves).max() <= LARGEST_MOVE)


def _rounds_ties(field: float) -> bool:
    """A field such as 0.1 units makes a tie every 10 steps, which rounding breaks in doubles.

    Counters would break them otherwise, and a seed must keep the numbers that doubles gave it.
    """
    if (field * 2**16).is_integer():
        return False
    nearest = float(Fraction(field).limit_denominator(_FREQUENT_TIES))
    return math.isclose(nearest, field, rel_tol=1e-14)


def _travel_a_step(
    game: Game, setting: Setting, forcing: Forcing, engine: Engine, steps_played: int
) -> float:
    """The mean size of the moves so far. At first it is that of agents who toss coins."""
    assert setting.terms is not None
    scale = abs(setting.terms["scale"]) * setting.layers
    guess = scale * (
        math.sqrt(game.market_agents) if forcing.moves is None else abs(forcing.moves[-1])
    )
    measured = (engine.travelled + _STEPS_OF_GUESS * guess) / (steps_played + _STEPS_OF_GUESS)
    return max(measured, scale * abs(forcing.external.scaled) if forcing.moves is None else 0)
