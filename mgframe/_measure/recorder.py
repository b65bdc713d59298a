"""Follows a few agents of one sample, for a trace or for the live page."""

from typing import NamedTuple

import numpy as np

from mgframe._base.arrays import Array
from mgframe._model.game import Game
from mgframe._simulation.group import PlayedGroup
from mgframe._simulation.simulation import Simulation


class Look(NamedTuple):
    """The agents who are followed, after some steps. In a `stacked` one, each has a row a look."""

    step: Array
    #: What each has learned: its lead, or the value of its `agent_array`. NaN if it has neither.
    states: Array
    #: The sum of −b g(A) √N so far: each agent's, and the mean of each group.
    gains: Array
    group_gains: Array


class Recorder:
    """Looks at some agents whenever it is asked to. The caller advances the simulation.

    `agents` are in rising order. `favourites` has, for each of them, the strategy whose lead counts
    where there are more than two. By default that is the first.
    """

    def __init__(
        self, simulation: Simulation, agents: Array, favourites: Array | None = None
    ) -> None:
        self._simulation, self._agents = simulation, agents
        self._favourites = np.zeros(len(agents), int) if favourites is None else favourites
        self._places = places_of_groups(simulation.game)
        simulation.keep_accounts()
        self.looks = [self.look()]

    def record(self) -> None:
        self.looks.append(self.look())

    def look(self) -> Look:
        gains, states = self._simulation.accounts.gains, []
        for name, group in self._simulation.by_group().items():
            place = self._places[name]
            own = (place.start <= self._agents) & (self._agents < place.stop)
            states.append(_states(group, self._agents[own] - place.start, self._favourites[own]))
        means = np.array([gains[place].mean() for place in self._places.values()])
        step = np.array(self._simulation.steps)
        return Look(step, np.concatenate(states), gains[self._agents], means)


def stacked(looks: list[Look]) -> Look:
    return Look(*map(np.array, zip(*looks, strict=True)))


def places_of_groups(game: Game) -> dict[str, slice]:
    """Where the agents of each group that has any stand among all."""
    places, first = {}, 0
    for name, group in game.by_group().items():
        places[name], first = slice(first, first + group.agents), first + group.agents
    return places


def attendance(game: Game, bids: Array) -> Array:
    """(N + the sum of the agents' bids)/2. With bids of ±1 it counts those who bid +1."""
    own = (bids - game.total_external_bid) * np.sqrt(game.agents)
    return np.round((game.agents + own) / 2, 6)


def agent_array(group: PlayedGroup) -> str:
    """The name of a population's first array that has real numbers for each agent, or ""."""
    for name, value in vars(group.population).items() if group.population is not None else ():
        is_real = isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size > 0
        if is_real and value.shape[:1] == (group.game.agents,) and not name.startswith("_"):
            return name
    return ""


def _states(group: PlayedGroup, agents: Array, favourites: Array) -> Array:
    if group.population is None:
        return _leads(group.valuations[agents], favourites)
    if name := agent_array(group):
        values = getattr(group.population, name)
        return np.asarray(values.reshape(len(values), -1)[agents, 0])
    return np.full(len(agents), np.nan)


def _leads(valuations: Array, favourites: Array) -> Array:
    """q for two strategies. For more, half the lead of each agent's favourite over the next."""
    agents, strategies = valuations.shape
    if strategies <= 2:
        return valuations[:, 0]
    others = valuations.copy()
    others[np.arange(agents), favourites] = -np.inf
    return (valuations[np.arange(agents), favourites] - others.max(axis=1)) / 2
