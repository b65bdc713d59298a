"""A stretch of steps, as simulations give it and observables take it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._model.components.component import title
from mgframe._model.components.population import Population
from mgframe._model.game import Game
from mgframe._simulation.tables.noise import choice_chances, mean_choices
from mgframe._simulation.tables.valuations import from_leads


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
    #: A population has no leads. If it says which strategies are played, these are the chances.
    _chances: Array | None = field(default=None, repr=False)

    @cached_property
    def valuations(self) -> Array:
        """[snapshot][agent][strategy], with each agent's mean removed."""
        require_tables(self._game, "valuations")
        return read_only(from_leads(self._leads, self._unit))

    @cached_property
    def q(self) -> Array:
        """[snapshot][agent], for two strategies."""
        require_tables(self._game, "q")
        self._require_two_strategies("q")
        return read_only(self._leads[:, 0] * self._unit)

    @cached_property
    def choice_chances(self) -> Array:
        """The chance that an agent plays a strategy: [snapshot][agent][strategy]."""
        population = self._game.population
        if population is None:
            return read_only(choice_chances(self._game.noise, self.valuations))
        if self._chances is None:
            raise InputError(
                f"{title(population)} does not say which strategies are played: "
                "give it a method played_strategies"
            )
        return read_only(self._chances)

    @cached_property
    def mean_choices(self) -> Array:
        """σ[q], the mean of the choice s = ±1 over the noise: [snapshot][agent]."""
        if self._game.population is not None:
            self._require_two_strategies("the choice s = ±1")
            return read_only(self.choice_chances[..., 0] - self.choice_chances[..., 1])
        if self._noiseless:
            return read_only(np.copysign(1.0, self.q + 0.0))
        return read_only(mean_choices(self._game.noise, self.q))

    def _require_two_strategies(self, what: str) -> None:
        if self._game.strategies != 2:
            raise InputError(f"{what} exists for two strategies, not {self._game.strategies}")


def require_tables(game: Game, what: str) -> None:
    if game.population is not None:
        raise no_tables(game.population, what)


def no_tables(population: Population, what: str) -> InputError:
    return InputError(
        f"a game with the {title(population)} has no {what}, because its agents keep their own "
        "state: use the attributes of simulation.population or window.population"
    )


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
