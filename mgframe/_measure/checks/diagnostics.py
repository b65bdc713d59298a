"""Finds the samples that make mean ± error a poor summary.

Everything here reads stored values alone, so a folder of any age gets the same warnings.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.messages import Finding, Message
from mgframe._base.values import listed
from mgframe._measure.statistics import Tally, are_fractions_of, median, rounded_to_error

# A sample has locked if the rarer half of the histories gets less than this share of its steps
# (an ordinary game gives them a quarter), or if the mean f² passes this (it stays under 2).
_LOCKED_SHARE, _LOCKED_SQUARE = 0.01, 8
# Gaussian samples fall into two groups so clearly with less than this chance. Groups that lie close
# together mislead less, so they must be clearer.
_BY_CHANCE, _BY_CHANCE_IF_CLOSE = 0.004, 0.0001
# The share of the variance that must lie between the groups. Gaussian samples have 0.64 between
# their upper and lower halves, and evenly spread ones 0.75.
_BETWEEN_MODES, _FROM_OUTLIERS = 0.8, 0.5
_MOST_NAMED, _MOST_MEDIANS = 5, 2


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
        medians = _medians_text(numbers, _beginning_with(numbers, "sigma2", "mu2"))
        # If every sample locks, it is the game's nature and not its size.
        cure = "Quote" if len(locked) == tally.count else "Use more agents, or quote"
        text = (
            f"{_samples(tally, locked)} locked on to a few histories, so mean ± error is a poor "
            f"summary. {cure} {medians}"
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
        findings[_split_warning(tally, numbers, split, names, negligible)] = set(names)
    return findings


def _split_warning(
    tally: Tally,
    numbers: Mapping[str, Array],
    split: Split,
    names: list[str],
    negligible: Callable[[str], float],
) -> Finding:
    def moves_the_mean(name: str) -> bool:
        apart, others = _medians(numbers[name], split)
        return abs(apart - others) * len(split.places) / tally.count > negligible(name)

    first, *more = names = _beginning_with(names, "sigma2", "H")
    apart, others = _medians(numbers[first], split)
    near = [rounded_to_error(value, abs(apart - others) / 10) for value in (apart, others)]
    what = "has outliers" if split.places[1:] else "has an outlier"
    text = (
        f"{first} {'is bimodal' if split.bimodal else what}: {_samples(tally, split.places)} gave "
        f"about {near[0]}, and the others about {near[1]}. "
    )
    if more:
        shown = more if len(more) <= 3 else [*more[:2], f"{len(more) - 2} more numbers"]
        text += f"The same happens in {listed(shown)}. "
    if len(split.places) > 0.4 * tally.count:  # the median could lie on either side, or between
        text += "Quote both values, since the mean describes neither"
    else:
        text += f"Take more samples, or quote {_medians_text(numbers, names)}"
    return Finding(text, "outliers", filter(moves_the_mean, names))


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
            text += f". The median of the others is {_median_text(numbers[name])}"
        warnings.append(Finding(text, "nan", [name]) if name in numbers else Message(text, "nan"))
    return warnings


def _medians(values: Array, split: Split) -> tuple[float, float]:
    """Of the smaller group, and of the others."""
    apart, others = values[list(split.places)], np.delete(values, split.places)
    return median(apart), median(others)


def _beginning_with(names: Iterable[str], *first: str) -> list[str]:
    return sorted(names, key=lambda name: first.index(name) if name in first else len(first))


def _medians_text(numbers: Mapping[str, Array], names: Sequence[str]) -> str:
    known = [name for name in names if np.isfinite(numbers[name]).any()]
    medians = listed([f"{name} = {_median_text(numbers[name])}" for name in known[:_MOST_MEDIANS]])
    if len(known) > _MOST_MEDIANS:
        return f"medians, such as {medians}"
    return f"the median{'s' * (len(known) > 1)}, {medians}"


def _median_text(values: Array) -> str:
    """Three digits, or 0 if it is tiny beside the spread of the values."""
    middle, spread = median(values), np.nanmax(values) - np.nanmin(values)
    return "0" if abs(middle) < min(1e-4, spread / 100) else f"{middle:z.3g}"


def _samples(tally: Tally, places: Sequence[int]) -> str:
    if len(places) == tally.count > 1:
        return f"all {tally.count} samples"
    return f"{len(places)} of {tally.count} samples ({_listed(tally, places)})"


def _listed(tally: Tally, places: Sequence[int]) -> str:
    named = ", ".join(str(tally.indices[place]) for place in places[:_MOST_NAMED])
    return f"sample{'s' if places[1:] else ''} {named}{', ...' if places[_MOST_NAMED:] else ''}"
