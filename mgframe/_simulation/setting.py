"""A game's rules in the engine's units. They are worked out once, for all its samples."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._components.component import title
from mgframe._components.history import History
from mgframe._components.learning import LinearTerms, terms_of
from mgframe._engine import Random
from mgframe._simulation.caching import once_a_game
from mgframe._simulation.game import Game
from mgframe._simulation.noise import flip_chances
from mgframe._simulation.payoff import Moves
from mgframe._simulation.sketch import Sketch, sketch
from mgframe._simulation.tables import agent_groups, to_planes
from mgframe._simulation.valuations import Start, draw_valuations, start_of

# A reward of a/b units is whole in units b times smaller. This b serves any k with four decimals.
_FINEST_UNITS = 20_000
_FINEST_INTEREST = 10**9
# A counter has 60 bits, and Python looks at its size only between blocks of steps.
_LARGEST_TERM = 2**36


@dataclass(frozen=True, eq=False)
class Setting:
    #: The q that one unit of a lead stands for.
    unit: float
    moves: Moves
    #: The members of mg_terms in core/game.h, or None for a rule that runs in Python.
    terms: dict[str, float] | None
    #: Whether every step moves the leads by whole units, so that counters can hold them.
    whole: bool
    #: A plane of the agents who score the other way, if only some do.
    majority: Array | None
    groups: dict[str, Array]
    members: Array
    #: The chance of the worse choice, where only the number of agents who err matters.
    flip_chance: float
    #: Or else, where each agent's choice is drawn: that chance by |lead|, and its sketch.
    flip_table: tuple[Array, Sketch] | None

    @property
    def noiseless(self) -> bool:
        return not (self.flip_chance or self.flip_table)

    def start_from(self, valuations: Array) -> Start:
        has_interest = bool(self.terms and self.terms["interest"])
        return start_of(valuations, self.unit, self.whole, has_interest)


@once_a_game
def shared_start(game: Game, setting: Setting) -> tuple[Array, Start]:
    """Without a spread, all samples start from the same valuations."""
    valuations = draw_valuations(game, Random())
    return valuations, setting.start_from(valuations)


@once_a_game
def setting_of(game: Game, layers: int) -> Setting:
    """`layers` are those of the tables' bits, or 0 for doubles."""
    linear = _checked_terms(game)
    moves = Moves(game, bit_tables=layers > 0 and linear is not None)
    unit, terms, whole, majority = game.learning_rate / moves.divisor, None, False, None
    if linear is not None:
        terms = _in_units(game, linear, moves, max(layers, 1))
        unit /= terms["scale"] * max(layers, 1)
        whole = moves.whole and _are_whole(game, terms)
        followers = round(linear.majority * game.agents)
        if followers == game.agents:
            terms["scale"] *= -1
        elif followers:
            majority = to_planes(np.arange(game.agents) < followers)

    chances = flip_chances(game, unit)
    # A reward, a batch and a rule in Python all need to know who it was that erred.
    only_counts = layers == 1 and linear is not None and not linear.reward and linear.every == 1
    by_agent = chances[0] > 0 and not (only_counts and chances[0] == chances[-1])
    groups = agent_groups(game)
    return Setting(
        unit=unit,
        moves=moves,
        terms=terms,
        whole=whole and not by_agent,
        majority=majority,
        groups=groups,
        members=to_planes(np.array(list(groups.values()))),
        flip_chance=0.0 if by_agent else float(chances[0]),
        flip_table=(np.ascontiguousarray(chances), sketch(chances)) if by_agent else None,
    )


@once_a_game
def check_rules(game: Game) -> None:
    """Refuse a noise or terms that the game cannot take, before any work starts."""
    flip_chances(game, 1.0)
    _checked_terms(game)


def _checked_terms(game: Game) -> LinearTerms | None:
    linear = terms_of(game.learning)
    if linear is not None and linear.forgetting > game.histories:
        raise InputError(
            f"{title(game.learning)} forgets more than everything in one step: "
            f"its γ must be at most p = {game.histories}, not {linear.forgetting:g}"
        )
    return linear


def calls_python(game: Game) -> bool:
    """Whether each step holds the GIL."""
    return type(game.history).next is not History.next or terms_of(game.learning) is None


def _in_units(game: Game, linear: LinearTerms, moves: Moves, layers: int) -> dict[str, float]:
    # What a gain of η/N adds to a lead, which is half a difference of valuations.
    gain = layers * moves.divisor / game.agents / 2
    reward, scale = _as_fraction(linear.reward * gain, _FINEST_UNITS)
    interest, denominator = _as_fraction(linear.interest * gain * scale, _FINEST_INTEREST)
    return {
        "scale": scale,
        "keep": 1 - linear.forgetting / game.histories,
        "reward": reward,
        "interest": interest,
        "denominator": denominator,
        "lag": linear.lag,
        "every": linear.every or game.histories,
    }


def _as_fraction(value: float, largest_denominator: int) -> tuple[float, int]:
    """A whole numerator, so that ties stay exact, or else the value itself over 1."""
    fraction = Fraction(value).limit_denominator(largest_denominator)
    if abs(float(fraction) - value) > 1e-15 * abs(value):
        return value, 1
    return float(fraction.numerator), fraction.denominator


def _are_whole(game: Game, terms: dict[str, float]) -> bool:
    moves = terms["scale"] * terms["every"] * game.agents
    largest = max(moves, abs(terms["reward"]), abs(terms["interest"]) / terms["denominator"])
    return terms["keep"] == 1 and terms["reward"] % 1 == 0 and largest < _LARGEST_TERM
