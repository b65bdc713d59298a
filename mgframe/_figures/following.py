"""Follows one sample, and a few of its agents, from the first step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._measure.frozen import FrozenAgents
from mgframe._model.game import Game
from mgframe._simulation.block import Block
from mgframe._simulation.simulation import Simulation, twin_of

_STRETCHES = 400
_AGENTS_OF_A_KIND = 3


@dataclass(frozen=True)
class Trajectory:
    #: At every step.
    bids: Array
    histories: Array
    #: The steps at which the agents were looked at.
    steps: Array
    #: Whether each agent who is followed is frozen. None if a population does not tell.
    frozen: Array | None
    #: [look][agent]: q, which a population does not have, and the gain so far.
    leads: Array | None
    gains: Array
    #: [look]: the gain so far of the mean agent.
    mean_gain: Array


def follow(
    game: Game, steps: int, seed: int, sample: int, report: Callable[[float], None]
) -> Trajectory:
    """The sample is played twice, since only its end shows which agents are frozen."""
    edges = np.unique(np.linspace(0, steps, _STRETCHES + 1).astype(np.int64))

    first = Simulation(game, seed=seed, sample=sample)

    def stretches(simulation: Simulation, done: float) -> Iterator[Block]:
        for length in np.diff(edges):
            yield simulation.advance(length, snapshots=[length - 1])
            report(done + simulation.steps / steps / 2)

    frozen, has_choices = FrozenAgents(game), _has_choices(game)
    for block in stretches(first, 0) if has_choices else ():
        if block.start >= steps // 2:
            frozen.add(block)
    chosen = np.concatenate([_spread_over(frozen.mask), _spread_over(~frozen.mask)])
    favourites = np.zeros(game.agents, int) if frozen.favourites is None else frozen.favourites
    bids, histories = np.empty(steps), np.empty(steps, np.int64)
    leads, gains, mean_gains, again = [], [], [], twin_of(first)
    again.keep_accounts()
    for block in stretches(again, 0.5):
        part = slice(block.start, block.start + len(block.bids))
        bids[part], histories[part] = block.bids, block.histories
        if game.population is None:
            leads.append(_leads(block.valuations[0, chosen], favourites[chosen]))
        gains.append(again.accounts.gains[chosen])
        mean_gains.append(again.accounts.gains.mean())
    return Trajectory(
        bids=bids,
        histories=histories,
        steps=edges[1:],
        frozen=frozen.mask[chosen] if has_choices else None,
        leads=np.array(leads) if leads else None,
        gains=np.array(gains),
        mean_gain=np.array(mean_gains),
    )


def attendance(game: Game, bids: Array) -> Array:
    """(N + the sum of the agents' bids)/2. With bids of ±1 it counts those who bid +1."""
    own = (bids - game.total_external_bid) * np.sqrt(game.agents)
    return np.round((game.agents + own) / 2, 6)


def _has_choices(game: Game) -> bool:
    return game.population is None or game.population.reports_strategies


def _spread_over(members: Array) -> Array:
    """From both ends and the middle, because kinds of agents come in order."""
    indices = np.flatnonzero(members)
    count = min(_AGENTS_OF_A_KIND, len(indices))
    return indices[np.linspace(0, len(indices) - 1, count).astype(int)]


def _leads(valuations: Array, favourites: Array) -> Array:
    """q for two strategies. For more, half the lead of each agent's favourite over the next."""
    agents, strategies = valuations.shape
    if strategies <= 2:
        return valuations[:, 0]
    others = valuations.copy()
    others[np.arange(agents), favourites] = -np.inf
    return (valuations[np.arange(agents), favourites] - others.max(axis=1)) / 2
