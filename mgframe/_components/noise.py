"""The kind of component that decides how surely agents play their best strategy."""

from mgframe._base.arrays import Array
from mgframe._components.component import Component


class Noise(Component):
    """Decides how surely an agent plays the better of two strategies. It must keep no state.

    >>> class Logit(mgframe.Noise):
    ...     T: float = 1.0
    ...     def mean_choice(self, q):
    ...         return np.tanh(q / self.T)
    >>> mgframe.Game(noise=Logit(T=0.5)).noise
    <noise logit:T=0.5>
    """

    kind = "noise"

    def mean_choice(self, q: Array) -> Array:
        """σ[q], the mean of the choice ±1.

        Args:
            q: An array of half the first strategy's lead over the second, up to 10³⁰ and beyond.

        Returns:
            σ[q] for each. It must be odd, non-decreasing and within [−1, 1].
        """
        raise NotImplementedError("it needs a method mean_choice(self, q)")
