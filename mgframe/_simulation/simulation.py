"""One sample of a game, stepped by hand."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError
from mgframe._base.machine import require_memory
from mgframe._base.values import to_int
from mgframe._engine import Engine, Random, aligned_zeros
from mgframe._simulation import setup
from mgframe._simulation import tables as layout
from mgframe._simulation import valuations as units
from mgframe._simulation.block import Block
from mgframe._simulation.game import Game
from mgframe._simulation.heartbeat import beat
from mgframe._simulation.noise import flips
from mgframe._simulation.payoff import Moves

# The engine returns after about this much work, a tenth of a second at most, to notice Ctrl-C.
_UPDATES_AT_ONCE = 1 << 26
_STEPS_AT_ONCE = 1 << 16


class Simulation:
    """One draw of the tables, and the game played on them. A step is:

        each agent plays its best strategy (the first, in a tie), unless noise turns it
        A = external_bid + sum of the played entries on this history / sqrt(N)
        each valuation -= learning_rate * its entry * payoff(A) / sqrt(N)
        q += field
        history = the history model's answer to A

    `tables` is (N, S, 2^M) and `valuations` is (N, S). What is not given is drawn from the seed,
    as for the sample of `mgframe.run` with the index `sample`.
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
        first_valuations = (
            units.draw_valuations(game, start)
            if valuations is None
            else real_array(valuations, "valuations (N, S)", (game.agents, game.strategies))
        )
        self._tables = (
            layout.draw_tables(game, self._stream("tables"))
            if tables is None
            else layout.given_tables(game, tables)
        )
        self._groups = layout.agent_groups(game)
        self._moves = Moves(game, binary_tables=self._tables.dtype == np.uint64)
        self._flips = flips(game, self._moves.unit)
        self._first_leads = units.to_leads(first_valuations, self._moves.unit)
        self._start()

    def _stream(self, purpose: str) -> Random:
        return setup.stream(self.game, self.seed, self._sample, purpose)

    def _start(self) -> None:
        game, moves, leads = self.game, self._moves, self._first_leads
        process = game.history.process(game.memory, self._stream("history"), self._first_history)
        members = layout.member_planes(game, self._groups)
        engine = self._engine = Engine(self.kernel, game.agents, self._tables, members, process)
        if not game.payoff.linear:
            engine.set_payoff(moves.table, moves.of)

        chance = self._flips.constant
        needs_table = chance is None or (chance > 0 and self._tables.dtype != np.uint64)
        if needs_table:
            nodes = np.ascontiguousarray(self._flips.nodes)
            engine.set_flip_table(nodes, self._flips.sketch(), self._stream("noise"))
        elif chance:
            engine.set_flip_chance(chance, self._stream("noise"))

        if moves.whole and not needs_table and np.abs(leads).max(initial=0) < units.LARGEST_COUNT:
            engine.use_counters(*units.to_counters(leads), moves.low_planes())
        else:
            engine.use_leads(leads)
        self._steps, self._failed, self._busy = 0, False, threading.Lock()

    @property
    def steps(self) -> int:
        """The steps played so far."""
        return self._steps

    @property
    def tables(self) -> Array:
        """A copy of the tables, (N, S, 2^M)."""
        return layout.unpack_tables(self.game, self._tables)

    @property
    def valuations(self) -> Array:
        """(N, S), with each agent's mean removed: for two strategies a row is (q, −q)."""
        with self._alone():
            return units.from_leads(self._engine.leads(), self._moves.unit)

    def advance(
        self,
        steps: int,
        *,
        external_bid: ArrayLike | None = None,
        field: ArrayLike | None = None,
        snapshots: ArrayLike = (),
    ) -> Block:
        """Play `steps` steps.

        `external_bid` is A_e: a number, or one value a step. `field` is θ, added to q at each
        step: a number, or one value an agent. `snapshots` are the steps of this block, in
        order, before which the valuations are recorded.
        """
        game, steps = self.game, to_int(steps, "steps", 0)
        at = _snapshot_steps(snapshots, steps)
        size = 8 * (steps * (2 + len(self._groups)) + len(at) * game.agents * game.strategies)
        require_memory(size, f"a block of {steps} steps", "Advance in shorter blocks.")
        external, kick = self._external(external_bid, steps), self._field(field)
        bids, histories = np.empty(steps), np.empty(steps, np.int64)
        shares = np.empty((steps, len(self._groups))) if len(self._groups) > 1 else None
        leads = np.empty((len(at), game.strategies - 1, game.agents))
        chunk = min(_STEPS_AT_ONCE, 1 + _UPDATES_AT_ONCE // (game.agents * game.strategies))

        with self._alone():
            start = self._steps
            if self._engine.on_counters and (external is not None or kick is not None):
                self._engine.use_leads(self._engine.leads())
            for first in range(0, steps, chunk):
                part = slice(first, min(first + chunk, steps))
                taken = slice(*np.searchsorted(at, [part.start, part.stop]))
                self._failed = True
                self._engine.play(
                    bids[part],
                    histories[part],
                    None if shares is None else shares[part],
                    None if external is None else external[part],
                    kick,
                    at[taken] - first,
                    leads[taken],
                )
                self._failed = False
                self._steps += part.stop - first
                beat(part.stop - first)
        if shares is None:
            shares = (bids if external is None else bids - external)[:, None]
        return Block(bids, histories, shares, at, start, 0, game, leads, self._moves.unit)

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

    def _external(self, given: ArrayLike | None, steps: int) -> Array | None:
        if given is None or not (values := real_array(given, "external_bid", (), (steps,))).any():
            return None
        return np.ascontiguousarray(np.broadcast_to(values, steps), float)

    def _field(self, given: ArrayLike | None) -> Array | None:
        game = self.game
        if given is None or not (values := real_array(given, "field", (), (game.agents,))).any():
            return None
        if game.strategies != 2:
            raise InputError(f"a field acts on q, so it needs 2 strategies, not {game.strategies}")
        padded = aligned_zeros((game.agents + 63,), float)
        padded[: game.agents] = values.astype(float) / self._moves.unit
        return padded


def twin_of(simulation: Simulation) -> Simulation:
    """The same sample at its start again. The tables are shared."""
    twin = copy.copy(simulation)
    twin._start()
    return twin


def require_game(game: object) -> Game:
    if not isinstance(game, Game):
        raise InputError(f"expected a mgframe.Game, not {game!r}")
    return game


def _snapshot_steps(given: ArrayLike, steps: int) -> Array:
    at = real_array(given, "snapshots")
    if at.ndim != 1 or (at.size and not _ordered_steps(at, steps)):
        raise InputError(f"snapshots must be a list of whole steps in order, from 0 to {steps - 1}")
    return at.astype(np.int64)


def _ordered_steps(at: Array, steps: int) -> bool:
    return bool(at[0] >= 0 and at[-1] < steps and (at[1:] >= at[:-1]).all() and not (at % 1).any())
