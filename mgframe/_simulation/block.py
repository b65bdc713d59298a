"""A stretch of steps, as simulations give it and observables take it."""

from dataclasses import dataclass, field
from functools import cached_property

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._simulation.game import Game
from mgframe._simulation.noise import mean_choices
from mgframe._simulation.valuations import from_leads


@dataclass(eq=False)
class Block:
    """Consecutive steps, with snapshots of the agents taken just before some of them."""

    #: A at each step.
    bids: Array
    #: The history seen at each step. Bit 0 is the latest entry, and 1 means positive.
    histories: Array
    #: Each group's share of A, without any external bid: [step][group].
    group_bids: Array
    #: The steps of this block at which the snapshots were taken.
    snapshot_steps: Array
    #: Its first step, counted from the start of the window, or else of the simulation.
    start: int
    #: 0 or 1: the half of the window that it lies in.
    half: int
    _game: Game = field(repr=False)
    _leads: Array = field(repr=False)
    _unit: float = field(repr=False)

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
        return read_only(mean_choices(self._game.noise, self.q))


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
