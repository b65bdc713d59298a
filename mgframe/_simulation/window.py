"""The measured stretch of one sample, cut into blocks."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._components.learning import Learning
from mgframe._engine import count_visits
from mgframe._simulation.block import Block, read_only
from mgframe._simulation.game import Game
from mgframe._simulation.simulation import Simulation, twin_of

BLOCK_STEPS = 1 << 16
SNAPSHOTS_PER_HALF = 64
_VALUATIONS_PER_BLOCK = 1 << 17


def window_bytes(game: Game) -> int:
    """The counts by history, and one block with the arrays that observables make from it."""
    valuations = max(_VALUATIONS_PER_BLOCK, game.agents * game.strategies)
    return 96 * game.histories + 64 * (BLOCK_STEPS + valuations)


class Window:
    """The steps of one sample that are measured. An observable gets it as `self.window`.

    It has two halves, so that the product of their means can stand for a squared mean without bias.

    Args:
        simulation: The sample, at its start.
        burn_in: The steps before the window.
        steps: The steps in it.
        block_steps: The most steps in a block.

    Attributes:
        game: The game that is played. Its learning rule and population are the played copies.
        half_steps: The steps in each half.
        groups: Boolean masks of the agents by name, in the order of `Block.group_bids`.

    Example:
        >>> class Seen(mgframe.Observable):
        ...     def result(self):
        ...         return self.window.visits.sum()
        >>> mgframe.run(mgframe.Game(agents=9, memory=2), steps=500, observe=Seen)["seen"].mean
        500.0
    """

    def __init__(
        self, simulation: Simulation, burn_in: int, steps: int, block_steps: int = BLOCK_STEPS
    ) -> None:
        self.game = _as_played(simulation)
        self.burn_in, self.steps = burn_in, steps
        self.half_steps = (steps // 2, steps - steps // 2)
        self.groups = {name: mask.copy() for name, mask in simulation._agents.groups.items()}
        self._simulation, self._block_steps = simulation, block_steps
        self._visits = np.zeros((2, self.game.histories), np.int64)
        self._bid_sums = np.zeros((2, self.game.histories))

    @property
    def learning(self) -> Learning | None:
        """The copy of the learning rule that is being played, or None in a population's game."""
        return self._simulation.learning

    @property
    def population(self) -> Any:
        """The copy of the population that is being played, or None in a game of tables."""
        return self._simulation.population

    @property
    def visits(self) -> Array:
        """How often each history has been seen so far: [half][history]."""
        return read_only(self._visits.view())

    @property
    def bid_sums(self) -> Array:
        """The sum of the bids made on each history so far: [half][history]."""
        return read_only(self._bid_sums.view())

    def replay(self, *, external_bid: float = 0.0, field: ArrayLike = 0.0) -> Iterator[Block]:
        """The window's blocks in a twin run, with the same tables, start and random streams.

        Args:
            external_bid: A_e, from the twin's first step on.
            field: θ, likewise: a number, or one value an agent.

        Returns:
            The blocks, as they are played.
        """
        real_array(external_bid, "the external_bid of a replay", ())
        return self._play(twin_of(self._simulation), external_bid, field)

    @cached_property
    def _snapshot_steps(self) -> Array:
        """One at a random step of each of equal parts, because an even grid could lock on to the
        cycles of the game.
        """
        firsts, lengths = _parts(self.steps)
        chances = self._simulation._stream("snapshots").uniform(len(firsts))
        return firsts + (chances * lengths).astype(np.int64)

    def _play(
        self, simulation: Simulation, external_bid: float | None, field: ArrayLike | None
    ) -> Iterator[Block]:
        outside = simulation._agents.forcing(0, external_bid, field)
        simulation._agents.measure(None)
        for done in range(0, self.burn_in, BLOCK_STEPS):
            simulation._play(min(BLOCK_STEPS, self.burn_in - done), outside, np.empty(0, np.int64))
        most = max(1, _VALUATIONS_PER_BLOCK // (self.game.agents * self.game.strategies))
        start, pending = 0, self._snapshot_steps
        for half, end in enumerate((self.steps // 2, self.steps)):
            simulation._agents.measure(half)
            while start < end:
                stop = min(end, start + self._block_steps, *pending[most : most + 1].tolist())
                due = pending.searchsorted(stop)
                block = simulation._play(stop - start, outside, pending[:due] - start)
                block.start, block.half = start, half
                for shared in (block.bids, block.histories, block.group_bids):
                    read_only(shared)
                yield block
                start, pending = stop, pending[due:]


def _as_played(simulation: Simulation) -> Game:
    """The game, holding the copies that change as it is played in place of their originals."""
    game = simulation.game
    copies = {"learning": simulation.learning, "population": simulation.population}
    played = {kind: own for kind, own in copies.items() if own is not None}
    if all(own is getattr(game, kind) for kind, own in played.items()):
        return game
    view = object.__new__(type(game))
    vars(view).update(vars(game), **played)
    return view


@lru_cache(16)
def _parts(steps: int) -> tuple[Array, Array]:
    """The first step and the length of each part of the two halves."""
    edges = [0]
    for first, length in ((0, steps // 2), (steps // 2, steps - steps // 2)):
        count = min(SNAPSHOTS_PER_HALF, length)
        edges += [first + part * length // count for part in range(1, count + 1)]
    return np.array(edges[:-1]), np.diff(edges)


def measured_blocks(window: Window) -> Iterator[Block]:
    """Play the burn-in and the window, and count the visits to each history."""
    for block in window._play(window._simulation, None, None):
        half = block.half
        count_visits(block.histories, block.bids, window._visits[half], window._bid_sums[half])
        yield block
