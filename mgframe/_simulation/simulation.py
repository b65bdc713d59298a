"""One sample of a game, stepped by hand."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError
from mgframe._base.machine import require_memory
from mgframe._base.values import to_int
from mgframe._engine import ATTENDANCE, PAYOFF
from mgframe._model.components.learning import Learning
from mgframe._model.game import Game, group_games
from mgframe._simulation import setup
from mgframe._simulation.accounts import Accounts
from mgframe._simulation.block import Block, joined
from mgframe._simulation.group import PlayedGroup
from mgframe._simulation.heartbeat import beat
from mgframe._simulation.market import Forcing, Market
from mgframe._simulation.outside import Outcome, fill_in_bids

_NO_SNAPSHOTS = np.empty(0, np.int64)


class Simulation:
    """One draw of the tables, and the game played on them. A step is:

        each agent plays its best strategy (the first, in a tie), unless noise turns it
        A = external_bid + sum of the played entries on this history / sqrt(N)
        the agents learn; by default, valuation -= learning_rate * entry * payoff(A) / sqrt(N)
        q += field
        history = the history model's answer to A

    With a population, its own `act` and `learn` take the place of the tables and valuations.
    With groups, all of them bid into the one A, and all learn from it.
    A copy, or a pickle, is an independent game that continues step for step.

    Args:
        game: What to play.
        seed: Fixes whatever is not given. By default one is drawn, and kept as `seed`.
        sample: The draws are those of the sample of `mgframe.run` with this index.
        tables: The entries, (N, S, 2^M). With groups it may be a dict of arrays by name.
        valuations: Those at the start, (N, S), or likewise a dict.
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
        tables: ArrayLike | Mapping[str, ArrayLike] | None = None,
        valuations: ArrayLike | Mapping[str, ArrayLike] | None = None,
        history: int | None = None,
    ) -> None:
        self.game = require_game(game)
        self.seed = setup.to_seed(seed)
        self.kernel = setup.choose_kernel()
        sample = to_int(sample, "sample", 0)
        if tables is None:
            require_memory(setup.simulation_bytes(game), setup.size_text(game), setup.SMALLER)
        if history is not None:
            history = to_int(history, "history", 0, game.histories - 1)
        self._market = Market(game, self.seed, sample, history, tables, valuations)
        self._failed, self._busy = False, threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        with self._alone():
            return {key: value for key, value in vars(self).items() if key != "_busy"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, kernel=setup.choose_kernel(), _busy=threading.Lock())

    def __deepcopy__(self, memo: dict[int, Any]) -> Simulation:
        # A game never changes, so copies share it.
        memo.update({id(game): game for game in (self.game, *group_games(self.game).values())})
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__setstate__(copy.deepcopy(self.__getstate__(), memo))
        return twin

    def __copy__(self) -> Simulation:
        return copy.deepcopy(self)

    @property
    def steps(self) -> int:
        """The steps played so far."""
        return self._market.steps

    @property
    def history(self) -> int:
        """The history that the next step will see."""
        return self._market.history

    @property
    def learning(self) -> Learning | None:
        """The copy of the learning rule that is being played, or None in a population's game."""
        return self._only("learning")

    @property
    def population(self) -> Any:
        """The copy of the population that is being played, or None in a game of tables."""
        return self._only("population")

    def _only(self, kind: str) -> Any:
        copies = {name: getattr(group, kind) for name, group in self._market.groups.items()}
        names = [name for name, own in copies.items() if own is not None]
        if len(names) > 1:
            raise InputError(
                f"each of the groups {', '.join(names)} has its own {kind}: ask for one, as in "
                f"simulation.by_group()['{names[0]}'].{kind}, or window.game.by_group()"
            )
        return copies[names[0]] if names else None

    @property
    def tables(self) -> Array:
        """A copy of the tables as they are now, (N, S, p)."""
        return joined(self._market.groups, "tables", "simulation", axis=0)

    @property
    def valuations(self) -> Array:
        """(N, S), with each agent's mean removed: for two strategies a row is (q, −q)."""
        with self._alone():
            return joined(self._market.groups, "valuations", "simulation", axis=0)

    def by_group(self) -> dict[str, PlayedGroup]:
        """The agents of each group, as they are being played.

        Returns:
            For each name in `Game.by_group`, an object with that `game`, and with the group's own
            `tables`, `valuations`, `learning` and `population`.
        """
        return dict(self._market.groups)

    def keep_accounts(self) -> None:
        """Open new accounts for every agent, from the next step on. The game stays the same."""
        with self._alone():
            self._market.keep_accounts(self.steps)

    @property
    def accounts(self) -> Accounts:
        """Each agent's gains and wins since `keep_accounts`."""
        with self._alone():
            return self._market.accounts

    def advance(
        self,
        steps: int,
        *,
        external_bid: ArrayLike | None = None,
        field: ArrayLike | None = None,
        snapshots: ArrayLike = (),
        recorded: ArrayLike | None = None,
    ) -> Block:
        """Play some steps. Outside players bid 0 in them.

        Args:
            steps: How many.
            external_bid: A_e: a number, or one value a step.
            field: θ, which is added to q at each step: a number, or one value an agent.
            snapshots: The steps of this block, in order, before which the valuations are recorded.
            recorded: One value a step, which stands in for A. The agents learn from it and see its
                signs, but do not move it. What they bid is in the block's `group_bids`.

        Returns:
            The bids and histories of these steps, and the snapshots.
        """
        market, steps = self._market, to_int(steps, "steps", 0)
        at = _snapshot_steps(snapshots, steps)
        size = 8 * (steps * (2 + market.columns) + len(at) * setup.valuations_of(self.game))
        require_memory(size, f"a block of {steps} steps", "Advance in shorter blocks.")
        return self._play(steps, market.forcing(steps, external_bid, field, recorded), at)

    def _play(self, steps: int, forcing: Forcing, at: Array) -> Block:
        market = self._market
        with self._alone():
            block = market.empty_block(steps, at, forcing, market.steps)
            first = 0
            while first < steps:
                end = min(first + market.steps_at_once, steps)
                self._failed = True
                market.play(block, first, end, forcing)
                self._failed = False
                beat(end - first)
                first = end
        return block

    def step(self, bids: Mapping[str, ArrayLike] | ArrayLike | None = None) -> Outcome:
        """Play one step, in which the outside players make these bids.

        A bid that is refused leaves the game as it was.

        Args:
            bids: For each group with `population="outside"`, by name, one bid for all its agents or
                one for each. A bid may be any real number. If there is one such group, the name
                may be left out.

        Returns:
            What has happened.
        """
        market = self._market
        self._claim()  # a context manager would take as long as the rest of the step
        try:
            market.prepare_single_steps()
            fill_in_bids(self.game, market.seats, bids)
            self._failed = True
            bid = market.step()
            self._failed = False
            news = market.news.tolist()
            gain = -news[PAYOFF] * math.sqrt(self.game.agents)
            gains = {name: gain * seat[:-1] for name, seat in market.seats.items()}
            return Outcome(bid, news[ATTENDANCE], market.history, gains)
        finally:
            self._busy.release()

    def _claim(self) -> None:
        if not self._busy.acquire(False):
            raise RuntimeError("this simulation is already advancing: use one for each thread")
        if self._failed:
            self._busy.release()
            raise RuntimeError("this simulation stopped in mid-step: start a new one")

    @contextmanager
    def _alone(self) -> Iterator[None]:
        self._claim()
        try:
            yield
        finally:
            self._busy.release()


def twin_of(simulation: Simulation) -> Simulation:
    """The same sample at its start again. The tables are shared."""
    twin = object.__new__(Simulation)
    vars(twin).update(vars(simulation))
    twin._market, twin._failed, twin._busy = simulation._market.twin(), False, threading.Lock()
    return twin


def state_of(simulation: Simulation) -> dict[str, Any]:
    """What has changed since the start. Save it before playing on: it shares the game's arrays."""
    with simulation._alone():
        return simulation._market.state()


def restore(simulation: Simulation, state: dict[str, Any]) -> None:
    """Continue from the `state_of` a simulation of the same game, seed and sample."""
    with simulation._alone():
        simulation._market.restore(state)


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
