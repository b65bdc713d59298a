"""Says which error bars may be too small, because rare samples carry much of the mean.

No test of the samples can find the rare ones that a run did not draw. So these rules name the
games in which `python tests/verify.py coverage` has seen the error bars fail.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from mgframe._base.messages import SKEWED, Finding, Message
from mgframe._base.values import listed
from mgframe._measure.statistics import Tally, are_fractions_of, median

if TYPE_CHECKING:
    from mgframe._measure.result import Result

# Under this many agents, a rare sample locks on to a few histories and moves these means.
_SMALL_GAMES = {"mu2": 50, "mu3": 50, "c": 30, "phi": 30}
# Fewer samples show no shape at all, and many show their own outliers.
_FEWEST_SAMPLES, _MANY_SAMPLES = 4, 100
# A mean lies at least this many errors above its bound, unless its samples are skewed.
_ERRORS_FROM_BOUND = 4
_NEGLIGIBLE = 0.001


def unseen_locking(tally: Tally, agents: int, steps_per_history: float) -> dict[Message, set[str]]:
    """A warning for a small game whose histories follow its bids, with the numbers it concerns."""
    numbers = tally.numbers()
    names = [name for name in numbers if agents < _SMALL_GAMES.get(name, 0)]
    if "mu2" not in names or not 1 < tally.count < _MANY_SAMPLES or steps_per_history < 20:
        return {}
    counting_noise = 1 / steps_per_history
    if median([square for _, square in tally.unevenness]) < 1.05 + counting_noise:
        return {}
    text = (
        f"the error bars of {listed(names)} can be far too small: with {agents} agents, rare "
        "samples lock on to a few histories and carry much of the mean. Quote the median of the "
        "samples, or use more agents"
    )
    return {Finding(text, "rare-samples", names): set(names)}


def skewed_numbers(result: Result, bounds: Mapping[str, float]) -> list[Message]:
    """A note on the numbers that have a lower bound, and whose samples crowd against it."""
    if not _FEWEST_SAMPLES <= result.samples_done < _MANY_SAMPLES:
        return []
    names = [name for name, bound in bounds.items() if _is_skewed(result, name, bound)]
    text = (
        f"the error bar{'s' * (len(names) > 1)} of {listed(names)} may be too small: most samples "
        "lie near the lowest possible value, but a rare one can lie far above it. "
        f"Take {_MANY_SAMPLES} samples if it matters"
    )
    return [Finding(text, SKEWED, names)] if names else []


def _is_skewed(result: Result, name: str, bound: float) -> bool:
    estimate, theory, agents = result[name], result.theory or {}, result.parameters["agents"]
    # Just below the transition, the odd sample of a finite game falls above it.
    alpha_c, alpha = theory.get("alpha_c"), result.parameters["alpha"]
    if alpha_c and theory.get(name) == bound and 0 < 1 - alpha / alpha_c < 1.5 / math.sqrt(agents):
        return True
    if estimate.samples is None or not estimate.samples.min() > bound - _NEGLIGIBLE:
        return False
    if not estimate.error:
        # Only a theory can tell whether a number is always at its bound, or only nearly always.
        return estimate.mean == bound and theory.get(name, bound) != bound
    is_material = estimate.error > _NEGLIGIBLE or are_fractions_of(estimate.samples, agents)
    return bool(is_material and estimate.mean - bound <= _ERRORS_FROM_BOUND * estimate.error)
