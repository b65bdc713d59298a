"""What both environments share: the episodes of a game, and what an outside agent sees of them."""

import math
from collections import deque
from functools import lru_cache
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._base.values import to_int
from mgframe._measure.lengths import usual_burn_in
from mgframe._measure.plan import to_steps
from mgframe._model.game import Game
from mgframe._simulation.outside import Outcome, outside_groups
from mgframe._simulation.play import BLOCK_STEPS
from mgframe._simulation.setup import to_seed
from mgframe._simulation.simulation import Simulation, require_game

RENDER_MODES = ["ansi"]
_BID_OF_ACTION = {0: -1, 1: 1}


class Episodes:
    """The arguments are those of `MinorityGameEnv`.

    Attributes:
        seats: The game as each outside group sees it.
        played: The steps of the present episode so far.
        latest: The outside groups' bids and the outcome, in each of the latest M steps.
    """

    def __init__(
        self, game: Game, steps: object, burn_in: object, observation: str, render_mode: str | None
    ) -> None:
        self.game, self.seats = require_game(game), outside_groups(game)
        if not self.seats:
            raise InputError(
                "this game has no outside agent: give it one, as in "
                "groups={'crowd': 100, 'me': mgframe.Group(1, population='outside')}"
            )
        if game.memory is None:
            raise InputError(
                f"an environment shows the latest M outcomes, so it needs 2^M histories, and not "
                f"{game.histories}: give the game a memory instead"
            )
        if observation not in ("outcomes", "attendance"):
            raise InputError(f"observation must be 'outcomes' or 'attendance', not {observation!r}")
        if render_mode not in (None, *RENDER_MODES):
            raise InputError(f"render_mode must be 'ansi', for text, or None, not {render_mode!r}")
        if burn_in is None:
            burn_in = usual_burn_in(game) if len(self.seats) < len(game.by_group()) else 0
        self.steps = to_steps(steps, "steps", game, 1)
        self.burn_in = to_steps(burn_in, "burn_in", game, 0)
        self.render_mode, self.root_agents = render_mode, math.sqrt(game.agents)
        self.played, self._memory = 0, game.memory
        self.latest: deque[tuple[dict[str, Any], Outcome]] = deque(maxlen=game.memory)
        self._shares = np.empty(game.memory, np.float32) if observation == "attendance" else None
        self._seed, self._sample = to_seed(None), 0
        self._simulation: Simulation | None = None

    @property
    def simulation(self) -> Simulation:
        if self._simulation is None:
            raise ResetNeeded("no episode has begun: call reset() first")
        return self._simulation

    def begin(self, seed: int | None) -> None:
        """The episodes that follow a seed are its samples 0, 1, 2 and so on."""
        if seed is not None:
            self._seed, self._sample = to_int(seed, "seed", 0), 0
        simulation = Simulation(self.game, seed=self._seed, sample=self._sample)
        last = min(self._memory, self.burn_in)
        while left := self.burn_in - last - simulation.steps:
            simulation.advance(min(left, BLOCK_STEPS))
        sums = simulation.advance(last).group_bids.sum(axis=1) * self.root_agents
        if self._shares is not None:
            self._shares.fill(0.5)  # as in a step in which nobody bids
            self._shares[:last] = np.clip((1 + sums[::-1] / self.game.agents) / 2, 0, 1)
        self._simulation, self._sample, self.played = simulation, self._sample + 1, 0
        self.latest.clear()

    def play(self, bids: dict[str, Any]) -> Outcome:
        outcome = self.simulation.step(bids)
        self.played += 1
        self.latest.append((bids, outcome))
        if (shares := self._shares) is not None:
            shares[1:] = shares[:-1]
            # Only bids that are larger than 1 can take it out of the observation space.
            shares[0] = min(1.0, max(0.0, outcome.attendance / self.game.agents))
        return outcome

    def memory_of(self, group: str) -> int:
        return self.seats[group].memory or self._memory

    def observation_space(self, memory: int) -> spaces.Space[Array]:
        if self._shares is None:
            return spaces.MultiBinary(memory)
        return spaces.Box(0, 1, (memory,), np.float32)

    def observe(self, history: int, memory: int) -> Array:
        """A new array each time, because callers keep them."""
        seen = outcomes_in(history, memory) if self._shares is None else self._shares[:memory]
        return seen.copy()


@lru_cache(maxsize=1 << 12)
def outcomes_in(history: int, memory: int) -> Array:
    return np.array([history >> age & 1 for age in range(memory)], np.int8)


def bid_of(action: Any, whose: str = "the action") -> int:
    try:
        return _BID_OF_ACTION[action.item() if isinstance(action, np.ndarray) else action]
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{whose} must be 0, for the bid −1, or 1, for the bid +1, and not {action!r}"
        ) from None
