"""Says where a measurement differs from the theory, and why if that is known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import TYPE_CHECKING

from mgframe._base.messages import Finding, Message
from mgframe._measure.statistics import are_fractions_of, is_significant, rounded_to_error

if TYPE_CHECKING:
    from mgframe._measure.result import Result

# Chance alone gives a note, on any of a run's numbers, in this share of the runs.
_BY_CHANCE = 1 / 200
# A cause is named only if it can make at least this share of the gap.
_MATERIAL = 0.25


def gap_to_theory(result: Result, name: str, lowest: float | None, negligible: float) -> float:
    """The measurement less the prediction, or 0 if that is within chance or `negligible`."""
    estimate, predicted = result[name], (result.theory or {}).get(name)
    if predicted is None or estimate.error is None:
        return 0
    # An unbiased estimate can dip below the lowest true value. That part is no disagreement.
    gap = max(estimate.mean, -math.inf if lowest is None else lowest) - predicted
    if not negligible < abs(gap) < math.inf:
        return 0
    if abs(gap) - 2 * estimate.error < _from_few_histories(result) * abs(predicted):
        return 0
    deviations = abs(gap) / max(_joint_error(result, name), _least_error(result, name))
    compared = sum((result.theory or {}).get(other) is not None for other in result)
    needed = -NormalDist().inv_cdf(_BY_CHANCE / compared / 2)
    certain = is_significant(deviations, result.samples_done - 1, needed)
    return float(estimate.mean - predicted) if certain else 0


def _from_few_histories(result: Result) -> float:
    """The share by which a crowded game is known to miss a theory for infinitely many histories.

    At α = 1/32, sigma2 is too high by 11%, 7% and 2% for p = 16, 128 and 1024.
    """
    theory = result.theory or {}
    is_crowded = theory.get("ergodic") is False or (theory.get("sigma2") or 0) > 1
    return min(0.15, 1 / math.sqrt(result.parameters["histories"])) if is_crowded else 0


def _joint_error(result: Result, name: str) -> float:
    return math.hypot(result[name].error, result.theory_errors.get(name, 0))


def _least_error(result: Result, name: str) -> float:
    """A fraction of the agents moves in steps of 1/N, so a few samples can be equal by chance."""
    agents, samples = result.parameters["agents"], result[name].samples
    if samples is None or not are_fractions_of(samples, agents):
        return 1e-300
    return float(0.5 / (agents * math.sqrt(result.samples_done)))


def note_on(result: Result, name: str, gap: float, biases: Mapping[str, float]) -> Message:
    """`biases` holds each known cause with the largest shift that it can make, with its sign."""
    error = _joint_error(result, name)
    # A count of errors would overstate the gap, since a few samples give only a rough error.
    size, predicted = rounded_to_error(abs(gap), error), abs(result[name].mean - gap)
    if abs(gap) < predicted:
        size += f" ({abs(gap) / predicted:.0%})"
    text = f"{name} is {size} {'above' if gap > 0 else 'below'} the theory"
    least = abs(gap) - 2 * error
    if causes := {cause: shift for cause, shift in biases.items() if shift / gap >= _MATERIAL}:
        part = "" if abs(sum(causes.values())) >= least else " of a part"
        text += f". Known cause{part}: {'; '.join(causes)}"
        return Finding(text, f"cause-of-{name}", [name])
    accuracy = result.theory_accuracy.get(name, 0)
    if accuracy and accuracy * predicted >= least:
        text += f", which is within the {accuracy:.0%} that the theory states as its accuracy"
    elif _from_few_histories(result):
        text += (
            f", which is for many histories, and this game has {result.parameters['histories']}. "
            "See whether the gap shrinks with N at the same alpha"
        )
    else:
        text += ", which is for infinite N. See whether the gap shrinks with N at the same alpha"
    return Finding(text, "gap", [name])
