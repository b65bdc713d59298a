"""The steps of a population's game. The same code runs as plain Python, or is compiled."""

import math
from typing import Any, NamedTuple

from mgframe._base.arrays import Array
from mgframe._compile.primitives import lend, total
from mgframe._model.components.population import PopulationStep
from mgframe._simulation.compiled_calls import Payoffs, payoff_of

NOT_MEASURED = -1


class BidNotFinite(Exception):
    pass


class Market(NamedTuple):
    """What surrounds the population during one block."""

    agent_bids: Array
    root_agents: float
    #: A = (the agents' sum + external_sum)/√N + external_bid, plus any external_bids[step].
    external_sum: float
    external_bid: float
    external_bids: Array
    payoffs: Payoffs
    #: history_t of native.pxd, which a population that draws its own histories does without.
    sees_history: bool
    next_history: Any
    history_state: int
    history_count: int
    #: The half of the window, or NOT_MEASURED.
    half: int
    #: Each agent's group, or an empty array if there is only one.
    group_of: Array
    #: The arrays of the block.
    bids: Array
    histories: Array
    group_bids: Array


def play_steps(population: Any, market: Market, history: int, first: int, end: int) -> int:
    """Returns the next history. It stops at once if that is out of range."""
    for now in range(first, end):
        bids = lend(population, market.agent_bids)
        bids.fill(0.0)
        population.act(history, bids)
        agents_sum = total(bids)
        bid = (agents_sum + market.external_sum) / market.root_agents + market.external_bid
        if len(market.external_bids):
            bid += float(market.external_bids[now])
        if not math.isfinite(bid):
            raise BidNotFinite
        market.bids[now], market.histories[now] = bid, history
        if len(market.group_of):
            _share_out(market, bids, now)
        else:
            market.group_bids[now, 0] = agents_sum / market.root_agents

        step = PopulationStep(history, bids, bid, payoff_of(market.payoffs, bid))
        if market.half != NOT_MEASURED:
            population.measure(step, market.half)
        population.learn(step)
        if market.sees_history:
            history = market.next_history(market.history_state, history, bid)
            if not 0 <= history < market.history_count:
                break
    return history


def _share_out(market: Market, bids: Array, now: int) -> None:
    for agent in range(len(bids)):
        market.group_bids[now, market.group_of[agent]] += bids[agent]
    for group in range(market.group_bids.shape[1]):
        market.group_bids[now, group] /= market.root_agents
