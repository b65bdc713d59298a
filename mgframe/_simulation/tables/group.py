"""A group of agents with look-up tables and valuations, played by the engine."""

from __future__ import annotations

import copy
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._engine import Engine, Random, aligned_copy
from mgframe._model.caching import once_a_game
from mgframe._model.components.learning import Learning
from mgframe._model.game import Game
from mgframe._simulation import setup
from mgframe._simulation.external import External
from mgframe._simulation.group import Origin, PlayedGroup
from mgframe._simulation.kernels import choose_kernel
from mgframe._simulation.snapshots import Snapshots
from mgframe._simulation.tables import storage as layout
from mgframe._simulation.tables import valuations as units
from mgframe._simulation.tables.engine_state import check_state, check_tables
from mgframe._simulation.tables.forcing import Forcing, forcing_of
from mgframe._simulation.tables.method import LARGEST_MOVE, Method, choose_method, starting_leads
from mgframe._simulation.tables.python_rule import PythonRule
from mgframe._simulation.tables.recipe import Recipe
from mgframe._simulation.tables.renewal import renew_agents, start_learning
from mgframe._simulation.tables.setting import Setting, setting_of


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


def _draw_tables(game: Game, recipe: Recipe | None, rng: Random) -> layout.EngineTables:
    return layout.regrowable_tables(game, recipe, rng) if recipe else layout.draw_tables(game, rng)


class TableGroup(PlayedGroup):
    """`history` is the market's first, and `start` is the stream that draws the valuations."""

    _native: Engine
    #: How the engine was to play the latest steps, and why.
    _method: Method

    def __init__(
        self,
        origin: Origin,
        history: int,
        start: Random,
        tables: ArrayLike | None,
        valuations: ArrayLike | None,
    ) -> None:
        self._origin, game = origin, origin.game
        if valuations is not None:
            shape = game.agents, game.strategies
            valuations = real_array(valuations, "valuations (N, S)", shape).copy()
        elif game.spread:
            valuations = units.draw_valuations(game, start)
        self._first_tables = (
            _draw_tables(game, setup.regrowth_of(game), origin.stream("tables"))
            if tables is None
            else layout.given_tables(game, tables)
        )
        self._setting = setting_of(game, layout.layers_of(self._first_tables))
        self._first = (
            _shared_start(game, self._setting)
            if valuations is None
            else _start_from(game, self._setting, valuations)
        )
        self._start(history % game.histories)

    def _redraw(self, origin: Origin, history: int, start: Random) -> None:
        """Become the agents of another sample. Neither tables nor valuations were given."""
        self._origin, game = origin, origin.game
        recipe = None if isinstance(self._first_tables, np.ndarray) else self._first_tables.recipe
        self._first_tables = _draw_tables(game, recipe, origin.stream("tables"))
        if game.spread:
            self._first = _start_from(game, self._setting, units.draw_valuations(game, start))
        self._start(history)

    def _start(self, history: int) -> None:
        origin, setting, first = self._origin, self._setting, self._first
        self._rule, self._renewing = None, None
        if setting.terms is None:
            rng = origin.stream("learning")
            self._rule = PythonRule(origin.game, rng, first.valuations, setting.unit)
        elif setting.terms["renewal"]:
            self._renewing = start_learning(origin.game, origin.stream("learning"))
        self._build_engine(self._first_tables, history)
        if isinstance(first.whole, str):
            self._method = Method("doubles", first.whole)
            self._native.use_leads(first.leads)
        else:
            self._method = Method("counters", "no step has been played")
            self._native.use_counters(*first.whole)

    def _build_engine(self, tables: layout.EngineTables, history: int) -> None:
        game, setting, stream = self._origin.game, self._setting, self._origin.stream
        engine = Engine(
            choose_kernel(), game.agents, game.market_agents, tables, setting.members, history
        )
        self._native = engine
        if setting.terms is None:
            engine.set_rule(self._rule)
        else:
            engine.set_terms(setting.terms, setting.majority)
            engine.set_moves(setting.moves.of_payoff, game.market_agents + LARGEST_MOVE)
            if setting.terms["renewal"]:
                engine.set_renewal(
                    partial(renew_agents, self.learning, setting, self._first_tables)
                )
        if setting.flip_table:
            engine.set_flip_table(*setting.flip_table, stream("noise"))
        elif setting.flip_chance:
            engine.set_flip_chance(setting.flip_chance, stream("noise"), stream("who erred"))
        elif setting.logit_halvings:
            engine.set_logit(setting.logit_halvings, stream("noise"))

    def _twin(self, history: int) -> TableGroup:
        twin = object.__new__(TableGroup)
        vars(twin).update(vars(self))
        twin._start(history % self.game.histories)
        return twin

    def _state(self) -> dict[str, Any]:
        engine = self._native
        numbers, arrays = engine.state()
        return {
            "numbers": numbers,
            "arrays": arrays,
            "rule": self._rule,
            "renewing": self._renewing,
            "replaced_tables": None if engine.tables is self._first_tables else engine.tables,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        game, setting, replaced = self._origin.game, self._setting, state["replaced_tables"]
        if replaced is not None:
            check_tables(game, setting, replaced)
        self._rule, self._renewing = state["rule"], state["renewing"]
        tables = self._first_tables if replaced is None else _aligned(replaced)
        self._build_engine(tables, 0)
        check_state(game, setting, self._native.state()[1], state["numbers"], state["arrays"])
        self._native.restore(state["numbers"], state["arrays"])
        self._method = Method(self._native.representation, "the game was saved so")

    def __getstate__(self) -> dict[str, Any]:
        kept = ("_origin", "_first_tables", "_first")
        return {name: vars(self)[name] for name in kept} | {"state": self._state()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update({key: value for key, value in saved.items() if key != "state"})
        if isinstance(self._first_tables, np.ndarray):
            self._first_tables = _aligned(self._first_tables)
        self._setting = setting_of(self._origin.game, layout.layers_of(self._first_tables))
        self._restore(saved["state"])

    def __deepcopy__(self, memo: dict[int, Any]) -> TableGroup:
        # The start never changes, so copies share it.
        memo.update({id(self._first_tables): self._first_tables, id(self._first): self._first})
        twin = memo[id(self)] = object.__new__(TableGroup)
        twin.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        return twin

    @property
    def learning(self) -> Learning:
        return self._rule.learning if self._rule else self._renewing or self.game.learning

    @property
    def tables(self) -> Array:
        return layout.unpack_tables(self.game, self._native.tables)

    @property
    def valuations(self) -> Array:
        return units.from_leads(self._native.leads(), self._setting.unit)

    @property
    def _subgroups(self) -> dict[str, Array]:
        return self._setting.groups

    @property
    def _runs_plugin(self) -> bool:
        return self._rule is not None

    def _forcing(self, external: External, field: Array | None) -> Forcing:
        return forcing_of(self.game, self._setting, external, field)

    def _empty_snapshots(self, count: int) -> Snapshots:
        game, setting = self.game, self._setting
        leads = np.empty((count, game.strategies - 1, game.agents))
        return Snapshots(game, leads, setting.unit, setting.noiseless)

    def _prepare(self, forcing: Forcing, snapshots: Snapshots, steps_played: int) -> None:
        engine, before = self._native, self._native.representation
        if self._rule:
            self._rule.theta = forcing.theta
        if before != "doubles":
            self._method = choose_method(self.game, self._setting, forcing, engine, steps_played)
            if (now := self._method.representation) == "doubles":
                engine.use_leads(engine.leads())
            elif now != before:
                engine.use_whole_leads(engine.whole_leads(), now == "lanes")
        elif self._method.representation != "doubles":
            self._method = Method("doubles", "a move was no whole number")
        engine.set_forcing(forcing, self._method.standard)
        assert snapshots.array is not None
        engine.set_snapshots(snapshots.array)

    def _playing(self, news: Array) -> AbstractContextManager[None]:
        assert self._rule is not None
        return self._rule.playing(self._native, news)

    def _fail(self, error: BaseException) -> NoReturn:
        if self._rule:
            self._rule.fail(error)
        raise error


def _aligned(tables: Array) -> Array:
    """Unpickling keeps no alignment, and the engine's vectors need it."""
    fits = tables.ctypes.data % 64 == 0 and tables.flags.c_contiguous and tables.flags.writeable
    return tables if fits else aligned_copy(tables)
