"""What each agent has gained, and how often it has won."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._engine import aligned_zeros, plane_words
from mgframe._model.game import Game


@dataclass(frozen=True, eq=False)
class Accounts:
    """Sums over some steps, for each of the N agents, in the order of their groups.

    Attributes:
        steps: How many steps they cover.
        gains: The sum of −b g(A) √N, where b is the agent's bid.
        wins: The number of steps with b A < 0.

    Example:
        >>> sim = mgframe.Simulation(mgframe.Game(agents=33, memory=3), seed=1)
        >>> sim.keep_accounts()
        >>> bids = sim.advance(100).bids
        >>> bool(np.isclose(sim.accounts.gains.mean(), -np.sum(bids**2)))
        True
    """

    steps: int
    gains: Array
    wins: Array


def empty_sums(agents: int) -> Array:
    """One group's mg_accounts of core/market.h: whole gains, other gains and wins."""
    return aligned_zeros((3, 64 * plane_words(agents)), float)


def accounts_from(game: Game, sums: Mapping[str, Array], steps: int) -> Accounts:
    own = [sums[name][:, : group.agents] for name, group in game.by_group().items()]
    whole, other, wins = np.concatenate(own, axis=1)
    # The engine has put the √N into the stakes of a linear payoff, to make them whole numbers.
    unit = 1.0 if game.payoff.linear else math.sqrt(game.agents)
    return Accounts(steps, (whole + other) * unit, wins.astype(np.int64))
