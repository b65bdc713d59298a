"""How a bid moves the valuations."""

import numpy as np

from mgframe import Array, Payoff


class Linear(Payoff):
    """g(A) = A, as in Coolen's paper."""

    revision = 1
    needs_memory = False
    linear = True

    def value(self, bids: Array) -> Array:
        return bids


class Sign(Payoff):
    """g(A) = sgn A, as in Challet and Zhang's original game."""

    revision = 1
    needs_memory = False
    by_sign = True

    def value(self, bids: Array) -> Array:
        return np.asarray(np.sign(bids))


COMPONENTS = [Linear, Sign]
