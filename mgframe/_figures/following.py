"""Follows one sample, and a few of its agents, from the first step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import blame
from mgframe._components.component import title
from mgframe._simulation.block import Block
from mgframe._simulation.game import Game
from mgframe._simulation.simulation import Simulation, twin_of

_STRETCHES = 400
_AGENTS_OF_A_KIND = 3


@dataclass(frozen=True)
class Course:
    #: At every step.
    bids: Array
    histories: Array
    #: The steps at which the agents were looked at.
    steps: Array
    #: Whether each agent who is followed is frozen.
    frozen: Array
    #: [look][agent]: q, and the gain so far.
    leads: Array
    gains: Array
    #: [look]: the gain so far of the mean agent.
    mean_gain: Array


def follow(
    game: Game, steps: int, seed: int, sample: int, report: Callable[[float], None]
) -> Course:
    """The sample is played twice, since only its end shows which agents are frozen."""
    edges = np.unique(np.linspace(0, steps, _STRETCHES + 1).astype(np.int64))

    first = Simulation(game, seed=seed, sample=sample)

    def stretches(simulation: Simulation, done: float) -> Iterator[Block]:
        for length in np.diff(edges):
            yield simulation.advance(length, snapshots=[length - 1])
            report(done + simulation.steps / steps / 2)

    frozen, favourites = _frozen(game, (b for b in stretches(first, 0) if b.start >= steps // 2))
    chosen = np.concatenate([_spread_over(frozen), _spread_over(~frozen)])
    bids, histories = np.empty(steps), np.empty(steps, np.int64)
    leads, gains = [], []
    for block in stretches(twin_of(first, _a_group_each(game.agents, chosen)), 0.5):
        part = slice(block.start, block.start + len(block.bids))
        bids[part], histories[part] = block.bids, block.histories
        leads.append(_leads(block.valuations[0, chosen], favourites[chosen]))
        with blame(title(game.payoff)):
            gains.append(-np.sqrt(game.agents) * game.payoff.value(block.bids) @ block.group_bids)
    totals = np.cumsum(gains, axis=0)
    return Course(
        bids=bids,
        histories=histories,
        steps=edges[1:],
        frozen=frozen[chosen],
        leads=np.array(leads),
        gains=totals[:, : len(chosen)],
        mean_gain=totals.sum(axis=1) / game.agents,
    )


def _frozen(game: Game, blocks: Iterator[Block]) -> tuple[Array, Array]:
    """Who keeps one strategy throughout, and each agent's best strategy at the start."""
    frozen, favourites = np.ones(game.agents, bool), None
    for block in blocks:
        best = block.valuations[0].argmax(axis=1)
        favourites = best if favourites is None else favourites
        frozen &= best == favourites
        if game.strategies == 2:
            # Under additive noise a fickle agent keeps her best strategy, but is not sure of it.
            sureness = np.abs(block.mean_choices[0])
            frozen &= sureness >= 0.99 * sureness.max()
    assert favourites is not None
    return frozen, favourites


def _spread_over(members: Array) -> Array:
    """From both ends and the middle, because kinds of agents come in order."""
    indices = np.flatnonzero(members)
    count = min(_AGENTS_OF_A_KIND, len(indices))
    return indices[np.linspace(0, len(indices) - 1, count).astype(int)]


def _a_group_each(agents: int, chosen: Array) -> dict[str, Array]:
    """The engine records each group's bid, whatever the noise and the learning rule."""
    everyone = np.arange(agents)
    groups = {str(agent): everyone == agent for agent in chosen}
    if len(chosen) < agents:
        groups["the rest"] = ~np.isin(everyone, chosen)
    return groups


def _leads(valuations: Array, favourites: Array) -> Array:
    """q for two strategies. For more, half the lead of each agent's favourite over the next."""
    agents, strategies = valuations.shape
    if strategies <= 2:
        return valuations[:, 0]
    others = valuations.copy()
    others[np.arange(agents), favourites] = -np.inf
    return (valuations[np.arange(agents), favourites] - others.max(axis=1)) / 2
