"""Hands the engine a learning rule that is marked `@mgframe.compiled`, as a C function."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array
from mgframe._base.errors import blame
from mgframe._compile.primitives import Callback, lend
from mgframe._engine import PAYOFF, Engine
from mgframe._model.components.component import title
from mgframe._model.game import Game

if TYPE_CHECKING:
    from mgframe._compile.binding import Binding

_HOLD_NOISE, _NEW_TABLES = 0, 1


class Breach(Exception):
    """A message that lacks the rule's name, which compiled code cannot put in."""


class CompiledStep(NamedTuple):
    """The compiled form of `Step`. Its methods are compiled with the rule."""

    entries: Array
    played: Array
    bid: float
    payoff: float
    history: int
    #: Whether the rule has asked to hold the noise, and for new tables.
    asked: Array
    new_tables: Array
    note_new_tables: Callback

    def hold_noise(self) -> None:
        self.asked[_HOLD_NOISE] = True

    def replace_tables(self, agent: int, tables: Any) -> None:
        entries = np.asarray(tables)
        if entries.shape != self.new_tables.shape:
            raise Breach("cannot replace tables: they must have the shape (S, p)")
        for strategy in range(entries.shape[0]):
            for history in range(entries.shape[1]):
                self.new_tables[strategy, history] = entries[strategy, history]
        self.note_new_tables.ask(agent)
        self.asked[_NEW_TABLES] = True


class Surroundings(NamedTuple):
    valuations: Array
    #: θ for each agent, or an empty array.
    theta: Array
    news: Array
    blank_step: CompiledStep
    install_new_tables: Callback


def learn_from_step(rule: Any, around: Surroundings, history: int, bid: float) -> bool:
    """What `PythonRule.learn` does. It returns whether the noise is to be held."""
    blank, valuations = around.blank_step, around.valuations
    asked = blank.asked
    asked[_HOLD_NOISE] = asked[_NEW_TABLES] = False
    entries, played = lend(rule, blank.entries), lend(rule, blank.played)
    payoff = around.news[PAYOFF]
    step = CompiledStep(
        entries, played, bid, payoff, history, asked, blank.new_tables, blank.note_new_tables
    )
    answer = rule.update(lend(rule, valuations), step)
    if answer.shape != valuations.shape:
        raise Breach("returned the wrong shape: update must return valuations of shape (N, S)")
    if not (answer.ctypes.data == valuations.ctypes.data and answer.flags.c_contiguous):
        _copy(answer.copy() if answer.ctypes.data == valuations.ctypes.data else answer, valuations)
    for agent in range(len(around.theta)):
        valuations[agent, 0] += around.theta[agent]
        valuations[agent, 1] -= around.theta[agent]
    if asked[_NEW_TABLES]:
        around.install_new_tables.ask(0.0)
    return asked[_HOLD_NOISE]


def _copy(source: Array, target: Array) -> None:
    values, places = source.ravel(), target.ravel()
    for i in range(len(places)):
        places[i] = values[i]


class CompiledRule:
    """The buffers that one sample's engine and compiled rule share."""

    def __init__(self, game: Game, binding: "Binding") -> None:
        self._game, self._binding = game, binding
        self._entries = np.empty((game.agents, game.strategies))
        self._played = np.empty(game.agents, np.int64)
        histories = game.histories if binding.mentions("replace_tables") else 0
        self._new_tables = np.empty((game.strategies, histories))

    @contextmanager
    def attached(
        self,
        engine: Engine,
        news: Array,
        valuations: Array,
        theta: Array | None,
        unit: float,
        replace: Callable[[int, ArrayLike], None],
    ) -> Iterator[None]:
        game, waiting = self._game, []

        def note(agent: float) -> float:
            waiting.append((agent, self._new_tables.copy()))
            return 0.0

        def install(_: float) -> float:
            while waiting:
                agent, tables = waiting.pop(0)
                replace(int(agent) if agent.is_integer() else agent, tables)  # type: ignore[arg-type]
            return 0.0

        step = CompiledStep(
            self._entries, self._played, math.nan, math.nan, 0,
            np.zeros(2, bool), self._new_tables, Callback(note),
        )  # fmt: skip
        fields = np.empty(0) if theta is None else np.full(game.agents, theta, float)
        around = Surroundings(valuations, fields, news, step, Callback(install))
        with ExitStack() as stack:
            with blame(title(game.learning)):
                frame = stack.enter_context(self._binding.frame(around))
            engine.set_native_rule(
                frame.c_function, frame.address, valuations, self._entries, self._played, unit
            )
            yield
