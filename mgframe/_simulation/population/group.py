"""A group whose agents decide for themselves, through their population's own methods."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._engine import Bidders, NotFinite
from mgframe._model.components.component import own_copy, title
from mgframe._model.components.population import Population, says
from mgframe._simulation.compiled_calls import bind
from mgframe._simulation.external import External
from mgframe._simulation.group import Origin, PlayedGroup
from mgframe._simulation.population.turn import NOT_MEASURED, Seat, take_turn
from mgframe._simulation.snapshots import Snapshots, no_tables

if TYPE_CHECKING:
    from mgframe._compile.binding import Frame


class PopulationGroup(PlayedGroup):
    """Outside players take no turns: their bids are put into the `_seat`."""

    _native: Bidders

    def __init__(self, origin: Origin) -> None:
        self._origin, game = origin, origin.game
        assert game.population is not None
        with blame(title(game.population)):
            population = own_copy(game.population)
            population.game = game
            # The bit generator is named, because NumPy's default may change.
            seed = origin.stream("population").bits(4)
            population.rng = np.random.Generator(np.random.SFC64(seed))
            population.start()
        self._restore({"population": population})

    def _twin(self, history: int) -> PopulationGroup:
        return PopulationGroup(self._origin)

    def _state(self) -> dict[str, Any]:
        return {"population": self._population}

    def _restore(self, state: dict[str, Any]) -> None:
        self._population: Population = state["population"]
        #: The half of the window that the next steps lie in.
        self._half: int | None = None
        #: Each agent's bid, and then their sum.
        self._seat = np.zeros(self.game.agents + 1)
        self._native = Bidders(self._seat)
        self._binding = bind(self._population, take_turn) if self._runs_plugin else None

    def __getstate__(self) -> dict[str, Any]:
        return {"origin": self._origin, "state": self._state()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        self._origin = saved["origin"]
        self._restore(saved["state"])

    @property
    def population(self) -> Population:
        return self._population

    @property
    def tables(self) -> Array:
        raise no_tables(self._population, "tables")

    @property
    def valuations(self) -> Array:
        raise no_tables(self._population, "valuations")

    @property
    def _subgroups(self) -> dict[str, Array]:
        return {"all": np.ones(self.game.agents, bool)}

    @property
    def _runs_plugin(self) -> bool:
        return not says(self._population, "played_from_outside")

    def _forcing(self, external: External, field: Array | None) -> None:
        if field is not None:
            name = title(self._population)
            raise InputError(f"a field acts on the valuations of tables, and the {name} has none")

    def _empty_snapshots(self, count: int) -> Snapshots:
        game, reports = self.game, self._population.reports_strategies
        return Snapshots(game, np.zeros((count, game.agents, game.strategies)) if reports else None)

    def _prepare(self, forcing: None, snapshots: Snapshots, steps_played: int) -> None:
        self._seat.fill(0.0)
        self._chances = snapshots.array

    @contextmanager
    def _playing(self, news: Array) -> Iterator[None]:
        half = NOT_MEASURED if self._half is None else int(self._half)
        seat, frame = Seat(self._seat[:-1], self._seat[-1:], news, half), None
        with ExitStack() as stack:
            if self._binding is None:
                self._native.set_turn(partial(take_turn, self._population, seat))
            else:
                with blame(title(self._population)):
                    frame = stack.enter_context(self._binding.frame(seat))
                self._native.set_native_turn(frame.c_function, frame.address)
            if self._chances is not None:
                self._native.set_snapshots(partial(self._take_snapshot, frame, self._chances))
                stack.callback(self._native.set_snapshots, None)
            yield

    def _take_snapshot(self, frame: Frame | None, chances: Array, index: int) -> None:
        if frame is not None:
            frame.write_back()
        _record_choices(self._population, chances[index])

    def _fail(self, error: BaseException) -> NoReturn:
        name = title(self._population)
        if isinstance(error, NotFinite):
            raise PluginError(
                f"{name} made a bid that is NaN or infinite: act must keep them finite"
            ) from None
        with blame(name):
            raise error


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
