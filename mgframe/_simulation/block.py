"""A stretch of steps, as simulations give it and observables take it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._simulation.game import Game
from mgframe._simulation.noise import mean_choices
from mgframe._simulation.valuations import from_leads


@dataclass(eq=False)
class Block:
    """Consecutive steps, with snapshots of the agents taken just before some of them.

    Attributes:
        bids: A at each step.
        histories: The history seen at each step. Bit 0 is the latest entry, and 1 means positive.
        group_bids: Each group's share of A, without any external bid: [step][group].
        snapshot_steps: The steps of this block at which the snapshots were taken.
        start: Its first step, counted from the start of the window, or else of the simulation.
        half: 0 or 1: the half of the window that it lies in.

    Example:
        >>> sim = mgframe.Simulation(mgframe.Game(agents=33, memory=3))
        >>> block = sim.advance(100, snapshots=[0, 50])
        >>> block.bids.shape, block.q.shape
        ((100,), (2, 33))
    """

    bids: Array
    histories: Array
    group_bids: Array
    snapshot_steps: Array
    start: int
    half: int
    _game: Game = field(repr=False)
    _leads: Array = field(repr=False)
    _unit: float = field(repr=False)
    _noiseless: bool = field(default=False, repr=False)

    @cached_property
    def valuations(self) -> Array:
        """[snapshot][agent][strategy], with each agent's mean removed."""
        return read_only(from_leads(self._leads, self._unit))

    @cached_property
    def q(self) -> Array:
        """[snapshot][agent], for two strategies."""
        if self._game.strategies != 2:
            raise InputError(f"q exists for two strategies, not {self._game.strategies}")
        return read_only(self._leads[:, 0] * self._unit)

    @cached_property
    def mean_choices(self) -> Array:
        """σ[q], the mean of the choice s = ±1 over the noise: [snapshot][agent]."""
        if self._noiseless:
            return read_only(np.copysign(1.0, self.q + 0.0))
        return read_only(mean_choices(self._game.noise, self.q))


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
