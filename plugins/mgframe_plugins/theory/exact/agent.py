"""The process of one fickle agent, which gives the shapes of G(τ) and C(τ) − c.

With m her mean choice and a = α⟨ξ²⟩, her q follows

    dq/dt = −a ∫ R(τ) (σ[q(t − τ)] − m) dτ + ½αk (σ[q] − m) + √a × noise.

Frozen agents neither fluctuate nor respond, so they need not be simulated.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.special import ndtr, ndtri

from mgframe import Array, Random
from mgframe_plugins.theory._exact_loops import SIZES, play_agents
from mgframe_plugins.theory.exact.modes import AgentModes, BidModes, Fit, fit_shares
from mgframe_plugins.theory.stationary import State

STEPS, _BURN_IN = 16384, 4096
_FIT_POINTS = 16
# A rate below this would decay by less than the rounding of single precision between visits.
_SLOWEST_TAIL, _TAILS = 3e-5, 24
_SMOOTHING_NODES = 128
_HUGE = 1e30
# The sizes of q at which its distribution is evaluated.
_SIZES_OF_Q = np.geomspace(1e-6, 1e8, 600, dtype=np.float32)


@dataclass(frozen=True)
class Agents:
    """The constants of the agents' process."""

    alpha: float
    #: σ[ηq], in the cells of `choice_table`.
    choices: Array
    #: σ[∞]
    surest: float
    #: ⟨ξ²⟩: the mean square of half the difference between an agent's two entries.
    contrast: float
    #: The fraction of the agents who have a choice.
    choosing: float = 1.0
    #: k, the reward of the played strategy.
    reward: float = 0.0
    #: ε, the interest earned by abstaining. None in a game where nobody can abstain.
    interest: float | None = None

    @property
    def coupling(self) -> float:
        """a"""
        return self.alpha * self.contrast

    def pull(self, chi_r: float) -> float:
        """How fast q falls under a choice of +1, if the bids keep the share χ_R of it."""
        return self.coupling * chi_r - self.alpha * self.reward / 2

    def mean_choices(self, state: State, quantiles: Array) -> tuple[Array, float]:
        """The fickle agents' m at these quantiles, and their fraction of all agents."""
        chi_r, square = state.rho.responses(state.chi)
        centre = 0.0 if self.interest is None else -1 - 2 * self.interest / chi_r
        width = math.sqrt(self.coupling * state.signal * square) / self.pull(chi_r)
        # Only |m| matters. With the centre below 0, a small fraction of fickle agents lies in the
        # upper tail, so that is the one whose digits are kept.
        high, low = ndtr((-abs(centre) + np.array([self.surest, -self.surest])) / width)
        means = abs(centre) + width * ndtri(low + (high - low) * quantiles)
        return means, self.choosing * (high - low)

    def equilibrium(self, means: Array, sigma2: float, chi_r: float) -> tuple[Array, Array]:
        """Values of q, and their chances [agent][value] if the process had no memory."""
        choice = _look_up(self.choices, _SIZES_OF_Q)
        widths = np.diff(_SIZES_OF_Q, prepend=0).astype(float)
        # The integral of σ[q], less that of σ[∞]: without that term its digits would cancel.
        potential = np.cumsum((choice - _look_up(self.choices, _HUGE)) * widths)
        q = np.concatenate([-_SIZES_OF_Q[::-1], _SIZES_OF_Q]).astype(float)
        energy = np.concatenate([potential[::-1], potential]) + self.surest * np.abs(q)
        energy = (energy - np.outer(means, q)) * 2 * self.pull(chi_r) / chi_r
        energy /= self.coupling * sigma2
        chances = np.exp(energy.min(axis=1, keepdims=True) - energy)
        chances *= np.concatenate([widths[::-1], widths])
        return q, chances / chances.sum(axis=1, keepdims=True)

    def relaxation_time(self, sigma2: float, chi_r: float) -> float:
        """That of an agent with m = 0, if the process had no memory. It is 2/(pull × ⟨σ′⟩)."""
        q, chances = self.equilibrium(np.zeros(1), sigma2, chi_r)
        choice = _look_up(self.choices, q)
        pull = self.pull(chi_r) / chi_r
        slope = 2 * pull / (self.coupling * sigma2) * float(chances[0] @ choice**2)
        return 2 / (pull * slope) if slope > 0 else math.inf


def _look_up(choices: Array, q: Array | float) -> Array:
    """σ[q] from a table like `choice_table`, whose cells are the leading 16 bits of q."""
    return np.asarray(choices[np.asarray(q, np.float32).view(np.uint32) >> 16])


def transformed(choices: Array, scale: float = 1.0, width: float = 0.0) -> Array:
    """The table of σ[scale × q + width × z], averaged over a unit Gaussian z."""
    cells = np.arange(len(choices) // 2, dtype=np.uint32)
    middles = (np.minimum(cells, 0x7F00) << 16 | 0x8000).view(np.float32)
    q = np.minimum(scale * middles.astype(float), _HUGE)
    nodes = _SMOOTHING_NODES if width else 1
    shifts = width * ndtri((np.arange(nodes) + 0.5) / nodes)
    positive = np.mean([_look_up(choices, q + shift) for shift in shifts], axis=0)
    return _single(np.concatenate([positive, -positive]))


def agent_modes(
    agents: Agents,
    state: State,
    sigma2: float,
    bids: BidModes,
    rates: Array,
    step: float,
    choices: Array,
    batches: int,
    rng: Random,
) -> AgentModes:
    """Simulate `batches` of fickle agents with the time step `step`, and fit G and C − c."""
    chi_r = state.rho.responses(state.chi)[0]
    count = batches * SIZES["batch"]
    means, fickle = agents.mean_choices(state, (np.arange(count) + rng.uniform(count)) / count)
    q, chances = agents.equilibrium(means, sigma2, chi_r)
    starts = q[(chances.cumsum(axis=1)[:, :-1] < rng.uniform((count, 1))).sum(axis=1)]

    # R's integral by the trapezoid rule, with weights that make it exactly χ_R.
    decays = np.exp(-bids.rates * step)
    weights = agents.coupling * step * (1 - chi_r) * bids.response / _sum_of_powers(decays)
    pull = agents.pull(1) * step - weights.sum() / 2
    frequencies = 2 * math.pi * fft.rfftfreq(STEPS, step)
    spectrum = sigma2 * bids.real_response(frequencies, chi_r)
    spectrum *= np.interp(frequencies, bids.frequencies, bids.heat, right=1)
    sizes = _single(np.sqrt(agents.coupling * step * STEPS * spectrum / 2))[:, None]

    cross, drift = 0, 0.0
    noise_power, power = np.zeros((2, len(sizes)))
    for batch in np.split(np.arange(count), batches):
        noise = _single(rng.normal((len(sizes), 2 * len(batch)))).view(np.complex64) * sizes
        noise[[0, -1]] = math.sqrt(2) * noise[[0, -1]].real  # these two frequencies have no phase
        excess = play_agents(
            fft.irfft(noise, axis=0),
            _BURN_IN,
            _single(starts[batch]),
            _single(means[batch]),
            pull,
            _single(weights),
            _single(decays),
            choices,
        )
        choice = fft.rfft(excess, axis=0)
        cross += np.einsum("fa,fa->f", choice, noise.conj())
        noise_power += _power(noise)
        power += _power(choice)
        drift += float(choice[0].real @ means[batch]) / STEPS

    # An agent who strays from her m switches more or less than she should. Its known mean makes
    # σ[∞]² − m² a control variate, which removes most of that sampling error.
    expected = float((agents.surest**2 - means**2).sum())
    scale = fickle * agents.contrast * expected / (expected - 2 * drift)
    response = scale * fft.irfft(cross / noise_power)
    correlation = scale * fft.irfft(power / (count * STEPS))
    modes = _fitted(response * step / state.chi, correlation / state.scatter, rates, step)
    return _equilibrated(modes, state, sigma2, step, fickle * agents.contrast * expected / count)


def _equilibrated(
    modes: AgentModes, state: State, sigma2: float, step: float, variance: float
) -> AgentModes:
    """Complete the slowest mode, whose fluctuations outlast the simulation near α_c.

    By the fluctuation-dissipation theorem its variance is σ²/2 times its part of G(0). It builds up
    as 1 − exp(−2 × rate × t), and what is still missing has gone to the other modes.
    """
    times = step * (_BURN_IN + np.linspace(0, STEPS, 33))
    missing = sigma2 / 2 * state.chi * modes.response[0] * modes.rates[0]
    missing *= np.exp(-2 * modes.rates[0] * times).mean()
    kept = 1 - missing / variance
    response, noise = kept * modes.response, kept * modes.noise
    response[0] += 1 - kept
    noise[0] += missing / state.scatter
    return AgentModes(modes.rates, response, noise, modes.misfit)


def _fitted(response: Array, correlation: Array, rates: Array, step: float) -> AgentModes:
    """Match the Laplace transforms, at complex arguments so that they resolve the shapes."""
    z = np.geomspace(rates[0] / 3, rates[-1], _FIT_POINTS) * np.exp(1j * math.pi / 3)
    lags = STEPS // 2
    transform = np.exp(-np.outer(z, step * np.arange(lags)))

    def modes(rates: Array) -> Array:
        return _sum_of_powers(np.exp(-step * (z[:, None] + rates)))

    # The process gives half of G(0) at the lag 0, as the trapezoid rule wants it.
    wanted = np.einsum("zt,t", transform, response[:lags])

    def response_fit(rates: Array) -> Fit:
        basis = modes(rates) / _sum_of_powers(np.exp(-step * rates))
        return fit_shares(basis, wanted, np.abs(wanted))

    # G has a long tail, which holds most of χ near α_c. One more mode, of any rate, stands for it.
    tail_rates = np.geomspace(rates[0] / 3, min(rates[0] / 4, _SLOWEST_TAIL), _TAILS)
    with_tails = [np.append(rate, rates) for rate in tail_rates]
    rates = min(with_tails, key=lambda rates: response_fit(rates).squared_error)
    response_found = response_fit(rates)

    # The last column is white noise. It includes the agents' decision noise, which σ[q] lacks.
    wanted = np.einsum("zt,t", transform, correlation[:lags]) + 0.5 - correlation[0]
    noise = fit_shares(np.column_stack([modes(rates), np.full(len(z), 0.5)]), wanted, abs(wanted))
    misfit = max(response_found.largest_error, noise.largest_error)
    return AgentModes(rates, response_found.shares, noise.shares[:-1], misfit)


def _sum_of_powers(d: Array) -> Array:
    """½ + d + d² + ..."""
    return np.asarray(1 / (1 - d) - 0.5)


def _power(amplitudes: Array) -> Array:
    parts = amplitudes.view(np.float32)
    return np.asarray(np.einsum("fa,fa->f", parts, parts), float)


def _single(values: Array) -> Array:
    return np.ascontiguousarray(values, np.float32)
