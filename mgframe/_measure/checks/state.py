"""Notices a payoff or a noise that keeps state.

The engine tabulates both before the first step, so what they remember has no effect on the game.
"""

import copy
from functools import lru_cache

import numpy as np

from mgframe._base.messages import Message
from mgframe._model.components.component import Component, title
from mgframe._model.game import Game


def state_warnings(game: Game) -> list[str]:
    noises = dict.fromkeys(own.noise for own in game.by_group().values())
    return [
        Message(
            f"{title(component)} keeps state or draws random numbers. The engine tabulates its "
            f"{method} once, so the game does not follow that: make it a function of its argument "
            "alone, or write a learning rule",
            "keeps-state",
        )
        for component, method in ((game.payoff, "value"), *((n, "mean_choice") for n in noises))
        if _keeps_state(component, method)
    ]


@lru_cache(256)
def _keeps_state(component: Component, method: str) -> bool:
    """Whether a copy answers differently when it is asked again, in another order, or goes on
    changing its attributes. A cache does neither.
    """
    points = np.geomspace(0.01, 4, 12)
    if method == "value":
        points[::3] *= -1
    try:
        twin = copy.deepcopy(component)
        ask = getattr(twin, method)
        first, backward = np.array(ask(points.copy())), np.array(ask(points[::-1].copy()))
        ask(points.copy())
        before = repr(vars(twin))
        again = np.array(ask(points.copy()))
        same = np.allclose([backward[::-1], again], first, rtol=1e-9, atol=1e-12, equal_nan=True)
    except Exception:  # the simulation reports a plugin that fails
        return False
    return not same or repr(vars(twin)) != before
