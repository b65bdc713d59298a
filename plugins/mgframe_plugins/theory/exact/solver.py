"""Makes the agents' process and the bid process agree, several times over for the errors.

G, C − c and R are sums of eight exponentials. Seven rates are fixed multiples of the agents' rate
of relaxation, and the eighth is fitted to the long tail of G, which holds most of χ near the
transition. A round has three parts.

1. Simulate fickle agents, with mean choices spread evenly over their distribution. G follows from
   the correlation of their choices with their noise. Fit the Laplace transforms of G and C with
   weights that are not negative, keeping χ and C(0) exact.
2. Play the bids, and with them y, and measure f, r, R and the spectrum of the bids. Squares are
   products of the first and last third of the run, since squaring one average adds its variance.
3. Solve the agents' stationary equations for new values of c and χ.

A chain starts from the solution for fake history, discards three rounds and averages four. Eight
independent chains give the result and its errors, and the effort multiplies their number.
"""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mgframe import Array, NotCovered, Random
from mgframe_plugins.theory._exact_loops import SIZES
from mgframe_plugins.theory.exact.agent import Agents, agent_modes, transformed
from mgframe_plugins.theory.exact.bids import Grid, Market, Visits
from mgframe_plugins.theory.exact.modes import AgentModes, BidModes, fit_shares
from mgframe_plugins.theory.stationary import UNIFORM, Equations, Frequencies, State

_CHAINS, _FEWEST_CHAINS = 8, 4
# The solver takes relaxation times between these, in units of p steps, and χ up to this.
SHORTEST_TIME, LONGEST_TIME, LARGEST_CHI = 0.002, 1000.0, 200.0
# A solution is declined if a fit is off by more than this,
_LARGEST_MISFIT = 0.1
# or if one of its values still drifts by this fraction, beyond 4 errors of that drift.
_LARGEST_DRIFT = 0.01
_NODES_OF_R = 64
# A first guess at the shares of R's modes.
_FIRST_SHARES = np.array([1, 1, 1, 2, 3, 3, 2, 0]) / 13


@dataclass(frozen=True)
class Resolution:
    """The solver's numerical choices. Rates are in units of 1/(the agents' relaxation time)."""

    slowest_rate: float = 0.025
    fastest_rate: float = 10.0
    steps_to_relax: int = 12
    #: The lengths of a run of the bid process, in units of 1/(the slowest rate).
    burn_in: float = 2.5
    window: float = 6.0
    #: The histories in a layer, and the batches of agents.
    width: int = 4096
    batches: int = 4
    #: The rounds that are discarded, which are half as large, and those that are measured.
    discarded: int = 3
    measured: int = 4


@dataclass(frozen=True)
class Problem:
    equations: Equations
    agents: Agents
    #: The history's `blur`: 0 for true history, and infinite for a fully fake one.
    blur: float
    #: A check of the solver: with visits at random times it must give the closure all-orders.
    at_random_times: bool = False

    def first_state(self) -> State:
        return self.equations.solve(self.agents.alpha, UNIFORM)

    def relaxation_time(self) -> float:
        state = self.first_state()
        return self.agents.relaxation_time(*_volatility_and_response(state))


class Solution(NamedTuple):
    values: dict[str, float]
    errors: dict[str, float]
    #: The measured f, which still have counting noise in them.
    frequencies: Frequencies
    #: Lags in units of p steps, and Δ₂ − μ₂ at each.
    lags: Array
    recurrence: Array


class _Round(NamedTuple):
    values: dict[str, float]
    misfit: float
    #: How many histories had 0, 1, 2, ... visits.
    counts: Array
    recurrence: Array


def solve(
    problem: Problem,
    seed: int = 0,
    effort: float = 1.0,
    jobs: int = 1,
    progress: Callable[[float], None] = lambda fraction: None,
    resolution: Resolution = Resolution(),
) -> Solution:
    """Solve the problem in independent chains of rounds, whose scatter gives the errors."""
    chains = max(_FEWEST_CHAINS, round(_CHAINS * effort))
    plan = _Plan(problem, resolution)
    stop, lock, done = threading.Event(), threading.Lock(), 0.0
    work = chains * (resolution.discarded / 2 + resolution.measured)

    def measured_rounds(chain: int) -> list[_Round]:
        nonlocal done
        rounds = []
        for found in plan.rounds(Random(seed, chain, "exact")):
            if stop.is_set():
                raise CancelledError
            rounds.append(found)
            with lock:
                done += 1 if len(rounds) > resolution.discarded else 0.5
                progress(done / work)
        return rounds[resolution.discarded :]

    with ThreadPoolExecutor(min(jobs, chains)) as threads:
        try:
            found = list(threads.map(measured_rounds, range(chains)))
        finally:
            stop.set()
    return _summary(found, plan.grid(resolution.width))


class _Plan:
    """The time scales of one problem, and the rounds that use them."""

    def __init__(self, problem: Problem, resolution: Resolution) -> None:
        self.problem, self.resolution = problem, resolution
        agents, self.state = problem.agents, problem.first_state()
        self.time = problem.relaxation_time()
        if not SHORTEST_TIME <= self.time <= LONGEST_TIME:
            raise NotCovered(
                f"the agents relax in {self.time:.3g}p steps, and the closure exact follows only "
                f"{SHORTEST_TIME:g}p to {LONGEST_TIME:g}p: use the closure best"
            )
        ends = resolution.slowest_rate, resolution.fastest_rate
        self.rates = np.geomspace(*ends, SIZES["modes"] - 1) / self.time
        self.step = self.time / resolution.steps_to_relax
        # Averaging σ[q] over the path of q within a step makes the step's error second order.
        sigma2 = _volatility_and_response(self.state)[0]
        width = math.sqrt(agents.coupling * sigma2 * self.step) / 2
        self.choices = transformed(agents.choices, width=width)

    def grid(self, width: int) -> Grid:
        resolution, slowest_time = self.resolution, min(1 / self.rates[0], 160)
        burn_in = resolution.burn_in * max(slowest_time, 4)
        window = resolution.window * max(slowest_time, 16)
        # A long run gets fewer histories, and fast agents get more ticks in a unit of time.
        width >>= max(0, round(math.log2(slowest_time / 30)))
        width <<= max(0, math.ceil(math.log2(0.008 / self.time)))
        ticks_in_bin = max(round(min(self.time / 4, window / 256) * width), 1)
        rates = np.append(self.rates[0] / 4, self.rates)
        return Grid(width, burn_in, window, rates, ticks_in_bin / width)

    def rounds(self, rng: Random) -> Iterator[_Round]:
        problem, resolution, state = self.problem, self.resolution, self.state
        sigma2 = _volatility_and_response(state)[0]
        bids = self._first_bid_modes(rng)
        for part in [2] * resolution.discarded + [1] * resolution.measured:
            _require_solvable(problem.agents, state)
            modes = self._agent_modes(state, sigma2, bids, resolution.batches // part, rng)
            grid = self.grid(resolution.width // part)
            visits = Market(grid, state, modes, problem.blur, rng).run(problem.at_random_times)
            state, values = _updated(problem, state, visits)
            bids, sigma2 = visits.modes, values["sigma2"]
            if not all(map(math.isfinite, values.values())) or sigma2 <= 0:
                raise NotCovered("the closure exact does not converge here: use the closure best")
            yield _Round(values, modes.misfit, np.bincount(visits.counts), visits.recurrence)

    def _first_bid_modes(self, rng: Random) -> BidModes:
        """Solve the game with fake history, where R = 1/(1 + G) needs no bid process.

        The shapes converge more slowly as χ grows, and these rounds are cheap.
        """
        state, rates = self.state, self.grid(self.resolution.width).rates
        _require_solvable(self.problem.agents, state)
        sigma2, chi_r = _volatility_and_response(state)
        z = 1j * np.geomspace(rates[0], rates[-1], 2 * len(rates))[:, None]
        bids = BidModes(rates, _FIRST_SHARES, np.zeros(1), np.ones(1))
        found = []
        for _ in range(2 + round(min(2 * state.chi, 16))):
            modes = self._agent_modes(state, sigma2, bids, 1, rng)
            kept = 1 / (1 + state.chi * (modes.response / (1 + z / modes.rates)).sum(axis=1))
            fit = fit_shares(1 / (1 + z / rates), (1 - kept) / (1 - chi_r), np.abs(kept))
            bids = replace(bids, response=fit.shares)
            found.append(fit.shares)
        return replace(bids, response=np.mean(found[len(found) // 2 :], axis=0))

    def _agent_modes(
        self, state: State, sigma2: float, bids: BidModes, batches: int, rng: Random
    ) -> AgentModes:
        agents, rates, step = self.problem.agents, self.rates, self.step
        return agent_modes(agents, state, sigma2, bids, rates, step, self.choices, batches, rng)


def _volatility_and_response(state: State) -> tuple[float, float]:
    """sigma2 and χ_R, for visits at random times."""
    sigma2 = state.signal * state.rho.unexploited(state.chi) + state.scatter
    return sigma2, state.rho.responses(state.chi)[0]


def _require_solvable(agents: Agents, state: State) -> None:
    chi_r, square = state.rho.responses(state.chi)
    if state.chi > LARGEST_CHI or agents.pull(chi_r - state.chi * square) <= 1e-6 * agents.pull(1):
        raise NotCovered(
            "the closure exact does not converge this close to the transition, where the game "
            "relaxes ever more slowly: use the closure best"
        )


def _unbiased(values: Array) -> float:
    """The mean over histories, less its bias ∝ 1/window. The rows are those of `Visits`.

    For a square this is the product of the two independent parts.
    """
    whole, first, second = values.mean(axis=1)
    return float(2 * whole - (first + second) / 2)


def _updated(problem: Problem, state: State, visits: Visits) -> tuple[State, dict[str, float]]:
    """The state that the measured r imply, and its values."""
    f, r, chi = visits.f, visits.r, state.chi
    variance = max(_unbiased((r - r.mean(axis=1, keepdims=True)) ** 2), 0)
    nodes = np.sort(r[0]).reshape(_NODES_OF_R, -1).mean(axis=1)
    nodes = _unbiased(r) + (nodes - nodes.mean()) * math.sqrt(variance / nodes.var())
    # Visits at random times would give these r at the frequencies r/(1 − χr). With those the usual
    # equations hold as they are, and they tell how r changes with χ until the next round.
    rho = Frequencies(
        nodes / np.maximum(1 - chi * nodes, 1e-9), np.full(_NODES_OF_R, 1 / _NODES_OF_R)
    )
    new = problem.equations.solve(problem.agents.alpha, rho, near=state)

    unexploited = _unbiased(r * r / np.maximum(f, 1e-9))
    predictability = new.signal * unexploited * rho.unexploited(new.chi) / rho.unexploited(chi)
    fluctuations = (visits.sigma2 - state.signal * unexploited) * new.scatter / state.scatter
    values = {name: value for name, value in new.values().items() if value is not None}
    values |= {"H": predictability, "sigma2": predictability + fluctuations}
    return new, values | {"mu2": _unbiased(f * f), "mu3": _unbiased(f * f * f)}


def _summary(chains: list[list[_Round]], grid: Grid) -> Solution:
    rounds = [found for chain in chains for found in chain]
    if (misfit := np.mean([found.misfit for found in rounds])) > _LARGEST_MISFIT:
        raise NotCovered(
            "the closure exact does not converge here, since its fits of the agents' response are "
            f"off by {misfit:.0%}: use the closure best"
        )
    values, errors = {}, {}
    for name in rounds[0].values:
        found = np.array([[one.values[name] for one in chain] for chain in chains])
        values[name], errors[name] = _mean_and_error(found.mean(axis=1))
        early, late = np.array_split(found, 2, axis=1)
        drift, drift_error = _mean_and_error(late.mean(axis=1) - early.mean(axis=1))
        # phi can be tiny, and it follows from the same u as c.
        if name != "phi" and abs(drift) > 4 * drift_error + _LARGEST_DRIFT * abs(values[name]):
            raise NotCovered(
                f"the closure exact does not converge here, since {name} still drifts by "
                f"{abs(drift / values[name]):.1%}: use the closure best"
            )
    counts = np.zeros(max(len(found.counts) for found in rounds))
    for one in rounds:
        counts[: len(one.counts)] += one.counts
    frequencies = Frequencies(np.arange(len(counts)) / grid.window, counts / counts.sum())
    recurrence = np.mean([found.recurrence for found in rounds], axis=0)
    # The first bin holds lags up to one bin, with a weight that falls linearly. Δ₂ rises as √τ
    # there, so its mean belongs to the lag (8/15)² bins.
    lags = grid.bin * np.append((8 / 15) ** 2, np.arange(1, len(recurrence)))
    return Solution(values, errors, frequencies, lags, recurrence)


def _mean_and_error(samples: Array) -> tuple[float, float]:
    return float(samples.mean()), float(samples.std(ddof=1) / math.sqrt(len(samples)))
