"""What a population's step loop and a compiled learning rule share."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mgframe._base.arrays import Array
from mgframe._compile.marking import runs_compiled
from mgframe._compile.primitives import Callback
from mgframe._model.components.component import Component
from mgframe._model.components.payoff import depends_on_sign_only
from mgframe._model.game import Game
from mgframe._simulation import heartbeat
from mgframe._simulation.payoff import payoff_values

if TYPE_CHECKING:
    from mgframe._compile.binding import Binding

_SECONDS_AT_ONCE = 0.05
_MOST_STEPS_AT_ONCE = 1 << 16
_MOST_PAYOFFS_KEPT = 1 << 14


def bind(component: Component, driver: Callable[..., Any], for_c: bool = False) -> "Binding | None":
    """None if the component is to run as plain Python. Numba is imported only otherwise."""
    if not runs_compiled(component):
        return None
    from mgframe._compile.binding import Binding

    return Binding(component, driver, _announce, for_c)


@contextmanager
def _announce(text: str) -> Iterator[None]:
    heartbeat.doing(text)
    yield
    heartbeat.beat()


def next_pace(pace: int, steps: int, since: float) -> int:
    """The steps to play at once, so that Ctrl-C is noticed, given that `steps` began at `since`."""
    fitting = steps * _SECONDS_AT_ONCE / max(time.perf_counter() - since, 1e-9)
    if steps < pace and fitting >= steps:  # a short stretch says little
        return pace
    return int(max(1, min(fitting, 16 * pace, _MOST_STEPS_AT_ONCE)))


class Payoffs(NamedTuple):
    """g(A) for compiled code. A payoff is written in Python, so its answers are kept."""

    linear: bool
    by_sign: bool
    root_agents: float
    #: Rows of A and g(A). Whole bids give A few values, and each has a row of its own.
    known: Array
    python: Callback


def payoffs_of(game: Game) -> Payoffs:
    def ask(bid: float) -> float:
        return float(payoff_values(game, np.array([bid]))[0])

    linear, by_sign = bool(game.payoff.linear), depends_on_sign_only(game.payoff)
    rows = 3 if linear or by_sign else min(2 * game.agents + 1, _MOST_PAYOFFS_KEPT)
    known = np.full((rows, 2), math.nan)
    return Payoffs(linear, by_sign, math.sqrt(game.agents), known, Callback(ask))


def payoff_of(payoffs: Payoffs, bid: float) -> float:
    if payoffs.linear:
        return bid
    if payoffs.by_sign:
        row = int(bid > 0) + int(bid >= 0)
        bid = row - 1.0
    else:
        row = int(min(max(bid * payoffs.root_agents, -1e9), 1e9) + 1e9 + 0.25) % len(payoffs.known)
    if payoffs.known[row, 0] != bid:
        payoffs.known[row, 1] = payoffs.python.ask(bid)
        payoffs.known[row, 0] = bid
    return float(payoffs.known[row, 1])
