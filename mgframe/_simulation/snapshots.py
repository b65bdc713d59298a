"""One group's agents, as they were just before some steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mgframe._base.arrays import Array, read_only
from mgframe._base.errors import InputError
from mgframe._model.components.component import title
from mgframe._model.components.population import Population
from mgframe._model.game import Game
from mgframe._simulation.tables.noise import choice_chances, mean_choices
from mgframe._simulation.tables.valuations import from_leads


@dataclass(eq=False)
class Snapshots:
    """The properties are those of `Block`."""

    game: Game
    #: The leads of tables, or the chances of a population's strategies if it says which are played.
    array: Array | None
    #: The q that one unit of a lead stands for.
    unit: float = 1.0
    noiseless: bool = False

    def _leads(self, wanted: str) -> Array:
        if self.game.population is not None:
            raise no_tables(self.game.population, wanted)
        assert self.array is not None
        return self.array

    @cached_property
    def valuations(self) -> Array:
        return read_only(from_leads(self._leads("valuations"), self.unit))

    @cached_property
    def q(self) -> Array:
        leads = self._leads("q")
        self._require_two_strategies("q")
        return read_only(leads[..., 0, :] * self.unit)

    @cached_property
    def choice_chances(self) -> Array:
        population = self.game.population
        if population is None:
            return read_only(choice_chances(self.game.noise, self.valuations))
        if self.array is None:
            raise InputError(
                f"{title(population)} does not say which strategies are played: "
                "give it a method played_strategies"
            )
        return read_only(self.array)

    @cached_property
    def mean_choices(self) -> Array:
        if self.game.population is not None:
            self._require_two_strategies("the choice s = ±1")
            return read_only(self.choice_chances[..., 0] - self.choice_chances[..., 1])
        if self.noiseless:
            self._require_two_strategies("q")
            plays_second = self._leads("q")[..., 0, :] < 0
            return read_only((1 - 2 * plays_second.view(np.int8)).astype(float))
        return read_only(mean_choices(self.game.noise, self.q))

    def _require_two_strategies(self, what: str) -> None:
        if self.game.strategies != 2:
            raise InputError(f"{what} exists for two strategies, not {self.game.strategies}")


def no_tables(population: Population, what: str) -> InputError:
    return InputError(
        f"a game with the {title(population)} has no {what}, because its agents keep their own "
        "state: use the attributes of simulation.population or window.population"
    )
