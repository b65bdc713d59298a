"""A rule that replaces tables. While it is loaded, it takes the place of the built-in `evolution`.

mgframe run -N 101 -M 4 --plugin evolution.py --learning evolution:every=100
"""

import numpy as np

import mgframe


class Evolution(mgframe.Learning):
    """Every so often, the agent who has gained least gives way to a newcomer."""

    every: int = mgframe.parameter(100, "the steps between replacements", minimum=1)

    def start(self) -> None:
        self.gains, self.steps = np.zeros(self.game.agents), 0

    def update(self, valuations: mgframe.Array, step: mgframe.Step) -> mgframe.Array:
        game, wins = self.game, -step.entries * step.payoff
        valuations = valuations + game.learning_rate / game.agents**0.5 * wins
        self.gains += wins[np.arange(game.agents), step.played]
        self.steps += 1
        if self.steps % self.every == 0:
            worst, draws = self.gains.argmin(), self.rng.uniform((game.strategies, game.histories))
            step.replace_tables(worst, np.where(draws < 0.5, 1, -1))
            valuations[worst], self.gains[:] = 0, 0
        return valuations


@mgframe.hookimpl
def mgframe_components() -> list[type]:
    return [Evolution]
