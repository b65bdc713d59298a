"""The paper's two effective processes, marched together through bins of time."""

import math
from collections.abc import Callable

import numpy as np

from mgframe import Array, Model, NotCovered, Random
from mgframe_plugins.theory import _loops

AGENTS = 48 * 1024
MEMORY = 15
HISTORIES = 1 << MEMORY
# Added to the diagonals, in proportion, because the paths are kept in single precision.
_JITTER = 1e-4
# A bin is played again while the strength of its noise is further than this from the guess.
_MISMATCH, _ATTEMPTS = 0.2, 12
_RESPONSE_WORK = 4e6
_CELLS_PER_DOUBLING = 128


def bytes_needed(bins: int, reports: int) -> int:
    return 4 * bins * (2 * AGENTS + 4 * HISTORIES) + 4 * reports * AGENTS + 80 * bins**2 + 2**23


def _extend_cholesky(factor: Array, covariances: Array) -> Array:
    """Fill in and return the next row of a Cholesky factor."""
    from scipy.linalg import solve_triangular

    k = len(covariances) - 1
    row = factor[k, : k + 1]
    if k:  # SciPy 1.13 refuses an empty matrix
        row[:k] = solve_triangular(factor[:k, :k], covariances[:k], lower=True, check_finite=False)
    least = _JITTER * covariances[k] + 1e-20
    row[k] = math.sqrt(max(covariances[k] - (row[:k] ** 2).sum(), 0) + least)
    return row


class Agents:
    """Many draws of dq/dt = −α ∫ R σ[q] + √α × noise."""

    def __init__(self, model: Model, bins: int, step: float, rng: Random) -> None:
        self._rng = rng
        self._substeps = min(256, 4 * math.ceil(model.alpha * step / model.learning_rate / 0.2))
        self._choices = choice_table(model)
        self._q = (model.bias + model.spread * rng.normal(AGENTS)).astype(np.float32)
        # Each bin's mean choices, and the white noise behind its Gaussian force.
        self._means = np.zeros((bins, AGENTS), np.float32)
        self._white = np.zeros((bins, AGENTS), np.float32)
        self._factor = np.zeros((bins, bins))
        self._past_force = np.zeros(AGENTS, np.float32)
        self.start_choices = _loops.look_up(self._choices, self._q)
        #: The choices in the latest bin's first substep. σ[q] at its edge would be less accurate.
        self.first_choices = np.zeros(AGENTS, np.float32)

    def try_bin(self, k: int, pull: float, kick: float) -> Array:
        """Cross bin k with a guess at R and Σ, and the force from the past that the last bin had.

        Returns the bin's row of C, for choices averaged over bins.
        """
        self._white[k] = self._rng.normal(AGENTS)
        self._kick = kick
        force = self._past_force + np.float32(kick) * self._white[k]
        mean = self._means[k]
        _loops.cross_bin(
            self._q,
            force,
            pull,
            kick,
            self._substeps,
            self._choices,
            self._rng,
            self.first_choices,
            mean,
        )
        return _loops.overlaps(self._means[: k + 1], mean)

    def response(self, k: int) -> Array:
        """The row of G from ⟨choice × white noise⟩, which needs no derivative of σ."""
        from scipy.linalg import solve_triangular

        with_white = _loops.overlaps(self._white[: k + 1], self._means[k])
        factor = self._factor[: k + 1, : k + 1].copy()
        factor[k, k] = self._kick
        if k:
            factor[k, : k - 1] = factor[k - 1, : k - 1]
        return np.asarray(solve_triangular(factor.T, with_white, check_finite=False))

    def finish_bin(self, k: int, pulls: Array, covariances: Array) -> float:
        """Move q by the bin's real R and Σ. Returns the strength of its fresh noise."""
        row = _extend_cholesky(self._factor, covariances)
        self._past_force = _loops.combine(row[:k], self._white)
        self._past_force -= _loops.combine(pulls[:k], self._means)
        self._q += self._past_force
        self._q += np.float32(row[k]) * self._white[k] - np.float32(pulls[k]) * self._means[k]
        return float(row[k])


def choice_table(model: Model) -> Array:
    """σ[q] in cells under 1% wide, for any size of q: first for q ≥ 0, and then for −q."""
    powers_of_two = np.append(0, 2.0 ** np.arange(-126, 130))
    middles = (np.arange(_CELLS_PER_DOUBLING) + 0.5) / _CELLS_PER_DOUBLING
    q = (powers_of_two[:-1, None] + np.outer(np.diff(powers_of_two), middles)).ravel()
    with np.errstate(over="ignore", under="ignore"):
        positive = np.asarray(model.noise.mean_choice(q))
    if positive.shape != q.shape or not (np.abs(positive) <= 1).all():
        raise NotCovered(f"the mean choice of noise '{model.noise}' is not within [−1, 1]")
    return np.concatenate([positive, -positive]).astype(np.float32)


class Market:
    """One draw of the bid process, on the histories that the model's own plugin gives."""

    def __init__(self, model: Model, bins: int, step: float, rng: Random) -> None:
        self._rng, self._eta = rng, model.learning_rate
        self._steps = np.diff(np.rint(np.arange(bins + 1) * 2 * HISTORIES * step / self._eta))
        self._history = rng.bits() % HISTORIES
        self._process = model.history.process(MEMORY, Random(rng.bits()), self._history)
        self._white = np.zeros((bins, HISTORIES), np.float32)
        self._sums = np.zeros((bins, HISTORIES), np.float32)
        self._visits = np.zeros((bins, HISTORIES), np.float32)
        self._weights = np.zeros((HISTORIES, bins), np.float32)
        self._latest_weights = np.zeros(HISTORIES, np.float32)
        self._factor = np.zeros((bins, bins))
        self._feedback = np.zeros((bins, bins))

    def try_bin(self, k: int, correlation: Array, response: Array) -> tuple[float, Array]:
        """Play bin k. Returns its mean A², and its sums' overlaps with those of each bin."""
        self._white[k] = self._rng.normal(HISTORIES)
        self._feedback[:k, k] = self._eta / 2 * response[:k]
        levels = _loops.combine(_extend_cholesky(self._factor, (1 + correlation) / 2), self._white)
        levels -= _loops.combine(self._eta / 2 * response[:k], self._sums)
        self._history, squares = _loops.play_bin(
            self._process,
            self._history,
            int(self._steps[k]),
            levels,
            # What the bin's mean choices leave out acts as white noise.
            math.sqrt(max(0, 1 - correlation[k]) / 2),
            # G[k, k] averages over pairs of times, of which only half are causal.
            self._eta * response[k],
            self._rng,
            self._sums[k],
            self._latest_weights,
            self._visits[k],
        )
        return squares, _loops.overlaps(self._sums[: k + 1], self._sums[k])

    def finish_bin(self, k: int) -> Array:
        """The mean response of bin k's sum of bids to the level in each bin."""
        self._weights[:, k] = self._latest_weights
        visited = np.flatnonzero(self._latest_weights)
        visits = 1 + k * len(visited) / HISTORIES
        chosen = visited[:: 1 + int(len(visited) * visits**2 / _RESPONSE_WORK)].copy()
        row = _loops.respond(self._weights, chosen, self._feedback, k)
        row *= len(visited) / max(1, len(chosen)) / HISTORIES
        row[k] = self._latest_weights.mean(dtype=float)
        return row

    def predictability(self, split: int) -> Array:
        """H in each interval of `split` bins, as `mgframe.dynamics` measures it in a game.

        That is the mean of A × the mean bid on its history in the first half of the time so far.
        """
        found, halfway = [], 0
        past_sums, past_visits = np.zeros((2, HISTORIES))
        for end in range(split, len(self._sums) + 1, split):
            added, halfway = slice(halfway, end // 2), end // 2
            past_sums += self._sums[added].sum(axis=0)
            past_visits += self._visits[added].sum(axis=0)
            seen, now = past_visits > 0, slice(max(end - split, halfway), end)
            sums, visits = (bins[now].sum(axis=0)[seen] for bins in (self._sums, self._visits))
            products = (sums * past_sums[seen] / past_visits[seen]).sum()
            found.append(products / visits.sum() if visits.any() else math.nan)
        return np.array(found)


def march(
    model: Model, every: float, intervals: int, split: int, rng: Random, tick: Callable[[int], None]
) -> tuple[dict[str, Array], int]:
    """One solution with `split` bins to an interval, and how many bins stayed inconsistent."""
    bins, step, eta, alpha = intervals * split, every / split, model.learning_rate, model.alpha
    agents, market = Agents(model, bins, step, rng), Market(model, bins, step, rng)
    response, memory, noise = np.zeros((3, bins, bins))
    squares, snapshots, inconsistent = np.zeros(bins), [], 0
    pull, variance, fresh_share = alpha * step, alpha * eta * step, 1.0
    for k in range(bins):
        low, high = 0.0, math.inf
        for _ in range(_ATTEMPTS):
            correlation = agents.try_bin(k, pull, math.sqrt(variance * fresh_share))
            response[k, : k + 1] = agents.response(k)
            squares[k], overlaps = market.try_bin(k, correlation, response[k, : k + 1])
            found = alpha * eta**2 / 2 * float(overlaps[k])
            if abs(found - variance) <= _MISMATCH * variance:
                break
            # More noise among the agents calms the bids, so the two meet between these bounds.
            low, high = (low, variance) if found < variance else (variance, high)
            toward = min(found, 4 * variance) if math.isfinite(found) else 4 * variance
            variance = toward if low < toward < high else math.sqrt(low * high)
        else:
            inconsistent += 1
        if k % split == 0:
            snapshots.append(agents.first_choices.copy() if k else agents.start_choices)
        if not 0 < found < 1e20:
            raise NotCovered(f"the bid process runs away at t = {k * step:.3g}: try a shorter step")
        noise[k, : k + 1] = noise[: k + 1, k] = alpha * eta**2 / 2 * overlaps
        memory[k, : k + 1] = alpha * eta / 2 * market.finish_bin(k)
        kick = agents.finish_bin(k, memory[k, : k + 1], noise[k, : k + 1])
        pull, variance, fresh_share = memory[k, k], found, kick**2 / found
        tick(k)

    def by_interval(matrix: Array) -> Array:
        return np.asarray(matrix.reshape(intervals, split, intervals, split).sum(axis=(1, 3)))

    choices = np.array(snapshots)
    correlations = np.array([_loops.overlaps(choices, row) for row in choices])
    np.fill_diagonal(correlations, 1)
    return {
        "C": correlations,
        "G": by_interval(response) / split**2,
        "R": by_interval(memory) / (alpha * every**2),
        "Sigma": by_interval(noise) / (alpha * every**2),
        "sigma2": squares.reshape(intervals, split).mean(axis=1)[:-1],
        "H": market.predictability(split)[:-1],
    }, inconsistent
