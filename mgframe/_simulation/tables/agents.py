"""Agents with look-up tables and valuations, played by the engine."""

from __future__ import annotations

import copy
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._engine import Engine, HistoryProcess, Random, aligned_copy
from mgframe._model.caching import once_a_game
from mgframe._model.components.learning import Learning
from mgframe._model.game import Game
from mgframe._simulation import setup
from mgframe._simulation.agents import Origin
from mgframe._simulation.block import Block
from mgframe._simulation.kernels import choose_kernel
from mgframe._simulation.tables import storage as layout
from mgframe._simulation.tables import valuations as units
from mgframe._simulation.tables.engine_state import check_state, check_tables
from mgframe._simulation.tables.forcing import Forcing, forcing_of
from mgframe._simulation.tables.method import Method, choose_method, starting_leads
from mgframe._simulation.tables.planes import to_planes
from mgframe._simulation.tables.python_rule import PythonRule
from mgframe._simulation.tables.renewal import renew_agents, start_learning
from mgframe._simulation.tables.setting import Setting, setting_of

_UPDATES_AT_ONCE = 1 << 26
_STEPS_AT_ONCE = 1 << 16


class _Start(NamedTuple):
    valuations: Array
    leads: Array
    #: The leads for the counters, or why they cannot hold them.
    whole: units.WholeLeads | str


def _start_from(game: Game, setting: Setting, valuations: Array) -> _Start:
    leads = units.to_leads(valuations, setting.unit)
    return _Start(valuations, leads, starting_leads(game, setting, leads))


@once_a_game
def _shared_start(game: Game, setting: Setting) -> _Start:
    """Without a spread, all samples start from the same valuations."""
    return _start_from(game, setting, units.draw_valuations(game, Random()))


def _draw_tables(game: Game, rng: Random) -> layout.EngineTables:
    recipe = setup.regrowth_of(game)
    return layout.regrowable_tables(game, recipe, rng) if recipe else layout.draw_tables(game, rng)


class TableAgents:
    """The methods are those of `Agents`. `start` is the stream that draws the valuations.

    Attributes:
        method: How the engine has played the latest steps, and why.
    """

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
            _draw_tables(game, origin.stream("tables"))
            if tables is None
            else layout.given_tables(game, tables)
        )
        self._setting = setting_of(game, layout.layers_of(self._first_tables))
        self._first = (
            _shared_start(game, self._setting)
            if valuations is None
            else _start_from(game, self._setting, valuations)
        )
        self._start()

    def _start(self) -> None:
        origin, setting, first = self._origin, self._setting, self._first
        process = origin.history_process()
        self._rule, self._renewing = None, None
        if setting.terms is None:
            rng = origin.stream("learning")
            self._rule = PythonRule(origin.game, rng, first.valuations, setting.unit)
        elif setting.terms["renewal"]:
            self._renewing = start_learning(origin.game, origin.stream("learning"))
        self._build_engine(self._first_tables, process)
        if isinstance(first.whole, str):
            self.method = Method("doubles", first.whole)
            self._engine.use_leads(first.leads)
        else:
            self.method = Method("counters", "no step has been played")
            self._engine.use_counters(*first.whole)

    def _build_engine(self, tables: layout.EngineTables, process: HistoryProcess) -> None:
        game, setting, stream = self._origin.game, self._setting, self._origin.stream
        engine = Engine(choose_kernel(), game.agents, tables, setting.members, process)
        self._engine = engine
        if setting.terms is None:
            engine.set_rule(self._rule)
        else:
            engine.set_terms(setting.terms, setting.majority)
            if not game.payoff.linear:
                engine.set_payoff(setting.moves.of)
            if setting.terms["renewal"]:
                engine.set_renewal(
                    partial(renew_agents, self.learning, setting, self._first_tables)
                )
        if setting.flip_table:
            engine.set_flip_table(*setting.flip_table, stream("noise"))
        elif setting.flip_chance:
            engine.set_flip_chance(setting.flip_chance, stream("noise"))
        elif setting.logit_halvings:
            engine.set_logit(setting.logit_halvings, stream("noise"))

    def twin(self, groups: dict[str, Array] | None) -> TableAgents:
        twin = object.__new__(TableAgents)
        vars(twin).update(vars(self))
        if groups is not None:
            members = to_planes(np.array(list(groups.values())))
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
            "renewing": self._renewing,
            "replaced_tables": None if engine.tables is self._first_tables else engine.tables,
        }

    def restore(self, state: dict[str, Any]) -> None:
        game, setting, replaced = self._origin.game, self._setting, state["replaced_tables"]
        if replaced is not None:
            check_tables(game, setting, replaced)
        self._rule, self._renewing = state["rule"], state["renewing"]
        tables = self._first_tables if replaced is None else _aligned(replaced)
        self._build_engine(tables, state["history"])
        check_state(game, setting, self._engine.state()[1], state["numbers"], state["arrays"])
        self._engine.restore(state["numbers"], state["arrays"])
        self.method = Method(self._engine.representation, "the game was saved so")

    def __getstate__(self) -> dict[str, Any]:
        kept = ("_origin", "_first_tables", "_first")
        return {name: vars(self)[name] for name in kept} | {"state": self.state()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update({key: value for key, value in saved.items() if key != "state"})
        if isinstance(self._first_tables, np.ndarray):
            self._first_tables = _aligned(self._first_tables)
        self._setting = setting_of(self._origin.game, layout.layers_of(self._first_tables))
        self.restore(saved["state"])

    def __deepcopy__(self, memo: dict[int, Any]) -> TableAgents:
        # The start never changes, so copies share it.
        memo.update({id(self._first_tables): self._first_tables, id(self._first): self._first})
        twin = memo[id(self)] = object.__new__(TableAgents)
        twin.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        return twin

    @property
    def groups(self) -> dict[str, Array]:
        return self._setting.groups

    @property
    def steps_at_once(self) -> int:
        if self._rule:
            return self._rule.steps_at_once
        game = self._origin.game
        return min(1 + _UPDATES_AT_ONCE // (game.agents * game.strategies), _STEPS_AT_ONCE)

    @property
    def history(self) -> int:
        return self._engine.history

    @property
    def learning(self) -> Learning:
        return self._rule.learning if self._rule else self._renewing or self._origin.game.learning

    def tables(self) -> Array:
        return layout.unpack_tables(self._origin.game, self._engine.tables)

    def valuations(self) -> Array:
        return units.from_leads(self._engine.leads(), self._setting.unit)

    def forcing(
        self, steps: int, external_bid: ArrayLike | None, field: ArrayLike | None
    ) -> Forcing:
        return forcing_of(self._origin.game, self._setting, steps, external_bid, field)

    def measure(self, half: int | None) -> None:
        pass

    def empty_block(self, start: int, steps: int, snapshot_steps: Array, forcing: Forcing) -> Block:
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

    def play(self, block: Block, first: int, end: int, forcing: Forcing) -> None:
        self._prepare(forcing, block.start + first)
        bids, shares, at = block.bids, block.group_bids, block.snapshot_steps
        by_group = shares if shares.shape[1] > 1 else None
        arrays = bids, block.histories, by_group, at, block._leads
        with self._rule.playing(self._engine, end - first) if self._rule else nullcontext():
            self._engine.play(first, end, forcing, self.method.standard, *arrays)
        if by_group is None and shares.base is not bids:
            varying = forcing.external_bids
            external = forcing.external_bid if varying is None else varying[first:end]
            shares[first:end, 0] = bids[first:end] - external

    def _prepare(self, forcing: Forcing, steps_played: int) -> None:
        engine, before = self._engine, self.method.representation
        if self._rule:
            self._rule.theta = forcing.theta
        if before == "doubles":
            return
        self.method = choose_method(self._origin.game, self._setting, forcing, engine, steps_played)
        if self.method.representation == "doubles":
            engine.use_leads(engine.leads())
        elif self.method.representation != before:
            engine.use_whole_leads(engine.whole_leads(), self.method.representation == "lanes")


def _aligned(tables: Array) -> Array:
    """Unpickling keeps no alignment, and the engine's vectors need it."""
    fits = tables.ctypes.data % 64 == 0 and tables.flags.c_contiguous and tables.flags.writeable
    return tables if fits else aligned_copy(tables)
