"""One sample of a game, stepped by hand."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError
from mgframe._base.machine import require_memory
from mgframe._base.values import to_int
from mgframe._engine import Engine, HistoryProcess, Random, aligned_copy
from mgframe._simulation import setup
from mgframe._simulation import tables as layout
from mgframe._simulation import valuations as units
from mgframe._simulation.block import Block
from mgframe._simulation.game import Game
from mgframe._simulation.heartbeat import beat
from mgframe._simulation.outside import Outside, outside_of
from mgframe._simulation.python_rule import PythonRule
from mgframe._simulation.setting import setting_of, shared_start

# The engine returns after about this much work, a tenth of a second at most, to notice Ctrl-C.
_UPDATES_AT_ONCE = 1 << 26
_STEPS_AT_ONCE = 1 << 16
_PYTHON_STEPS_AT_ONCE = 1 << 10
_FULL_COUNTER_BITS = 56
_NO_SNAPSHOTS = np.empty(0, np.int64)


class Simulation:
    """One draw of the tables, and the game played on them. A step is:

        each agent plays its best strategy (the first, in a tie), unless noise turns it
        A = external_bid + sum of the played entries on this history / sqrt(N)
        the agents learn; by default, valuation -= learning_rate * entry * payoff(A) / sqrt(N)
        q += field
        history = the history model's answer to A

    A copy, or a pickle, is an independent game that continues step for step.

    Args:
        game: What to play.
        seed: Fixes whatever is not given. By default one is drawn, and kept as `seed`.
        sample: The draws are those of the sample of `mgframe.run` with this index.
        tables: The entries, (N, S, 2^M).
        valuations: Those at the start, (N, S).
        history: The first history.

    Attributes:
        kernel: The engine's code for this CPU: avx512, avx2 or portable.

    Example:
        >>> import copy
        >>> sim = mgframe.Simulation(mgframe.Game(agents=65, memory=4), seed=1)
        >>> first = sim.advance(100)
        >>> twin = copy.copy(sim)
        >>> bool((twin.advance(50).bids == sim.advance(50).bids).all()), sim.steps
        (True, 150)
    """

    def __init__(
        self,
        game: Game,
        *,
        seed: int | None = None,
        sample: int = 0,
        tables: ArrayLike | None = None,
        valuations: ArrayLike | None = None,
        history: int | None = None,
    ) -> None:
        self.game = require_game(game)
        self.seed = setup.to_seed(seed)
        self.kernel = setup.choose_kernel()
        self._sample = to_int(sample, "sample", 0)
        if tables is None:
            require_memory(setup.simulation_bytes(game), setup.size_text(game), setup.SMALLER)

        start = self._stream("start")
        drawn_history = start.bits() % game.histories
        self._first_history = (
            drawn_history if history is None else to_int(history, "history", 0, game.histories - 1)
        )
        if valuations is not None:
            shape = game.agents, game.strategies
            valuations = real_array(valuations, "valuations (N, S)", shape).copy()
        elif game.spread:
            valuations = units.draw_valuations(game, start)
        self._tables = (
            layout.draw_tables(game, self._stream("tables"))
            if tables is None
            else layout.given_tables(game, tables)
        )
        self._setting = setting_of(game, layout.layers_of(self._tables))
        self._first_valuations, self._first_leads = (
            shared_start(game, self._setting)
            if valuations is None
            else (valuations, self._setting.start_from(valuations))
        )
        self._start()

    def _stream(self, purpose: str) -> Random:
        return setup.stream(self.game, self.seed, self._sample, purpose)

    def _start(self) -> None:
        game, setting, valuations = self.game, self._setting, self._first_valuations
        process = game.history.process(game.memory, self._stream("history"), self._first_history)
        self._steps, self._rule = 0, None
        if setting.terms is None:
            self._rule = PythonRule(game, self._stream("learning"), valuations, setting.unit)
        self._build_engine(self._tables, process)
        if self._first_leads.counters:
            self._engine.use_counters(*self._first_leads.counters)
        else:
            self._engine.use_leads(self._first_leads.leads)

    def _build_engine(self, tables: Array, process: HistoryProcess) -> None:
        game, setting = self.game, self._setting
        engine = self._engine = Engine(self.kernel, game.agents, tables, setting.members, process)
        if setting.terms is None:
            engine.set_rule(self._rule)
        else:
            engine.set_terms(setting.terms, setting.majority)
            if not game.payoff.linear:
                engine.set_payoff(setting.moves.of)
        if setting.flip_table:
            engine.set_flip_table(*setting.flip_table, self._stream("noise"))
        elif setting.flip_chance:
            engine.set_flip_chance(setting.flip_chance, self._stream("noise"))
        self._failed, self._busy = False, threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        rebuilt = ("kernel", "_setting", "_engine", "_failed", "_busy")
        with self._alone():
            engine = self._engine
            state = {key: value for key, value in vars(self).items() if key not in rebuilt}
            return state | {"engine": (engine.tables, engine.process, engine.state())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        tables, process, (now, arrays) = state["engine"]
        vars(self).update({key: value for key, value in state.items() if key != "engine"})
        replaced = tables is not self._tables
        self._tables = _aligned(self._tables)
        self.kernel = setup.choose_kernel()
        self._setting = setting_of(self.game, layout.layers_of(self._tables))
        self._build_engine(_aligned(tables) if replaced else self._tables, process)
        self._engine.restore(now, arrays)

    def __deepcopy__(self, memo: dict[int, Any]) -> Simulation:
        # The game and the first tables never change, so copies share them.
        memo.update({id(self.game): self.game, id(self._tables): self._tables})
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        return twin

    def __copy__(self) -> Simulation:
        return copy.deepcopy(self)

    @property
    def steps(self) -> int:
        """The steps played so far."""
        return self._steps

    @property
    def history(self) -> int:
        """The history that the next step will see."""
        return self._engine.history

    @property
    def tables(self) -> Array:
        """A copy of the tables as they are now, (N, S, 2^M)."""
        return layout.unpack_tables(self.game, self._engine.tables)

    @property
    def valuations(self) -> Array:
        """(N, S), with each agent's mean removed: for two strategies a row is (q, −q)."""
        with self._alone():
            return units.from_leads(self._engine.leads(), self._setting.unit)

    def advance(
        self,
        steps: int,
        *,
        external_bid: ArrayLike | None = None,
        field: ArrayLike | None = None,
        snapshots: ArrayLike = (),
    ) -> Block:
        """Play some steps.

        Args:
            steps: How many.
            external_bid: A_e: a number, or one value a step.
            field: θ, which is added to q at each step: a number, or one value an agent.
            snapshots: The steps of this block, in order, before which the valuations are recorded.

        Returns:
            The bids and histories of these steps, and the snapshots.
        """
        game, steps, groups = self.game, to_int(steps, "steps", 0), len(self._setting.groups)
        at = _snapshot_steps(snapshots, steps)
        size = 8 * (steps * (2 + groups) + len(at) * game.agents * game.strategies)
        require_memory(size, f"a block of {steps} steps", "Advance in shorter blocks.")
        return self._play(steps, outside_of(game, self._setting, steps, external_bid, field), at)

    def _play(self, steps: int, outside: Outside, at: Array) -> Block:
        game, setting, groups = self.game, self._setting, len(self._setting.groups)
        bids, histories = np.empty(steps), np.empty(steps, np.int64)
        shares = np.empty((steps, groups)) if groups > 1 else None
        leads = np.empty((len(at), game.strategies - 1, game.agents))
        at_once = 1 + _UPDATES_AT_ONCE // (game.agents * game.strategies)
        at_once = min(at_once, _PYTHON_STEPS_AT_ONCE if self._rule else _STEPS_AT_ONCE)

        with self._alone():
            start = self._steps
            for first in range(0, steps, at_once):
                end = min(first + at_once, steps)
                self._prepare(outside)
                self._failed = True
                self._engine.play(first, end, outside, bids, histories, shares, at, leads)
                self._failed = False
                self._steps += end - first
                beat(end - first)
        if shares is None and outside.external_bids is not None:
            shares = (bids - outside.external_bids)[:, None]
        elif shares is None:
            shares = (bids - outside.external_bid if outside.external_bid else bids)[:, None]
        return Block(
            bids, histories, shares, at, start, 0, game, leads, setting.unit, setting.noiseless
        )

    def _prepare(self, outside: Outside) -> None:
        """Hand over to doubles where counters cannot go on."""
        engine = self._engine
        if self._rule:
            self._rule.theta = outside.theta
        elif engine.on_counters and (
            not outside.whole
            or (outside.field and engine.has_fractions)
            or engine.counter_bits > _FULL_COUNTER_BITS
        ):
            engine.use_leads(engine.leads())

    @contextmanager
    def _alone(self) -> Iterator[None]:
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("this simulation is already advancing: use one for each thread")
        try:
            if self._failed:
                raise RuntimeError("this simulation stopped in mid-step: start a new one")
            yield
        finally:
            self._busy.release()


def _aligned(tables: Array) -> Array:
    """Unpickling keeps no alignment, and the engine's vectors need it."""
    fits = tables.ctypes.data % 64 == 0 and tables.flags.c_contiguous and tables.flags.writeable
    return tables if fits else aligned_copy(tables)


def twin_of(simulation: Simulation, groups: dict[str, Array] | None = None) -> Simulation:
    """The same sample at its start again, perhaps with other groups. The tables are shared."""
    twin = object.__new__(Simulation)
    vars(twin).update(vars(simulation))
    if groups is not None:
        members = layout.to_planes(np.array(list(groups.values())))
        twin._setting = replace(twin._setting, groups=groups, members=members)
    twin._start()
    return twin


def require_game(game: object) -> Game:
    if not isinstance(game, Game):
        raise InputError(f"expected a mgframe.Game, not {game!r}")
    return game


def _snapshot_steps(given: ArrayLike, steps: int) -> Array:
    if isinstance(given, tuple) and not given:
        return _NO_SNAPSHOTS
    at = real_array(given, "snapshots")
    if at.ndim != 1 or (at.size and not _ordered_steps(at, steps)):
        raise InputError(f"snapshots must be a list of whole steps in order, from 0 to {steps - 1}")
    return at.astype(np.int64)


def _ordered_steps(at: Array, steps: int) -> bool:
    return bool(at[0] >= 0 and at[-1] < steps and (at[1:] >= at[:-1]).all() and not (at % 1).any())
