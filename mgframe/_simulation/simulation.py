"""One sample of a game, stepped by hand."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError
from mgframe._base.machine import require_memory
from mgframe._base.values import to_int
from mgframe._engine import Random
from mgframe._model.components.learning import Learning
from mgframe._model.game import Game
from mgframe._simulation import setup
from mgframe._simulation.agents import Agents, Origin
from mgframe._simulation.block import Block, require_tables
from mgframe._simulation.heartbeat import beat
from mgframe._simulation.population.agents import PopulationAgents
from mgframe._simulation.tables.agents import TableAgents

_NO_SNAPSHOTS = np.empty(0, np.int64)


class Simulation:
    """One draw of the tables, and the game played on them. A step is:

        each agent plays its best strategy (the first, in a tie), unless noise turns it
        A = external_bid + sum of the played entries on this history / sqrt(N)
        the agents learn; by default, valuation -= learning_rate * entry * payoff(A) / sqrt(N)
        q += field
        history = the history model's answer to A

    With a population, its own `act` and `learn` take the place of the tables and valuations.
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
        if game.groups:
            raise InputError("a game with groups can be described, but not yet played")
        self.seed = setup.to_seed(seed)
        self.kernel = setup.choose_kernel()
        sample = to_int(sample, "sample", 0)
        if tables is not None or valuations is not None:
            require_tables(game, "tables or valuations to be given")
        if tables is None:
            require_memory(setup.simulation_bytes(game), setup.size_text(game), setup.SMALLER)

        start = setup.stream(game, self.seed, sample, "start")
        first_history = start.bits() % game.histories
        if history is not None:
            first_history = to_int(history, "history", 0, game.histories - 1)
        self._origin = Origin(game, self.seed, sample, first_history)
        self._agents: Agents = (
            TableAgents(self._origin, start, tables, valuations)
            if game.population is None
            else PopulationAgents(self._origin)
        )
        self._steps, self._failed, self._busy = 0, False, threading.Lock()

    def _stream(self, purpose: str) -> Random:
        return self._origin.stream(purpose)

    def __getstate__(self) -> dict[str, Any]:
        with self._alone():
            return {key: value for key, value in vars(self).items() if key != "_busy"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, kernel=setup.choose_kernel(), _busy=threading.Lock())

    def __deepcopy__(self, memo: dict[int, Any]) -> Simulation:
        # The game never changes, so copies share it.
        memo[id(self.game)] = self.game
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
        return self._agents.history

    @property
    def learning(self) -> Learning | None:
        """The copy of the learning rule that is being played, or None in a population's game."""
        return self._agents.learning

    @property
    def population(self) -> Any:
        """The copy of the population that is being played, or None in a game of tables."""
        return self._agents.population

    @property
    def tables(self) -> Array:
        """A copy of the tables as they are now, (N, S, p)."""
        return self._agents.tables()

    @property
    def valuations(self) -> Array:
        """(N, S), with each agent's mean removed: for two strategies a row is (q, −q)."""
        with self._alone():
            return self._agents.valuations()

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
        game, steps, groups = self.game, to_int(steps, "steps", 0), len(self._agents.groups)
        at = _snapshot_steps(snapshots, steps)
        size = 8 * (steps * (2 + groups) + len(at) * game.agents * game.strategies)
        require_memory(size, f"a block of {steps} steps", "Advance in shorter blocks.")
        return self._play(steps, self._agents.forcing(steps, external_bid, field), at)

    def _play(self, steps: int, forcing: Any, at: Array) -> Block:
        agents = self._agents
        with self._alone():
            block = agents.empty_block(self._steps, steps, at, forcing)
            first = 0
            while first < steps:
                end = min(first + agents.steps_at_once, steps)
                self._failed = True
                agents.play(block, first, end, forcing)
                self._failed = False
                self._steps += end - first
                beat(end - first)
                first = end
        return block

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


def twin_of(simulation: Simulation, groups: dict[str, Array] | None = None) -> Simulation:
    """The same sample at its start again, perhaps with other groups. The tables are shared."""
    twin = object.__new__(Simulation)
    vars(twin).update(vars(simulation))
    twin._agents = simulation._agents.twin(groups)
    twin._steps, twin._failed, twin._busy = 0, False, threading.Lock()
    return twin


def state_of(simulation: Simulation) -> dict[str, Any]:
    """What has changed since the start. Save it before playing on: it shares the game's arrays."""
    with simulation._alone():
        return {"steps": simulation.steps, "agents": simulation._agents.state()}


def restore(simulation: Simulation, state: dict[str, Any]) -> None:
    """Continue from the `state_of` a simulation of the same game, seed and sample."""
    with simulation._alone():
        simulation._agents.restore(state["agents"])
        simulation._steps = state["steps"]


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
