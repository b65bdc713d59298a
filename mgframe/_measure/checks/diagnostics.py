"""Finds the samples that make mean ± error a poor summary.

Everything here reads stored values alone, so a folder of any age gets the same warnings.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.messages import Message
from mgframe._measure.statistics import Tally, are_fractions_of

# A sample has locked if the rarer half of the histories gets less than this share of its steps
# (an ordinary game gives them a quarter), or if the mean f² passes this (it stays under 2).
_LOCKED_SHARE, _LOCKED_SQUARE = 0.01, 8
# Gaussian samples fall into two groups so clearly with less than this chance. Groups that lie close
# together mislead less, so they must be clearer.
_BY_CHANCE, _BY_CHANCE_IF_CLOSE = 0.004, 0.0001
# The share of the variance that must lie between the groups. Gaussian samples have 0.64 between
# their upper and lower halves, and evenly spread ones 0.75.
_BETWEEN_MODES, _FROM_OUTLIERS = 0.8, 0.5
_MOST_NAMED = 5


@dataclass(frozen=True)
class Split:
    """Two groups of samples with a gap between them."""

    #: Where the smaller group's samples stand among all.
    places: tuple[int, ...]
    bimodal: bool


def diagnose(
    tally: Tally,
    agents: int,
    steps_per_history: float,
    negligible: Callable[[str], float],
    empty_groups: Sequence[str] = (),
) -> dict[Message, set[str]]:
    """Each warning, with the numbers that it calls into question."""
    numbers = tally.numbers()
    unknown = _not_a_number(tally, numbers, tuple(f"_{name}" for name in empty_groups))
    findings: dict[Message, set[str]] = {text: set() for text in unknown}
    uneven = tally.unevenness if "mu2" in numbers else []  # a population may ignore the history
    if locked := [i for i, each in enumerate(uneven) if has_locked(*each, steps_per_history)]:
        text = (
            f"{_samples(tally, locked)} locked on to a few histories, so mean ± error is a poor "
            f"summary. Quote {_medians_text(numbers, list(numbers))}"
        )
        findings[Message(text, "locked")] = set(numbers)
    names_by_split: dict[Split, list[str]] = {}
    for name, values in numbers.items():
        split = find_split(values, agents)
        if split and not set(split.places) <= set(locked):
            apart, others = _medians(values, split)
            if abs(apart - others) > negligible(name):
                names_by_split.setdefault(split, []).append(name)
    for split, names in names_by_split.items():
        apart, others = _medians(numbers[names[0]], split)
        what = "outliers in" if split.places[1:] else "an outlier in"
        text = (
            f"{'a bimodal' if split.bimodal else what} {', '.join(names)}: "
            f"{_samples(tally, split.places)} had {names[0]} near {apart:z.3g}, and the others "
            f"near {others:z.3g}. Take more samples, or quote {_medians_text(numbers, names)}"
        )
        findings[Message(text, "outliers")] = set(names)
    return findings


def find_split(values: Array, agents: int) -> Split | None:
    """The cut through the sorted values that leaves the most variance between its two sides."""
    if len(values) < 4:
        return None
    order = np.argsort(values, kind="stable")[: np.count_nonzero(values == values)]  # NaN is last
    count = len(order)
    if count < 4 or not (width := values[order[-1]] - values[order[0]]) > 1e-9 * abs(
        values[order[0]]
    ):
        return None
    scaled = (values[order] - values[order].mean()) / width
    total = float(np.square(scaled).sum())
    close = width < 0.5 * np.abs(values[order]).max()
    if are_fractions_of(values[order], agents):
        # A fraction of the agents moves in steps of 1/N, and one such step is no gap.
        total += count / (agents * width) ** 2
        close = close or width < 0.1
    below = np.arange(1, count)
    shares = np.cumsum(scaled)[:-1] ** 2 * count / (below * (count - below) * total)
    cut = int(shares.argmax()) + 1
    share, fewer = min(float(shares[cut - 1]), 1 - 1e-15), min(cut, count - cut)
    bimodal = fewer > max(1, count / 5)
    if share < (_BETWEEN_MODES if bimodal else _FROM_OUTLIERS):
        return None
    # A bound on Student's tail, times the number of ways to choose the smaller group.
    ways = math.lgamma(count + 1) - math.lgamma(cut + 1) - math.lgamma(count - cut + 1)
    chance = _BY_CHANCE_IF_CLOSE if close else _BY_CHANCE
    if ways + (count - 2) / 2 * math.log1p(-share) > math.log(chance):
        return None
    return Split(tuple(sorted((order[:cut] if cut == fewer else order[cut:]).tolist())), bimodal)


def has_locked(rarer_share: float, mean_square: float, steps_per_history: float) -> bool:
    # In a short window many histories go unvisited anyway, and counting noise adds to f².
    avoids_half = steps_per_history >= 4 and rarer_share < _LOCKED_SHARE
    return avoids_half or mean_square > _LOCKED_SQUARE * (1 + 1 / steps_per_history)


def _not_a_number(
    tally: Tally, numbers: Mapping[str, Array], expected: tuple[str, ...]
) -> list[Message]:
    """`expected` are the endings of the names that can only be NaN."""
    warnings = []
    for name, places in tally.unknown.items():
        if name.endswith(expected):
            continue
        text = f"{name} is NaN in {len(places)} of {tally.count} samples"
        if len(places) < tally.count:
            text += f" ({_listed(tally, places)}), so its mean is unknown"
        if len(places) < tally.count and name in numbers:
            text += f". The median of the others is {_median(numbers[name])}"
        warnings.append(Message(text, "nan"))
    return warnings


def _medians(values: Array, split: Split) -> tuple[float, float]:
    """Of the smaller group, and of the others."""
    apart, others = values[list(split.places)], np.delete(values, split.places)
    return float(np.median(apart)), float(np.nanmedian(others))


def _medians_text(numbers: Mapping[str, Array], names: Sequence[str]) -> str:
    known = [name for name in names if np.isfinite(numbers[name]).any()]
    medians = ", ".join(f"{name} = {_median(numbers[name])}" for name in known)
    return f"the median{'s' * (len(known) > 1)}, {medians}"


def _median(values: Array) -> str:
    return f"{np.nanmedian(values):z.3g}"


def _samples(tally: Tally, places: Sequence[int]) -> str:
    if len(places) == tally.count > 1:
        return f"all {tally.count} samples"
    return f"{len(places)} of {tally.count} samples ({_listed(tally, places)})"


def _listed(tally: Tally, places: Sequence[int]) -> str:
    named = ", ".join(str(tally.indices[place]) for place in places[:_MOST_NAMED])
    return f"sample{'s' if places[1:] else ''} {named}{', ...' if places[_MOST_NAMED:] else ''}"
