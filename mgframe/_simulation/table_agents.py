"""Agents with look-up tables and valuations, played by the engine."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._components.learning import Learning
from mgframe._engine import Engine, HistoryProcess, Random, aligned_copy
from mgframe._simulation import setup
from mgframe._simulation import tables as layout
from mgframe._simulation import valuations as units
from mgframe._simulation.agents import Origin
from mgframe._simulation.block import Block
from mgframe._simulation.outside import Outside, outside_of
from mgframe._simulation.python_rule import PythonRule
from mgframe._simulation.setting import setting_of, shared_start

_UPDATES_AT_ONCE = 1 << 26
_STEPS_AT_ONCE = 1 << 16
_PYTHON_STEPS_AT_ONCE = 1 << 10
_FULL_COUNTER_BITS = 56


class TableAgents:
    """The methods are those of `Agents`. `start` is the stream that draws the valuations."""

    population = None

    def __init__(
        self, origin: Origin, start: Random, tables: ArrayLike | None, valuations: ArrayLike | None
    ) -> None:
        self._origin, game = origin, origin.game
        if valuations is not None:
            shape = game.agents, game.strategies
            valuations = real_array(valuations, "valuations (N, S)", shape).copy()
        elif game.spread:
            valuations = units.draw_valuations(game, start)
        self._first_tables = (
            layout.draw_tables(game, origin.stream("tables"))
            if tables is None
            else layout.given_tables(game, tables)
        )
        self._setting = setting_of(game, layout.layers_of(self._first_tables))
        self._first_valuations, self._first_leads = (
            shared_start(game, self._setting)
            if valuations is None
            else (valuations, self._setting.start_from(valuations))
        )
        self._start()

    def _start(self) -> None:
        origin, setting = self._origin, self._setting
        process = origin.history_process()
        self._rule = None
        if setting.terms is None:
            rng = origin.stream("learning")
            self._rule = PythonRule(origin.game, rng, self._first_valuations, setting.unit)
        self._build_engine(self._first_tables, process)
        if self._first_leads.counters:
            self._engine.use_counters(*self._first_leads.counters)
        else:
            self._engine.use_leads(self._first_leads.leads)

    def _build_engine(self, tables: Array, process: HistoryProcess) -> None:
        game, setting, stream = self._origin.game, self._setting, self._origin.stream
        kernel = setup.choose_kernel()
        engine = self._engine = Engine(kernel, game.agents, tables, setting.members, process)
        if setting.terms is None:
            engine.set_rule(self._rule)
        else:
            engine.set_terms(setting.terms, setting.majority)
            if not game.payoff.linear:
                engine.set_payoff(setting.moves.of)
        if setting.flip_table:
            engine.set_flip_table(*setting.flip_table, stream("noise"))
        elif setting.flip_chance:
            engine.set_flip_chance(setting.flip_chance, stream("noise"))

    def twin(self, groups: dict[str, Array] | None) -> TableAgents:
        twin = object.__new__(TableAgents)
        vars(twin).update(vars(self))
        if groups is not None:
            members = layout.to_planes(np.array(list(groups.values())))
            twin._setting = replace(twin._setting, groups=groups, members=members)
        twin._start()
        return twin

    def state(self) -> dict[str, Any]:
        engine = self._engine
        numbers, arrays = engine.state()
        return {
            "numbers": numbers,
            "arrays": arrays,
            "history": engine.process,
            "rule": self._rule,
            "replaced_tables": None if engine.tables is self._first_tables else engine.tables,
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._rule, replaced = state["rule"], state["replaced_tables"]
        tables = self._first_tables if replaced is None else _aligned(replaced)
        self._build_engine(tables, state["history"])
        self._engine.restore(state["numbers"], state["arrays"])

    def __getstate__(self) -> dict[str, Any]:
        kept = ("_origin", "_first_tables", "_first_valuations", "_first_leads")
        return {name: vars(self)[name] for name in kept} | {"state": self.state()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update({key: value for key, value in saved.items() if key != "state"})
        self._first_tables = _aligned(self._first_tables)
        self._setting = setting_of(self._origin.game, layout.layers_of(self._first_tables))
        self.restore(saved["state"])

    def __deepcopy__(self, memo: dict[int, Any]) -> TableAgents:
        # The first tables never change, so copies share them.
        memo[id(self._first_tables)] = self._first_tables
        twin = memo[id(self)] = object.__new__(TableAgents)
        twin.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        return twin

    @property
    def groups(self) -> dict[str, Array]:
        return self._setting.groups

    @property
    def steps_at_once(self) -> int:
        game = self._origin.game
        at_once = 1 + _UPDATES_AT_ONCE // (game.agents * game.strategies)
        return min(at_once, _PYTHON_STEPS_AT_ONCE if self._rule else _STEPS_AT_ONCE)

    @property
    def history(self) -> int:
        return self._engine.history

    @property
    def learning(self) -> Learning:
        return self._rule.learning if self._rule else self._origin.game.learning

    def tables(self) -> Array:
        return layout.unpack_tables(self._origin.game, self._engine.tables)

    def valuations(self) -> Array:
        return units.from_leads(self._engine.leads(), self._setting.unit)

    def forcing(
        self, steps: int, external_bid: ArrayLike | None, field: ArrayLike | None
    ) -> Outside:
        return outside_of(self._origin.game, self._setting, steps, external_bid, field)

    def measure(self, half: int | None) -> None:
        pass

    def empty_block(self, start: int, steps: int, snapshot_steps: Array, forcing: Outside) -> Block:
        game, setting = self._origin.game, self._setting
        bids, groups = np.empty(steps), len(setting.groups)
        is_whole_bid = groups == 1 and not forcing.external_bid and forcing.external_bids is None
        shares = bids[:, None] if is_whole_bid else np.empty((steps, groups))
        leads = np.empty((len(snapshot_steps), game.strategies - 1, game.agents))
        histories = np.empty(steps, np.int64)
        return Block(
            bids, histories, shares, snapshot_steps, start, 0,
            game, leads, setting.unit, setting.noiseless,
        )  # fmt: skip

    def play(self, block: Block, first: int, end: int, forcing: Outside) -> None:
        self._prepare(forcing)
        bids, shares, at = block.bids, block.group_bids, block.snapshot_steps
        by_group = shares if shares.shape[1] > 1 else None
        self._engine.play(first, end, forcing, bids, block.histories, by_group, at, block._leads)
        if by_group is None and shares.base is not bids:
            varying = forcing.external_bids
            external = forcing.external_bid if varying is None else varying[first:end]
            shares[first:end, 0] = bids[first:end] - external

    def _prepare(self, forcing: Outside) -> None:
        """Hand over to doubles where counters cannot go on."""
        engine = self._engine
        if self._rule:
            self._rule.theta = forcing.theta
        elif engine.on_counters and (
            not forcing.whole
            or (forcing.field and engine.has_fractions)
            or engine.counter_bits > _FULL_COUNTER_BITS
        ):
            engine.use_leads(engine.leads())


def _aligned(tables: Array) -> Array:
    """Unpickling keeps no alignment, and the engine's vectors need it."""
    fits = tables.ctypes.data % 64 == 0 and tables.flags.c_contiguous and tables.flags.writeable
    return tables if fits else aligned_copy(tables)
