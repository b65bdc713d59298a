"""Functions of a time difference, written as sums of a few exponentials: the modes.

A process whose memory is such a sum needs to keep only one number for each mode. Throughout this
package, time is counted in units of p steps, in which a history is visited f times.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from mgframe import Array

# The weight of an equation that a fit must satisfy, against 1 for the others.
_BINDING = 1e3


@dataclass(frozen=True)
class AgentModes:
    """What the agents pass to the bid process, as shares of each mode in the total."""

    rates: Array
    #: The shares of the integrated response χ.
    response: Array
    #: The shares of the variance of φ about its persistent part. The remainder is white noise.
    noise: Array
    #: The largest relative error of the two fits.
    misfit: float


@dataclass(frozen=True)
class BidModes:
    """What the bid process passes to the agents."""

    rates: Array
    #: The shares of 1 − χ_R, the part of a perturbation that later bids take back.
    response: Array
    #: Angular frequencies ω, and at each the power of the bids on one history over σ² Re R(ω).
    #: For visits at random times that ratio is 1, by the fluctuation-dissipation theorem.
    frequencies: Array
    heat: Array

    def real_response(self, frequencies: Array, chi_r: float) -> Array:
        """Re R(ω)"""
        filters = self.rates**2 / (self.rates**2 + frequencies[:, None] ** 2)
        return np.asarray(1 - (1 - chi_r) * (filters * self.response).sum(axis=1))


class Fit(NamedTuple):
    squared_error: float
    largest_error: float
    shares: Array


def fit_shares(basis: Array, wanted: Array, scale: Array) -> Fit:
    """Shares ≥ 0 of the columns of `basis` that add up to 1, and come closest to `wanted`.

    The values are complex. Errors count relative to `scale`.
    """
    rows, goals = basis / scale[:, None], wanted / scale
    matrix = np.vstack([rows.real, rows.imag, np.full(basis.shape[1], _BINDING)])
    shares = nnls(matrix, np.concatenate([goals.real, goals.imag, [_BINDING]]), maxiter=1000)[0]
    shares /= shares.sum()
    errors = np.abs((rows * shares).sum(axis=1) - goals)
    return Fit(float((errors**2).sum()), float(errors.max()), shares)
