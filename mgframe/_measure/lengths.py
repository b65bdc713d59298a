"""The default lengths of a run. The window is twice the burn-in."""

import math

from mgframe._components.learning import terms_of
from mgframe._simulation.caching import once_a_game
from mgframe._simulation.game import Game
from mgframe._simulation.noise import noise_width

_LONGEST = 5 * 10**12


def as_multiple(steps: int, histories: int) -> str:
    """Rounded up to two digits in units of p, as in "1200p"."""
    multiple = math.ceil(min(steps, _LONGEST) / histories)
    unit: int = 10 ** max(0, len(str(multiple)) - 2)
    return f"{unit * math.ceil(multiple / unit)}p"


@once_a_game
def usual_burn_in(game: Game) -> int:
    return released_burn_in(game)


def released_burn_in(game: Game) -> int:
    """100p steps equilibrate a large α at η = 1. Three things make a game slower."""
    # Toward the transition it relaxes more slowly, up to sixfold.
    near_transition = min(6, max(1, 1.5 / game.alpha**2))
    # The valuations must cross the width of the noise, or come back from a far start, and they
    # move in proportion to η.
    distance = max(noise_width(game.noise), (abs(game.bias) + game.spread) / 10)
    long_way = max(1, distance / game.learning_rate)
    # They move only once a batch.
    terms = terms_of(game.learning)
    batches = max(1, (terms.every or 1) / game.histories) if terms else 1
    slowness = min(100, near_transition * long_way * batches)
    multiple = 10 * round(10 * slowness)  # 100 × slowness, to the nearest 10
    return min(_LONGEST, max(10_000, multiple * game.histories))
