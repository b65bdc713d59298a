"""Plays a burn-in and a window, from whatever step the simulation has reached."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, read_only
from mgframe._base.errors import Cancelled
from mgframe._simulation.block import Block
from mgframe._simulation.compiled_calls import FIRST_PACE, next_pace
from mgframe._simulation.heartbeat import beat
from mgframe._simulation.setup import valuations_of
from mgframe._simulation.simulation import Simulation, restore, state_of

BLOCK_STEPS = 1 << 16
VALUATIONS_PER_BLOCK = 1 << 17
_NO_SNAPSHOTS = np.empty(0, np.int64)
_BY_STEP = ("bids", "histories", "group_bids")


class Play:
    """Its position is the simulation's step, and the part of a block that is filled so far.

    Blocks are cut at the same steps however often it is stopped, so that sums round alike.
    """

    def __init__(
        self,
        simulation: Simulation,
        burn_in: int,
        steps: int,
        snapshot_steps: Array,
        block_steps: int,
        external_bid: float | None = None,
        field: ArrayLike | None = None,
    ) -> None:
        self.simulation = simulation
        #: Called wherever `state` may be taken, and told whether the work is about to stop.
        self.pause: Callable[[bool], None] | None = None
        self._burn_in, self._steps = burn_in, steps
        self._snapshot_steps, self._block_steps = snapshot_steps, block_steps
        self._forcing = simulation._market.forcing(0, external_bid, field)
        self._block: Block | None = None
        self._filled, self._pace = 0, FIRST_PACE
        self._restored_arrays: dict[str, Array] = {}

    def blocks(self) -> Iterator[Block]:
        """Those of the window that have not been given yet."""
        simulation, game = self.simulation, self.simulation.game
        simulation._market.measure(None)
        while (left := self._burn_in - simulation.steps) > 0:
            self._next_block(min(BLOCK_STEPS, left), _NO_SNAPSHOTS)
        most = max(1, VALUATIONS_PER_BLOCK // valuations_of(game))
        start = simulation.steps - self._burn_in - self._filled
        pending = self._snapshot_steps[self._snapshot_steps.searchsorted(start) :]
        for half, end in enumerate((self._steps // 2, self._steps)):
            simulation._market.measure(half)
            while start < end:
                stop = min(end, start + self._block_steps, *pending[most : most + 1].tolist())
                due = pending.searchsorted(stop)
                block = self._next_block(stop - start, pending[:due] - start)
                block.start, block.half = start, half
                for shared in (block.bids, block.histories, block.group_bids):
                    read_only(shared)
                yield block
                start, pending = stop, pending[due:]

    def _next_block(self, steps: int, snapshot_steps: Array) -> Block:
        market = self.simulation._market
        first = market.steps - self._filled
        block = self._block = market.empty_block(steps, snapshot_steps, self._forcing, first)
        while self._restored_arrays:
            name, values = self._restored_arrays.popitem()
            _arrays_of(block)[name][: len(values)] = values
        while self._filled < steps:
            count = min(steps - self._filled, market.steps_at_once)
            count, began = min(count, self._pace) if self.pause else count, time.perf_counter()
            market.play(block, self._filled, self._filled + count, self._forcing)
            self._filled += count
            self._report(count, began)
        self._block, self._filled = None, 0
        return block

    def _report(self, steps: int, began: float) -> None:
        if self.pause is None:
            return beat(steps)
        # A plugin in Python may be slow, and a request to stop cannot wait long.
        self._pace = next_pace(self._pace, steps, began)
        try:
            beat(steps)
        except Cancelled:
            self.pause(True)
            raise
        self.pause(False)

    def state(self) -> dict[str, Any]:
        """It shares arrays with the running game."""
        arrays, filled = {}, self._filled if self.simulation.steps > self._burn_in else 0
        if self._block is not None and filled:
            taken = int(self._block.snapshot_steps.searchsorted(filled))
            for name, array in _arrays_of(self._block).items():
                arrays[name] = array[: filled if name in _BY_STEP else taken]
        return {"simulation": state_of(self.simulation), "filled": filled, "block": arrays}

    def restore(self, state: dict[str, Any]) -> None:
        restore(self.simulation, state["simulation"])
        self._filled = int(state["filled"])
        self._restored_arrays = dict(state["block"])
        played = self.simulation.steps - self._burn_in
        if not (0 <= self._filled <= max(0, played) and -self._burn_in <= played <= self._steps):
            raise ValueError("its position lies outside the sample")
        # Compiled code indexes its arrays with these, unchecked.
        seen = np.append(self._restored_arrays.get("histories", []), self.simulation.history)
        in_range = (seen >= 0) & (seen < self.simulation.game.histories)
        if len(seen) != self._filled + 1 or not in_range.all():
            raise ValueError("its histories are not those of this game")


def _arrays_of(block: Block) -> dict[str, Array]:
    snapshots = {f"snapshots of {name}": own.array for name, own in block._snapshots.items()}
    arrays = {name: getattr(block, name) for name in _BY_STEP} | snapshots
    return {name: array for name, array in arrays.items() if array is not None}
