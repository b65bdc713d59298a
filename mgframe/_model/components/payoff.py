"""The kind of component that decides what a bid is worth."""

from typing import ClassVar

from mgframe._base.arrays import Array
from mgframe._model.components.component import Component
from mgframe._model.components.promises import promise_holds


class Payoff(Component):
    """Decides how a bid moves the valuations. It must keep no state.

    Attributes:
        linear: True promises g(A) = A, which the theory assumes and the engine need not look up.
        by_sign: True promises that g depends only on the sign of A. The engine then never calls
            `value` during a step. A class that changes `value` does not inherit this promise.

    >>> class Capped(mgframe.Payoff):
    ...     def value(self, bids):
    ...         return np.clip(bids, -1, 1)
    >>> mgframe.Game(payoff=Capped()).payoff.value(np.array([0.5, 3])).tolist()
    [0.5, 1.0]
    """

    kind = "payoff"
    linear: ClassVar[bool] = False
    by_sign: ClassVar[bool] = False

    def value(self, bids: Array) -> Array:
        """The payoff g.

        Args:
            bids: An array of bids A.

        Returns:
            g(A) for each. A strategy loses its entry times that, scaled by η/√N.
        """
        raise NotImplementedError("it needs a method value(self, bids)")


def depends_on_sign_only(payoff: Payoff) -> bool:
    return payoff.by_sign is True and promise_holds(payoff, "by_sign", "value")
