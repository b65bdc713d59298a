"""The measured stretch of one sample, cut into blocks."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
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
    """The steps of one sample that are measured. It has two halves, so that the product of their
    means can stand for a squared mean without bias.
    """

    def __init__(
        self, simulation: Simulation, burn_in: int, steps: int, block_steps: int = BLOCK_STEPS
    ) -> None:
        self.game = simulation.game
        self.burn_in, self.steps = burn_in, steps
        #: The steps in each half.
        self.half_steps = (steps // 2, steps - steps // 2)
        #: Boolean masks of the agents by name, in the order of `Block.group_bids`.
        self.groups = {name: mask.copy() for name, mask in simulation._setting.groups.items()}
        self._simulation, self._block_steps = simulation, block_steps
        self._visits = np.zeros((2, self.game.histories), np.int64)
        self._bid_sums = np.zeros((2, self.game.histories))

    @property
    def visits(self) -> Array:
        """How often each history has been seen so far: [half][history]."""
        return read_only(self._visits.view())

    @property
    def bid_sums(self) -> Array:
        """The sum of the bids made on each history so far: [half][history]."""
        return read_only(self._bid_sums.view())

    def replay(self, *, external_bid: float = 0.0, field: ArrayLike = 0.0) -> Iterator[Block]:
        """The window's blocks in a twin run, with the same tables, start and random streams,
        which is perturbed from its first step on.
        """
        real_array(external_bid, "the external_bid of a replay", ())
        return self._play(twin_of(self._simulation), external_bid, field)

    @cached_property
    def _snapshot_steps(self) -> Array:
        """One at a random step of each of equal parts, because an even grid could lock on to the
        cycles of the game.
        """
        rng, halves = self._simulation._stream("snapshots"), []
        for first, length in zip((0, self.steps // 2), self.half_steps, strict=True):
            count = min(SNAPSHOTS_PER_HALF, length)
            edges = first + np.arange(count + 1) * length // count
            halves.append(edges[:-1] + (rng.uniform(count) * np.diff(edges)).astype(np.int64))
        return np.concatenate(halves)

    def _play(
        self, simulation: Simulation, external_bid: float | None, field: ArrayLike | None
    ) -> Iterator[Block]:
        for done in range(0, self.burn_in, BLOCK_STEPS):
            steps = min(BLOCK_STEPS, self.burn_in - done)
            simulation.advance(steps, external_bid=external_bid, field=field)
        most = max(1, _VALUATIONS_PER_BLOCK // (self.game.agents * self.game.strategies))
        start, pending = 0, self._snapshot_steps
        for half, end in enumerate((self.steps // 2, self.steps)):
            while start < end:
                stop = min(end, start + self._block_steps, *pending[most : most + 1].tolist())
                due = int(np.searchsorted(pending, stop))
                block = simulation.advance(
                    stop - start,
                    external_bid=external_bid,
                    field=field,
                    snapshots=pending[:due] - start,
                )
                block.start, block.half = start, half
                for shared in (block.bids, block.histories, block.group_bids):
                    read_only(shared)
                yield block
                start, pending = stop, pending[due:]


def measured_blocks(window: Window) -> Iterator[Block]:
    """Play the burn-in and the window, and count the visits to each history."""
    for block in window._play(window._simulation, None, None):
        half = block.half
        count_visits(block.histories, block.bids, window._visits[half], window._bid_sums[half])
        yield block
