"""Agents that decide for themselves, played through their population's own methods."""

from __future__ import annotations

import ctypes
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._compile.primitives import read_capsule
from mgframe._model.components.component import own_copy, title
from mgframe._model.components.population import Population
from mgframe._simulation.agents import Origin
from mgframe._simulation.block import Block, no_tables
from mgframe._simulation.compiled_calls import bind, next_pace, payoffs_of
from mgframe._simulation.population.loop import NOT_MEASURED, BidNotFinite, Market, play_steps
from mgframe._simulation.tables.forcing import constant_bid

_NEXT_HISTORY = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_size_t, ctypes.c_int64, ctypes.c_double)
_NO_LEADS = np.empty(0)


class ExternalBid(NamedTuple):
    """The three terms of A_e, as `Market` has them."""

    in_sum: float
    constant: float
    by_step: Array


class PopulationAgents:
    """The methods are those of `Agents`."""

    learning = None
    population: Population

    def __init__(self, origin: Origin, groups: dict[str, Array] | None = None) -> None:
        game = origin.game
        assert game.population is not None
        self._origin = origin
        self.groups = groups or {"all": np.ones(game.agents, bool)}
        with blame(title(game.population)):
            population = own_copy(game.population)
            population.game = game
            # The bit generator is named, because NumPy's default may change.
            seed = origin.stream("population").bits(4)
            population.rng = np.random.Generator(np.random.SFC64(seed))
            population.start()
        first = origin.first_history if population.sees_history else 0
        self.restore({"population": population, "history": origin.history_process(), "now": first})

    def twin(self, groups: dict[str, Array] | None) -> PopulationAgents:
        return PopulationAgents(self._origin, groups or self.groups)

    def state(self) -> dict[str, Any]:
        return {"population": self.population, "history": self._process, "now": self.history}

    def restore(self, state: dict[str, Any]) -> None:
        game = self._origin.game
        self.population, self._process = state["population"], state["history"]
        self.history, self.steps_at_once, self._half = int(state["now"]), 16, NOT_MEASURED
        self._binding = bind(self.population, play_steps)
        self._payoffs, self._agent_bids = payoffs_of(game), np.zeros(game.agents)
        function, self._history_state = read_capsule(self._process.capsule, "mgframe.history", 2)
        self._next_history = _NEXT_HISTORY(function)
        masks = np.array(list(self.groups.values()))
        self._group_of = masks.argmax(axis=0) if len(masks) > 1 else np.empty(0, np.intp)

    def __getstate__(self) -> dict[str, Any]:
        return {"origin": self._origin, "groups": self.groups, "state": self.state()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        self._origin, self.groups = saved["origin"], saved["groups"]
        self.restore(saved["state"])

    def tables(self) -> Array:
        raise no_tables(self.population, "tables")

    def valuations(self) -> Array:
        raise no_tables(self.population, "valuations")

    def forcing(
        self, steps: int, external_bid: ArrayLike | None, field: ArrayLike | None
    ) -> ExternalBid:
        game, name = self._origin.game, title(self.population)
        if field is not None and real_array(field, "field", (), (game.agents,)).any():
            raise InputError(f"a field acts on the valuations of tables, and the {name} has none")
        given = real_array(
            0 if external_bid is None else external_bid, "external_bid", (), (steps,)
        )
        if given.any() and "external_bid" in self.population.ignores:
            raise InputError(f"the {name} takes no external bid: leave it out")
        own_bid, in_sum = constant_bid(game)
        if in_sum.is_integer():  # then whole bids can cancel it, and give A = 0 exactly
            own_bid = 0.0
        else:
            in_sum = 0.0
        if given.ndim:
            return ExternalBid(in_sum, own_bid, np.array(given, float))
        return ExternalBid(in_sum, own_bid + float(given), np.empty(0))

    def measure(self, half: int | None) -> None:
        self._half = NOT_MEASURED if half is None else int(half)

    def empty_block(
        self, start: int, steps: int, snapshot_steps: Array, forcing: ExternalBid
    ) -> Block:
        game, chances = self._origin.game, None
        if self.population.reports_strategies:
            chances = np.zeros((len(snapshot_steps), game.agents, game.strategies))
        return Block(
            np.empty(steps), np.empty(steps, np.int64), np.zeros((steps, len(self.groups))),
            snapshot_steps, start, 0, game, _NO_LEADS, 1.0, _chances=chances,
        )  # fmt: skip

    def play(self, block: Block, first: int, end: int, forcing: ExternalBid) -> None:
        game, name, at = self._origin.game, title(self.population), block.snapshot_steps
        market = Market(
            self._agent_bids, math.sqrt(game.agents), *forcing, self._payoffs,
            self.population.sees_history, self._next_history, self._history_state, game.histories,
            self._half, self._group_of, block.bids, block.histories, block.group_bids,
        )  # fmt: skip
        with blame(name), self._running(market) as run:
            began, done = time.perf_counter(), first
            if block._chances is not None:
                for snapshot in range(*at.searchsorted([first, end])):
                    self._play_steps(run, done, done := int(at[snapshot]))
                    _record_choices(self.population, block._chances[snapshot])
            self._play_steps(run, done, end)
        self.steps_at_once = next_pace(self.steps_at_once, end - first, began)

    @contextmanager
    def _running(self, market: Market) -> Iterator[Callable[[int, int, int], int]]:
        if self._binding is None:
            yield partial(play_steps, self.population, market)
        else:
            with self._binding.frame(market) as frame:
                yield frame.run

    def _play_steps(self, run: Callable[[int, int, int], int], first: int, end: int) -> None:
        try:
            history = run(self.history, first, end)
        except BidNotFinite:
            raise PluginError(
                f"{title(self.population)} made a bid that is NaN or infinite: "
                "act must keep them finite"
            ) from None
        if not 0 <= history < self._origin.game.histories:
            self._process.fail(history)
        self.history = history


def _record_choices(population: Population, chances: Array) -> None:
    played, (agents, strategies) = np.asarray(population.played_strategies()), chances.shape
    if played.shape == (agents,) and played.dtype.kind in "biuf":
        chances[:] = played[:, None] == np.arange(strategies)
    elif played.shape == chances.shape and played.dtype.kind in "biuf":
        chances[:] = played
    if not (chances.min() >= 0 and np.abs(chances @ np.ones(strategies) - 1).max() < 1e-6):
        raise PluginError(
            f"played_strategies of {title(population)} must give each of the {agents} agents a "
            f"strategy from 0 to {strategies - 1}, or {strategies} chances that add up to 1. "
            "The number of strategies is self.game.strategies"
        )
