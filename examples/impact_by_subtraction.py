"""mgframe run --plugin impact_by_subtraction.py --learning subtracting:share=0.2"""

import numpy as np

import mgframe


class Subtracting(mgframe.Learning):
    """Each agent scores her strategies against the bid less a share of her own."""

    share: float = mgframe.parameter(1.0, "the share k′ that she takes off", minimum=0, maximum=2)

    def update(self, valuations: mgframe.Array, step: mgframe.Step) -> mgframe.Array:
        root = self.game.agents**0.5
        own = step.entries[np.arange(self.game.agents), step.played]
        payoffs = self.game.payoff.value(step.bid - self.share * own / root)
        return valuations - self.game.learning_rate / root * step.entries * payoffs[:, None]


@mgframe.hookimpl
def mgframe_components() -> list[type]:
    return [Subtracting]
