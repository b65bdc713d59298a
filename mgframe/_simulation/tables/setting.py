"""A game's rules in the engine's units. They are worked out once, for all its samples."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._base.messages import Message
from mgframe._compile.marking import runs_compiled
from mgframe._model.caching import once_a_game
from mgframe._model.components.component import title
from mgframe._model.components.history import History
from mgframe._model.components.learning import LinearTerms, terms_of
from mgframe._model.components.noise import temperature_of
from mgframe._model.game import Game
from mgframe._model.group import naming
from mgframe._simulation.payoff import Moves
from mgframe._simulation.tables.noise import flip_chances, is_noisy
from mgframe._simulation.tables.planes import to_planes
from mgframe._simulation.tables.sketch import Sketch, sketch
from mgframe._simulation.tables.storage import agent_groups

# A reward of a/b units is whole in units b times smaller. This b serves any k with four decimals,
# and simple fractions such as 1/3.
_FINEST_UNITS = 20_000
_FINEST_INTEREST = 10**9
# A logit noise this cold is no noise, except in a tie.
_MOST_HALVINGS = 1e150
_STANDARD_TERMS: dict[str, float] = {
    "scale": 1, "keep": 1, "reward": 0, "interest": 0, "denominator": 1,
    "lag": 0, "every": 1, "horizon": 0, "renewal": 0,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Setting:
    """A field with a default must have it in the standard game, whose loop reads none of them."""

    #: The q that one unit of a lead stands for.
    unit: float
    moves: Moves
    groups: dict[str, Array]
    members: Array
    #: The layers of the tables' bits, or 0 for doubles.
    layers: int = 1
    #: The members of mg_terms in core/game.h, or None for a rule that runs through its `update`.
    terms: dict[str, float] | None = field(default_factory=lambda: _STANDARD_TERMS)
    #: A plane of the agents who score the other way, if only some do.
    majority: Array | None = None
    #: The chance of the worse choice, where only the number of agents who err matters.
    flip_chance: float = 0.0
    #: Or else, where each agent's choice is drawn: that chance by |lead|, and its sketch.
    flip_table: tuple[Array, Sketch] | None = None
    #: Or, with more strategies: how often each unit of its lead halves a strategy's weight.
    logit_halvings: float = 0.0

    @property
    def draws_each_choice(self) -> bool:
        return bool(self.flip_table or self.logit_halvings)

    @property
    def noiseless(self) -> bool:
        return not (self.flip_chance or self.draws_each_choice)


@once_a_game
def setting_of(game: Game, layers: int) -> Setting:
    """`layers` are those of the tables' bits, or 0 for doubles."""
    linear = _checked_terms(game)
    if linear is not None and linear.renewal and layers != 1:
        linear = None
    moves = Moves(game, bit_tables=layers > 0 and linear is not None)
    unit, terms, majority = game.learning_rate / moves.divisor, None, None
    if linear is not None:
        terms = _in_units(game, linear, moves, max(layers, 1))
        unit /= terms["scale"] * max(layers, 1)
        followers = round(linear.majority * game.agents)
        if followers == game.agents:
            terms["scale"] *= -1
        elif followers:
            majority = to_planes(np.arange(game.agents) < followers)

    chances = flip_chances(game, unit)
    # A reward, a batch, a renewal and a rule's own code all need to know who it was that erred.
    asks_who = linear is None or linear.reward or linear.every != 1 or linear.renewal
    by_agent = chances[0] > 0 and (asks_who or layers != 1 or chances[0] != chances[-1])
    temperature = temperature_of(game.noise) if game.strategies > 2 else None
    groups = agent_groups(game)
    return Setting(
        unit=unit,
        moves=moves,
        groups=groups,
        members=to_planes(np.array(list(groups.values()))),
        layers=layers,
        terms=terms,
        majority=majority,
        flip_chance=0.0 if by_agent else float(chances[0]),
        flip_table=(np.ascontiguousarray(chances), sketch(chances)) if by_agent else None,
        logit_halvings=_halvings(unit, temperature) if temperature else 0.0,
    )


def _halvings(unit: float, temperature: float) -> float:
    # A lead is half a difference of valuations.
    return min(max(2 * unit / math.log(2) / temperature, 1 / _MOST_HALVINGS), _MOST_HALVINGS)


@once_a_game
def check_rules(game: Game) -> None:
    """Refuse a noise or terms that the game cannot take, before any work starts."""
    for name, own in game.by_group().items():
        with naming(name if game.groups else None):
            flip_chances(own, 1.0)
            _checked_terms(own)


def _checked_terms(game: Game) -> LinearTerms | None:
    linear = terms_of(game.learning)
    if linear is not None and linear.forgetting > game.histories:
        raise InputError(
            f"{title(game.learning)} forgets more than everything in one step: "
            f"its γ must be at most p = {game.histories}, not {linear.forgetting:g}"
        )
    return linear


def calls_python(game: Game) -> bool:
    """Whether a sample needs the GIL so often that threads would wait for each other."""
    in_python = type(game.history).next is not History.next
    return in_python or any(map(_agents_call_python, game.by_group().values()))


def _agents_call_python(game: Game) -> bool:
    if game.population:
        return not runs_compiled(game.population)
    terms = terms_of(game.learning)
    return not runs_compiled(game.learning) if terms is None else terms.renewal > 0


def rule_warnings(game: Game) -> list[str]:
    tables = [own for own in game.by_group().values() if not own.population]
    noisy = [own for own in tables if is_noisy(own.noise)]
    if not noisy or any(own.strategies > 1 for own in noisy):
        return []
    text = (
        f"{title(noisy[0].noise)} has no effect, since agents with one strategy have no choice to "
        "make. Give them 2 strategies, or leave the noise out."
    )
    return [Message(text, "unused-noise")]


def _in_units(game: Game, linear: LinearTerms, moves: Moves, layers: int) -> dict[str, float]:
    # What a gain of η/N adds to a lead, which is half a difference of valuations.
    gain = layers * moves.divisor / game.market_agents / 2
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
        "horizon": linear.horizon,
        "renewal": linear.renewal,
    }


def _as_fraction(value: float, largest_denominator: int) -> tuple[float, int]:
    """A whole numerator, so that ties stay exact, or else the value itself over 1."""
    fraction = Fraction(value).limit_denominator(largest_denominator)
    if abs(float(fraction) - value) > 1e-15 * abs(value):
        return value, 1
    return float(fraction.numerator), fraction.denominator
