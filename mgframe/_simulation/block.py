"""A stretch of steps, as simulations give it and observables take it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mgframe._base.arrays import Array, read_only
from mgframe._base.errors import InputError
from mgframe._model.game import Game
from mgframe._simulation.snapshots import Snapshots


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
    _snapshots: dict[str, Snapshots] = field(repr=False)

    @cached_property
    def valuations(self) -> Array:
        """[snapshot][agent][strategy], with each agent's mean removed."""
        return self._of_all("valuations")

    @cached_property
    def q(self) -> Array:
        """[snapshot][agent], for two strategies."""
        return self._of_all("q")

    @cached_property
    def choice_chances(self) -> Array:
        """The chance that an agent plays a strategy: [snapshot][agent][strategy]."""
        return self._of_all("choice_chances")

    @cached_property
    def mean_choices(self) -> Array:
        """σ[q], the mean of the choice s = ±1 over the noise: [snapshot][agent]."""
        return self._of_all("mean_choices")

    def by_group(self) -> dict[str, Block]:
        """The same steps, with the snapshots, the share and the histories of one group each.

        Returns:
            A block for each name in `Game.by_group`.
        """
        if not (names := list(self._game.groups)):
            return {"all": self}
        return {
            name: replace(
                self,
                histories=self.histories % own.game.histories,
                group_bids=self.group_bids[:, names.index(name), None],
                _game=own.game,
                _snapshots={"all": own},
            )
            for name, own in self._snapshots.items()
        }

    def _of_all(self, what: str) -> Array:
        return read_only(joined(self._snapshots, what, "block", axis=1))


def joined(groups: Mapping[str, object], what: str, owner: str, axis: int) -> Array:
    """An array of every group's agents, which run along `axis`."""
    if len(groups) == 1:
        return np.asarray(getattr(next(iter(groups.values())), what))
    try:
        return np.concatenate([getattr(group, what) for group in groups.values()], axis)
    except ValueError:
        raise InputError(
            f"the groups {', '.join(groups)} are not alike, so they have no {what} in one array: "
            f"ask for those of one group, as in {owner}.by_group()['{next(iter(groups))}'].{what}"
        ) from None
