"""A payoff as moves of the valuations, in whole units wherever that is possible."""

import math

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError, blame
from mgframe._model.components.component import title
from mgframe._model.game import Game


def payoff_values(game: Game, bids: Array) -> Array:
    with blame(title(game.payoff)):
        values = np.asarray(game.payoff.value(bids), float)
    if values.shape != bids.shape or not np.isfinite(values).all():
        raise PluginError(f"{title(game.payoff)} must return one finite number for each bid")
    return values


def payoff_of(game: Game, bid: float) -> float:
    return float(payoff_values(game, np.array([bid]))[0])


class Moves:
    """On a bid A, a strategy that bid +1 loses a move, times η/`divisor`.

    The move of a linear payoff is the sum of the bids. With tables of bits that sum has 2N + 1
    values, so any other payoff is looked up in a table.
    """

    def __init__(self, game: Game, bit_tables: bool) -> None:
        self._game, self._root = game, math.sqrt(game.market_agents)
        self._tabulated = bit_tables and not game.payoff.linear
        self.divisor = self._root if self._tabulated else game.market_agents
        #: The move for g(A) = 1.
        self.of_payoff = 1.0 if self._tabulated else self._root
        self.table = self.table_with(0.0)

    def table_with(self, external_bid: float) -> Array | None:
        """The move for each sum of the bids, from −N to N."""
        if not self._tabulated:
            return None
        sums = np.arange(-self._game.market_agents, self._game.market_agents + 1)
        return np.ascontiguousarray(payoff_values(self._game, sums / self._root + external_bid))
