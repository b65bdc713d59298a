"""Notices a plugin that does not repeat from its seed.

Such a plugin draws from a generator of its own, or keeps something from one sample to the next. Its
samples are then not independent, or they change with the way the work is shared out.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mgframe._base.errors import InputError, PluginError
from mgframe._base.messages import NO_REPEAT, Message
from mgframe._identity.provenance import origin_of
from mgframe._measure.observable import Observable
from mgframe._measure.plan import Plan
from mgframe._measure.sample import SampleRun
from mgframe._model.components.component import Component, title
from mgframe._model.game import Game

# The three trials together play at most 3% of one sample, unless that is very short.
_SHARE, _LEAST_STEPS, _MOST_STEPS = 0.01, 200, 4096
_MOST_ENTRIES = 1 << 24


@dataclass(frozen=True)
class NoRepeat:
    warning: Message
    #: The values that are in doubt. Empty for all of them.
    names: list[str]


def plugins_of(plan: Plan) -> tuple[Component, ...]:
    return tuple(own for own in plan.components if not origin_of(own).built_in)


def with_fewer_histories(game: Game, factor: float) -> Game:
    """By at least this factor, if the game allows it."""
    if factor <= 1:
        return game
    try:
        return game.replace(histories=max(2, game.histories >> math.ceil(math.log2(factor))))
    except (InputError, PluginError):
        return game


def short_plan(plan: Plan) -> Plan:
    game = plan.game
    steps = max(_LEAST_STEPS, min(_MOST_STEPS, int(_SHARE * (plan.burn_in + plan.steps))))
    entries = game.agents * game.strategies * game.histories
    smaller = with_fewer_histories(game, entries / _MOST_ENTRIES)
    return replace(plan, game=smaller, burn_in=0, steps=min(plan.steps, steps))


def find_no_repeat(plan: Plan, index: int = 0) -> NoRepeat | None:
    """Play a sample, the next one, and the first again."""
    try:
        first, _, again = (_trial(plan, number) for number in (index, index + 1, index))
    except Exception:  # it may need a longer window, and the real samples report other failures
        return None
    differ = [owner for owner in first if not _same(first[owner], again[owner])]
    if not differ:
        return None
    plugins = plugins_of(plan)
    in_game = [own for own in plugins if not isinstance(own, Observable)]
    # If the game itself went another way, every observable differs through no fault of its own.
    game_differs = None in differ and bool(in_game)
    suspects = in_game if game_differs else [own for own in plugins if own in differ] or plugins
    text = (
        f"the {' or the '.join(map(title, suspects))} does not repeat from its seed: sample "
        f"{index} gave other numbers the second time, so means and errors may be wrong. Draw "
        "random numbers only from the rng that mgframe provides, and create lists and other state "
        "in `start`, not in the class or the module"
    )
    names = [] if game_differs else [name for owner in differ if owner for name in first[owner]]
    return NoRepeat(Message(text, NO_REPEAT), names)


def _trial(plan: Plan, index: int) -> dict[Observable | None, dict[str, Any]]:
    """The values of each observable. Under None are those of the game itself."""
    run = SampleRun(plan, index)
    values = dict(run.finish().values)
    found: dict[Observable | None, dict[str, Any]] = {
        observable: {name: values.pop(name) for name in names}
        for observable, names in zip(plan.observables, run.names_given, strict=True)
    }
    return found | {None: values | {"": run.window.bid_sums}}


def _same(first: dict[str, Any], again: dict[str, Any]) -> bool:
    """Up to round-off, which threaded linear algebra may change."""
    return first.keys() == again.keys() and all(
        np.shape(one) == np.shape(other)
        and np.allclose(one, other, rtol=1e-10, atol=1e-12, equal_nan=True)
        for one, other in zip(first.values(), again.values(), strict=True)
    )
