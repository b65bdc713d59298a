"""Solves the two-time equations several times over, for their errors.

Many copies of the agent and one bid process march through time steps Δ. Step k goes as follows.

1. Each agent crosses the step in substeps, on a Brownian bridge, with R and Σ from the step
   before. This gives its mean choice m_k during the step.
2. C_kj is the mean of m_k m_j. G follows from the correlation of m_k with the white noise from
   which ν is built, so it needs no derivative of σ[q], which may be a step function.
3. Each history's Gaussian term is extended by one step, and its earlier bids act through G.
4. The history plugin plays 2pΔ/η bids. Each gets white noise of variance (1 − C_kk)/2, for the
   switching that m_k averages over, and loses ηG_kk times the bids already made on its history in
   this step. Without these two terms, a true history would lock into a short cycle.
5. If the variance of the bids is far from what the agents assumed, the step is repeated with a
   better guess. This carries the solver through a fast start, such as that from q = 0.
6. R and Σ follow from the visits to each history, and they move each q to the end of the step.
"""

import math
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np

from mgframe import Array, InputError, Message, Model, Random, Timeline, TwoTime
from mgframe_plugins.theory.processes import AGENTS, HISTORIES, bytes_needed, march

MOST_BINS = 4000
_REPLICAS = 4
_SHORTEST_STEP = 1e-3  # × η: 65 bids a bin
_C_TOLERANCE, _SIGMA2_TOLERANCE = 0.02, 0.03


def _split(model: Model, timeline: Timeline) -> int:
    """The bins in a reported interval. It is even, so that the step can be doubled as a check."""
    eta = model.learning_rate
    longest = timeline.step or 0.1 * eta * min(1, math.sqrt(2 / model.alpha))
    split = 2 * math.ceil(timeline.every / longest / 2 - 1e-9)
    if timeline.every / split < _SHORTEST_STEP * eta:
        raise InputError(
            f"the time step {timeline.every / split:.3g} is below the limit of "
            f"{_SHORTEST_STEP:g} × the learning rate: raise every or step"
        )
    if (bins := split * (timeline.intervals + 1)) > MOST_BINS:
        raise InputError(
            f"reaching t = {timeline.times[-1]:g} takes {bins} time steps of "
            f"{timeline.every / split:.3g}, and the limit is {MOST_BINS}: lower until or raise step"
        )
    return split


def solve_dynamics(model: Model, timeline: Timeline) -> TwoTime:
    split, replicas = _split(model, timeline), max(2, round(_REPLICAS * timeline.effort))
    # G, R and Σ are means over the interval after each time, so the last time needs one more.
    intervals = timeline.intervals + 1
    needed = bytes_needed(split * intervals, intervals)
    kept = 2 * replicas * 64 * intervals**2
    if needed + kept > timeline.memory:
        raise InputError(
            f"reaching t = {timeline.times[-1]:g} needs {(needed + kept) / 1e9:.3g} GB of memory, "
            f"and {timeline.memory / 1e9:.3g} GB is available: lower until, or raise step"
        )
    jobs = min(timeline.jobs, (timeline.memory - kept) // needed)
    splits = [split] * replicas + [split // 2] * replicas
    solutions = _march_all(model, timeline, splits, jobs)

    values, errors = _mean_and_error([found for found, _ in solutions[:replicas]])
    coarse, coarse_errors = _mean_and_error([found for found, _ in solutions[replicas:]])
    shifts = {}
    for name, scale in (("C", 1), ("sigma2", values["sigma2"])):
        noise = np.hypot(errors[name], coarse_errors[name]) / scale
        noise = np.maximum(noise, np.sqrt(np.mean(noise**2)))
        shift = np.abs(values[name] - coarse[name]) / scale - 2 * noise
        shifts[name] = max(0.0, float(shift.max()))
    details = {
        "step": timeline.every / split,
        "replicas": replicas,
        "agents": AGENTS,
        "histories": HISTORIES,
        "step_error_C": shifts["C"],
        "step_error_sigma2": shifts["sigma2"],
    }
    inconsistent = sum(count for _, count in solutions[:replicas])
    warnings = _warnings(values, errors, shifts, inconsistent)
    return TwoTime(values=values, errors=errors, details=details, warnings=warnings)


def _march_all(
    model: Model, timeline: Timeline, splits: list[int], jobs: int
) -> list[tuple[dict[str, Array], int]]:
    intervals, stop, lock = timeline.intervals + 1, threading.Event(), threading.Lock()
    # A bin costs as much as looking back over 100 others.
    total = sum(k + 100 for split in splits for k in range(split * intervals))
    done = 0

    def tick(k: int) -> None:
        nonlocal done
        if stop.is_set():
            raise CancelledError
        with lock:
            done += k + 100
            timeline.progress(done / total)

    def solve(number: int) -> tuple[dict[str, Array], int]:
        rng = Random(timeline.seed, number, "dynamics")
        with np.errstate(over="ignore", invalid="ignore"):
            return march(model, timeline.every, intervals, splits[number], rng, tick)

    with ThreadPoolExecutor(jobs) as threads:
        try:
            return list(threads.map(solve, range(len(splits))))
        finally:
            stop.set()


def _mean_and_error(found: list[dict[str, Array]]) -> tuple[dict[str, Array], dict[str, Array]]:
    stacks = {name: np.array([one[name] for one in found]) for name in found[0]}
    return (
        {name: stack.mean(axis=0) for name, stack in stacks.items()},
        {name: stack.std(axis=0, ddof=1) / math.sqrt(len(stack)) for name, stack in stacks.items()},
    )


def _warnings(
    values: dict[str, Array], errors: dict[str, Array], shifts: dict[str, float], inconsistent: int
) -> list[str]:
    warnings: list[str] = []
    if shifts["C"] > _C_TOLERANCE or shifts["sigma2"] > _SIGMA2_TOLERANCE:
        text = (
            f"the theory depends on its time step: doubling it moves C by {shifts['C']:.3f} and "
            f"sigma2 by {shifts['sigma2']:.1%}. Use a shorter step"
        )
        warnings.append(Message(text, "theory-time-step"))
    noise = float(errors["C"].max()), float((errors["sigma2"] / values["sigma2"]).max())
    if noise[0] > _C_TOLERANCE or noise[1] > _SIGMA2_TOLERANCE:
        text = (
            f"the theory's sampling error reaches {noise[0]:.3f} in C and {noise[1]:.1%} in "
            "sigma2. Use more effort"
        )
        warnings.append(Message(text, "theory-sampling"))
    if inconsistent:
        text = (
            f"in {inconsistent} time steps the agents and the bids did not become consistent: the "
            "game moves faster than the solver can follow, so its result is rough"
        )
        warnings.append(Message(text, "theory-inconsistent"))
    return warnings
