"""Runs a learning rule through its `update`. The engine calls it after every step."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._base.values import to_int
from mgframe._engine import PAYOFF, Engine, NotFinite, Random
from mgframe._model.components.component import title
from mgframe._model.components.learning import Requests, Step
from mgframe._model.game import Game
from mgframe._simulation.compiled_calls import bind
from mgframe._simulation.tables.compiled_rule import Breach, CompiledRule, learn_from_step
from mgframe._simulation.tables.renewal import start_learning
from mgframe._simulation.tables.storage import replace_agent


class PythonRule:
    # Copies and checkpoints leave these out, so they need values here.
    _news = np.empty(0)
    _compiled: CompiledRule | None = None
    _is_bound = False

    def __init__(self, game: Game, rng: Random, valuations: Array, unit: float) -> None:
        self._game, self._unit = game, unit
        self.valuations = np.array(valuations, float, order="C")
        #: θ for the block that is being played, or None.
        self.theta: Array | None = None
        #: Until this is set, the engine's tables are shared with twins and copies.
        self.owns_tables = False
        self.learning = start_learning(game, rng)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not hasattr(PythonRule, key)}

    @contextmanager
    def playing(self, engine: Engine, news: Array) -> Iterator[None]:
        """The engine is to play inside this context."""
        if not self._is_bound:
            binding = bind(self.learning, learn_from_step)
            self._compiled = None if binding is None else CompiledRule(self._game, binding)
            self._is_bound = True
        self._news = news
        if self._compiled is None:
            yield
        else:

            def replace(agent: int, tables: ArrayLike) -> None:
                self._replace(engine, agent, tables)

            shared = news, self.valuations, self.theta, self._unit
            with self._compiled.attached(engine, *shared, replace):
                yield

    def fail(self, error: BaseException) -> NoReturn:
        name = title(self._game.learning)
        if isinstance(error, Breach):
            raise PluginError(f"{name} {error}") from None
        if isinstance(error, NotFinite) and not np.isfinite(self.valuations).all():
            raise PluginError(
                f"{name} returned NaN or an infinite valuation: update must keep them finite"
            ) from None
        with blame(name):
            raise error

    def learn(self, engine: Engine, history: int, bid: float) -> bool:
        """Returns whether the noise is to be held."""
        requests = Requests()
        step = Step(*engine.read_step(history), bid, self._news.item(PAYOFF), history, requests)
        valuations = self._checked(self.learning.update(self.valuations, step))
        if self.theta is not None:
            valuations = valuations + np.multiply.outer(self.theta, [1, -1])
        self.valuations = valuations
        if not engine.take_valuations(valuations, self._unit):
            raise NotFinite("the valuations have overflowed")
        for agent, tables in requests.new_tables:
            self._replace(engine, agent, tables)
        return requests.hold_noise

    def _checked(self, answer: object) -> Array:
        shape = self._game.agents, self._game.strategies
        try:
            valuations = np.asarray(answer)
        except ValueError:
            valuations = np.asarray(None)
        if valuations.shape != shape or valuations.dtype.kind not in "biuf":
            found = f"shape {valuations.shape} of {valuations.dtype}" if valuations.ndim else answer
            raise PluginError(
                f"{title(self._game.learning)} returned {found!s:.60}: "
                f"update must return real valuations of shape (N, S) = {shape}"
            )
        return np.require(valuations, float, ["C", "W"])

    def _replace(self, engine: Engine, agent: int, tables: ArrayLike) -> None:
        game = self._game
        try:
            agent = to_int(agent, "the agent", 0, game.agents - 1)
            entries = real_array(tables, "the tables (S, p)", (game.strategies, game.histories))
        except InputError as error:
            raise PluginError(f"{title(game.learning)} cannot replace tables: {error}") from None
        engine.set_tables(replace_agent(game, engine.tables, agent, entries, self.owns_tables))
        self.owns_tables = True
