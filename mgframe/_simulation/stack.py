"""The windows of several small samples as one, in arrays with a first axis for the samples."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, read_only
from mgframe._base.errors import PluginError
from mgframe._engine import count_visits
from mgframe._model.components.learning import terms_of
from mgframe._model.game import Game
from mgframe._simulation.block import Block
from mgframe._simulation.heartbeat import beat
from mgframe._simulation.play import BLOCK_STEPS, VALUATIONS_PER_BLOCK
from mgframe._simulation.setup import valuations_of
from mgframe._simulation.simulation import Simulation
from mgframe._simulation.tables.setting import calls_python
from mgframe._simulation.window import SNAPSHOTS_PER_HALF, Window, snapshot_steps

# Larger stacks would save little more time.
_MOST_BYTES, _MOST_SAMPLES = 12 << 20, 128


def most_stacked(game: Game, burn_in: int, steps: int) -> int:
    """The samples that a stack may hold. Each half of the window must be one block."""
    if game.groups or game.population or calls_python(game) or not terms_of(game.learning):
        return 0
    valuations = SNAPSHOTS_PER_HALF * valuations_of(game)
    if max(burn_in, steps - steps // 2) > BLOCK_STEPS or valuations > VALUATIONS_PER_BLOCK:
        return 0
    row_bytes = 16 * (burn_in + steps + valuations + 2 * game.histories)
    return min(_MOST_SAMPLES, _MOST_BYTES // row_bytes)


class Stack(Window):
    """Fill each row with `play` or `take`, and then go through its `blocks`."""

    def __init__(self, game: Game, burn_in: int, steps: int, rows: int) -> None:
        _keep_freed_memory()
        super().__init__(Simulation(game, seed=0), burn_in, steps)
        self._visits = np.zeros((rows, *self._visits.shape), np.int64)
        self._bid_sums = np.zeros(self._visits.shape)
        market = self._simulation._market
        self._forcing = market.forcing(0)
        self._row = market.empty_block(burn_in + steps, self._snapshot_steps, self._forcing, 0)
        #: Every step of every sample, with the burn-in. The two blocks are views of it.
        self._whole = _repeated(self._row, rows)
        self._blocks = [self._half_of_whole(half) for half in (0, 1)]

    def _half_of_whole(self, half: int) -> Block:
        whole, start = self._whole, half * self.half_steps[0]
        steps = slice(self.burn_in + start, self.burn_in + start + self.half_steps[half])
        early = min(SNAPSHOTS_PER_HALF, self.half_steps[0])
        taken = slice(early, None) if half else slice(early)
        snapshots = whole._snapshots["all"]
        return Block(
            whole.bids[:, steps], whole.histories[:, steps], whole.group_bids[:, steps],
            whole.snapshot_steps[:, taken], start, half, self.game,
            {"all": replace(snapshots, array=_leads(whole)[:, taken])},
        )  # fmt: skip

    def play(self, row: int, seed: int, sample: int) -> None:
        """Fill a row with the sample of this seed and index."""
        market, whole, own = self._simulation._market, self._whole, self._row
        market.redraw(seed, sample)
        own.snapshot_steps = snapshot_steps(market, self.steps) + self.burn_in
        whole.snapshot_steps[row] = own.snapshot_steps
        own.bids, own.histories = whole.bids[row], whole.histories[row]
        own.group_bids, own._snapshots["all"].array = whole.group_bids[row], _leads(whole)[row]
        for first in range(0, steps := len(own.bids), market.steps_at_once):
            market.play(own, first, min(first + market.steps_at_once, steps), self._forcing)

    def take(self, row: int, block: Block) -> None:
        """Fill half of a row with a block of a sample that is played elsewhere."""
        own = self._blocks[block.half]
        own.bids[row], own.histories[row] = block.bids, block.histories
        own.group_bids[row], _leads(own)[row] = block.group_bids, _leads(block)
        own.snapshot_steps[row] = block.snapshot_steps + (self.burn_in + block.start)

    def blocks(self) -> Iterator[Block]:
        for block in self._blocks:
            beat()
            block.snapshot_steps -= self.burn_in + block.start
            for row in zip(block.histories, block.bids, self._visits, self._bid_sums, strict=True):
                count_visits(*row, block.half)
            for shared in (block.bids, block.histories, block.group_bids):
                read_only(shared)
            yield block

    def keep_accounts(self) -> None:
        _refuse("accounts")

    def _twin(self, external_bid: float, field: ArrayLike) -> Any:
        _refuse("twin runs")


@cache
def _keep_freed_memory() -> None:
    """glibc gives freed memory back to the system once there is twice as much of it as the largest
    block that it has seen freed. Each stack would then wait for fresh pages.
    """
    np.empty(2 * _MOST_BYTES, np.uint8)


def _refuse(what: str) -> NoReturn:
    raise PluginError(f"a stack of samples has no {what}: remove @mgframe.stacked")


def _leads(block: Block) -> Array:
    leads = block._snapshots["all"].array
    assert leads is not None
    return leads


def _repeated(block: Block, rows: int) -> Block:
    """An empty one for so many samples."""

    def empty(array: Array) -> Array:
        return np.empty((rows, *array.shape), array.dtype)

    bids, is_whole_bid = empty(block.bids), block.group_bids.base is block.bids
    return replace(
        block,
        bids=bids,
        histories=empty(block.histories),
        group_bids=bids[..., None] if is_whole_bid else empty(block.group_bids),
        snapshot_steps=empty(block.snapshot_steps),
        _snapshots={"all": replace(block._snapshots["all"], array=empty(_leads(block)))},
    )
