"""How a bid moves the valuations."""

import numpy as np

from mgframe import Array, Payoff


class Linear(Payoff):
    """g(A) = A, as in Coolen's paper."""

    linear = True

    def value(self, bids: Array) -> Array:
        return bids


class Sign(Payoff):
    """g(A) = sgn A, as in Challet and Zhang's original game."""

    def value(self, bids: Array) -> Array:
        return np.asarray(np.sign(bids))


COMPONENTS = [Linear, Sign]
