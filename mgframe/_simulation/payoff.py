"""A payoff as moves of the valuations, in whole units wherever that is possible."""

import math

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError, blame
from mgframe._components.component import title
from mgframe._simulation.game import Game

# Moves up to this size leave a 64-bit counter room for 10^12 steps.
_LARGEST_WHOLE_MOVE = 2**20
# Counters are settled about once in this many steps. Fewer planes make each step cheaper.
_STEPS_BETWEEN_SETTLING = 32


def payoff_values(game: Game, bids: Array) -> Array:
    with blame(title(game.payoff)):
        values = np.asarray(game.payoff.value(bids), float)
    if values.shape != bids.shape or not np.isfinite(values).all():
        raise PluginError(f"{title(game.payoff)} must return one finite number for each bid")
    return values


class Moves:
    """On a bid A, a strategy that bid +1 loses `of(A)` times `unit`."""

    def __init__(self, game: Game, binary_tables: bool) -> None:
        self._game = game
        root = math.sqrt(game.agents)
        self._scale = root
        self.whole = binary_tables and game.payoff.linear
        self.table: Array | None = None
        if binary_tables and not game.payoff.linear:
            sums = np.arange(-game.agents, game.agents + 1)
            values = payoff_values(game, sums / root)
            self.whole = bool(
                (values == np.rint(values)).all() and np.abs(values).max() <= _LARGEST_WHOLE_MOVE
            )
            self._scale = 1.0
            self.table = np.ascontiguousarray(values)
            self.unit = game.learning_rate / root
        else:
            self.unit = game.learning_rate / game.agents

    def of(self, bid: float) -> float:
        return float(payoff_values(self._game, np.array([bid]))[0]) * self._scale

    def low_planes(self) -> int:
        """How many planes of a counter each step updates. Any number is exact; this one is fast."""
        agents = self._game.agents
        typical_sum = min(agents, math.sqrt(agents * max(0.3, 0.1 / self._game.alpha)))
        typical, largest = typical_sum, float(agents)
        if self.table is not None:
            reach = min(agents, math.ceil(2 * typical_sum))
            typical = np.abs(self.table[agents - reach : agents + reach + 1]).mean()
            largest = np.abs(self.table).max()
        return round(math.log2(max(32, _STEPS_BETWEEN_SETTLING * typical, largest / 256)))
