"""The default lengths of a run. The window is twice the burn-in.

The times here are in units of p steps. `python tests/verify.py default_lengths` checks them against
runs that are several times as long.
"""

import math

from mgframe._base.errors import blame
from mgframe._base.messages import NOT_EQUILIBRATED, Message
from mgframe._base.values import to_float
from mgframe._model.caching import once_a_game
from mgframe._model.components.component import Component, title
from mgframe._model.components.learning import LinearTerms, terms_of
from mgframe._model.game import Game
from mgframe._model.history_use import uses_histories
from mgframe._simulation.tables.noise import noise_width

_STANDARD_ALPHA_C = 0.3374
_LEAST_STEPS, _MOST_STEPS = 10_000, 5 * 10**12
# A game that needs longer than this gets the basic burn-in and a warning, not a run of days.
_LONGEST_TIME = 10**6


@once_a_game
def usual_burn_in(game: Game) -> int:
    if game.groups:
        groups = game.by_group().values()
        # The window must also cover the histories that no group can tell apart.
        seen = any(own.histories == game.histories for own in groups)
        return max(
            *map(usual_burn_in, groups), 0 if seen else min(_MOST_STEPS, 100 * game.histories)
        )
    return burn_in_by_histories(game) if uses_histories(game) else _own(game) or _LEAST_STEPS


def _own(game: Game) -> int | None:
    own = _answer(game.population, "usual_burn_in", game) if game.population else None
    return None if own is None else min(_MOST_STEPS, max(1, math.ceil(own)))


def burn_in_by_histories(game: Game) -> int:
    if own := _own(game):
        return own
    steps, needed, asked = released_burn_in(game), _time_needed(game), _asked_by_rule(game)
    # Other lengths would cost users their stored samples, so they must be clearly needed.
    if 2 * steps / game.histories < needed <= _LONGEST_TIME:
        steps = _two_digits(needed) * game.histories
    if asked <= _LONGEST_TIME * game.histories:
        steps = max(steps, asked)
    return min(_MOST_STEPS, steps)


def released_burn_in(game: Game) -> int:
    """The basic burn-in, which was the default of every game up to version 0.2."""
    _, long_way, batches = _pace(game)
    slowness = min(100, max(1, _near_transition(_alpha(game))) * long_way * batches)
    time = 10 * round(10 * slowness)  # 100 × slowness, to the nearest 10
    return min(_MOST_STEPS, max(_LEAST_STEPS, time * game.histories))


def length_warnings(game: Game, burn_in: int) -> list[str]:
    tables = [own for own in game.by_group().values() if not own.population]
    if burn_in != usual_burn_in(game) or not tables:
        return []
    steps = max(max(_time_needed(own) * own.histories, _asked_by_rule(own)) for own in tables)
    needed = steps / game.histories
    if needed <= max(_LONGEST_TIME, burn_in / game.histories):
        return []
    text = (
        f"not equilibrated: this game needs a burn-in of about {needed:.1e}p steps, which is too "
        "long for a default. Give that burn-in, or read these numbers as those of its early times"
    )
    return [Message(text, NOT_EQUILIBRATED)]


def as_multiple(steps: int, histories: int | None) -> str:
    """Rounded up in units of p, as in "1200p". Without histories it is a plain count."""
    if histories is None:
        return str(_two_digits(min(steps, _MOST_STEPS)))
    return f"{_two_digits(min(steps, _MOST_STEPS) / histories)}p"


def _two_digits(time: float) -> int:
    whole = math.ceil(time - 1e-9)
    unit: int = 10 ** max(0, len(str(whole)) - 2)
    return unit * math.ceil(whole / unit)


def _asked_by_rule(game: Game) -> int:
    return math.ceil(_answer(game.learning, "usual_burn_in", game) or 0)


def _time_needed(game: Game) -> float:
    terms, long_way, batches = _pace(game)
    alpha, own = _alpha(game), _answer(game.tables, "rough_alpha_c")
    # α_c is within 0.003 of S/2 − 0.677 for 3 to 16 strategies.
    alpha_c = max(_STANDARD_ALPHA_C, game.strategies / 2 - 0.677)
    alpha_c *= 1 if own is None else own / _STANDARD_ALPHA_C
    # A higher α_c moves the slow region up, and makes it slower in proportion.
    ratio = max(1, alpha_c / _STANDARD_ALPHA_C)
    time = 100 * ratio * _near_transition(alpha / ratio)
    # Well below α_c a game is quick again. But a mean bid lowers α_c by an amount unknown here.
    if alpha < alpha_c and not game.total_external_bid and (own or game.tables.independent):
        time *= (alpha / alpha_c) ** 12
    # Below α_c the market leaves many combinations of valuations free. Only the small terms of the
    # learning rule move these, so the time goes as 1/ε, 1/k or 1/γ.
    free = alpha < 1.3 * alpha_c
    if terms.interest and free:
        time = max(time, ratio * (40 + 3 / alpha) / abs(terms.interest))
    if terms.reward > max(0, 1 - math.sqrt(alpha_c / alpha)) ** 2:  # the game is not ergodic
        time = max(time, 600, ratio * (40 + 0.5 / alpha**2) / terms.reward)
    time = max(100, time) * long_way * batches
    if terms.forgetting:
        forgotten = 10 / terms.forgetting
        time = forgotten if free and (game.bias or game.spread) else min(time, forgotten)
    if terms.horizon:
        time = min(time, 10 * terms.horizon / game.histories)
    return min(time, 1e99)


def _alpha(game: Game) -> float:
    """A group relaxes about as if the whole market were of its kind."""
    return game.histories / game.market_agents


def _near_transition(alpha: float) -> float:
    """How much slower than at 100p the standard game relaxes. It is under 1 at a large α."""
    return min(6, 1.5 / alpha**2)


@once_a_game
def _pace(game: Game) -> tuple[LinearTerms, float, float]:
    """The rule's terms, and the two factors by which any game is slowed."""
    terms = terms_of(game.learning) or LinearTerms()
    # The valuations must cross the noise's width, or return from a far start, at the speed η.
    distance = max(noise_width(game.noise), (abs(game.bias) + game.spread) / 10)
    # They move only once a batch.
    batches = max(1, (terms.every or 1) / game.histories)
    return terms, max(1, distance / game.learning_rate), batches


def _answer(component: Component, method: str, *arguments: object) -> float | None:
    """An older plugin may use the name of such a method for a parameter of its own."""
    ask = getattr(component, method, None)
    with blame(title(component)):
        answer = ask(*arguments) if callable(ask) else None
    what = f"{method}() of {title(component)}"
    return None if answer is None else to_float(answer, what, 0)
