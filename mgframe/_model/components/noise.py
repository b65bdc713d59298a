"""The kind of component that decides how surely agents play their best strategy."""

from mgframe._base.arrays import Array
from mgframe._base.errors import blame
from mgframe._base.values import to_float
from mgframe._model.components.component import Component, title
from mgframe._model.components.promises import promise_holds


class Noise(Component):
    """Decides how surely an agent plays its best strategy. It must keep no state.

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

    def logit_temperature(self) -> float | None:
        """Extend the noise to more than two strategies, where `mean_choice` does not apply.

        Returns:
            T, if each strategy is played with a chance proportional to exp(valuation / T). None
            means that the noise needs two strategies.
        """
        return None


def temperature_of(noise: Noise) -> float | None:
    if not promise_holds(noise, "logit_temperature", "mean_choice"):
        return None
    with blame(title(noise)):
        given = noise.logit_temperature()
    return None if given is None else to_float(given, f"the temperature of {title(noise)}", 0)
