"""The thermal game. While it is loaded, it takes the place of the built-in noise `logit`.

mgframe run --plugin logit_noise.py --noise logit:T=0.5
"""

import numpy as np

import mgframe


class Logit(mgframe.Noise):
    """Each strategy is played with a weight exp(valuation / T)."""

    T: float = mgframe.parameter(1.0, "the temperature", minimum=1e-9)

    def mean_choice(self, q: mgframe.Array) -> mgframe.Array:
        return np.tanh(q / self.T)


@mgframe.hookimpl
def mgframe_components() -> list[type]:
    return [Logit]
