"""What the sizes of some points say by themselves: which share an α, and which size was varied.

N is a whole number, so one α gives another p/N at each p.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from mgframe._measure.result import Result

Size = tuple[int, int]  # N and p


def size_of(point: Result) -> Size:
    return point.parameters["agents"], point.parameters["histories"]


def at_one_alpha(points: Iterable[Result]) -> list[list[Result]]:
    """The points that were meant to have one α, by growing size.

    From the largest p down, each group takes the point that suits it best. With few agents
    several nominal α's are one point, which serves each of them. A point that no group takes
    starts one.
    """

    def per_history(group: list[Result]) -> float:
        return 1 / float(group[0].parameters["alpha"])

    by_histories: dict[int, list[Result]] = {}
    for point in points:
        by_histories.setdefault(point.parameters["histories"], []).append(point)
    groups: list[list[Result]] = []  # by growing N/p, and each from its largest point down
    for histories in sorted(by_histories, reverse=True):
        waiting = by_histories[histories]
        first_with = _index(waiting)
        choices: dict[int, list[tuple[Any, int]]] = {}
        for agents in {point.parameters["agents"] for point in waiting}:
            low = bisect_left(groups, (agents - 2) / histories, key=per_history)
            high = bisect_right(groups, (agents + 2) / histories, key=per_history)
            for g in (g for g in range(low, high) if groups[g][-1].parameters["agents"] > agents):
                keys = _wishes(groups[g][0], agents, histories)
                for w in {first_with[key] for key in keys if key in first_with}:
                    if (mismatch := _mismatch(waiting[w], groups[g][0])) is not None:
                        choices.setdefault(g, []).append((mismatch, w))
        taken = {g: min(found)[1] for g, found in choices.items()}
        for g, w in taken.items():
            groups[g].append(waiting[w])
        for w in sorted(set(range(len(waiting))) - set(taken.values())):
            insort(groups, [waiting[w]], key=per_history)
    return sorted((group[::-1] for group in groups), key=lambda g: g[-1].parameters["alpha"])


def _index(points: Sequence[Result]) -> dict[tuple[Any, ...], int]:
    """The first point that has N and some other settings. None stands for any value."""
    first_with: dict[tuple[Any, ...], int] = {}
    for place, point in enumerate(points):
        known = point.parameters
        own = known["burn_in"], known["steps"], tuple(known["observe"]), known["seed"]
        for key in product([known["agents"]], *((value, None) for value in own)):
            first_with.setdefault(key, place)
    return first_with


def _wishes(largest: Result, agents: int, histories: int) -> Iterator[tuple[Any, ...]]:
    """The keys of `_index` under which the best match for this point may be found."""
    known = largest.parameters
    lengths = [_like_lengths(largest, key, histories) | {None} for key in ("burn_in", "steps")]
    return product([agents], *lengths, (tuple(known["observe"]), None), (known["seed"], None))


def _like_lengths(largest: Result, key: str, histories: int) -> set[int]:
    """The same count of steps, and the same multiple of p."""
    known = largest.parameters
    return {known[key], round(known[key] * histories / known["histories"])}


def _mismatch(point: Result, largest: Result) -> tuple[Any, ...] | None:
    """None if they do not belong together. Otherwise, the smaller the better."""
    ours, theirs = point.parameters, largest.parameters
    shrink = ours["histories"] / theirs["histories"]
    # N is whole, and odd if it follows from α, so each N is up to 1 away from p/α.
    gap = abs(ours["agents"] - theirs["agents"] * shrink)
    if gap > 1 + shrink:
        return None
    other_lengths = [
        ours[key] not in _like_lengths(largest, key, ours["histories"])
        for key in ("burn_in", "steps")
    ]
    return (
        gap,
        sum(other_lengths),
        ours["observe"] != theirs["observe"],
        ours["seed"] != theirs["seed"],
    )


def meant_alphas(points: Iterable[Result]) -> dict[Size, float]:
    """The α of each size. Of all the sizes that share it, the largest comes closest."""
    candidates: dict[Size, list[float]] = {}
    for group in at_one_alpha({size_of(point): point for point in points}.values()):
        agents, histories = size_of(group[-1])
        for point in group:
            candidates.setdefault(size_of(point), []).append(histories / agents)
    return {
        (agents, histories): min(alphas, key=lambda alpha: abs(histories / alpha - agents))
        for (agents, histories), alphas in candidates.items()
    }


def varied_sizes(alphas: Mapping[Size, float]) -> tuple[str, ...]:
    """None, one or two of "agents", "histories" and "alpha". `alphas` are those that were meant."""
    values: dict[str, set[float]] = {
        "alpha": set(alphas.values()),
        "agents": {agents for agents, _ in alphas},
        "histories": {histories for _, histories in alphas},
    }
    total, count = len(alphas), {key: len(found) for key, found in values.items()}
    if total <= 1:
        return ()
    for fixed, varied in (("agents", "histories"), ("alpha", "agents"), ("histories", "alpha")):
        if count[fixed] == 1:
            return (varied,)
    if count["agents"] == count["histories"] == total and count["alpha"] in (total, total - 1):
        # Given N and α, M is rounded, and that moves α by up to a factor of √2 either way.
        alpha, agents = (max(values[key]) / min(values[key]) for key in ("alpha", "agents"))
        return ("agents",) if alpha < 2 < agents / alpha else ("alpha",)
    # The two that were crossed make the fullest grid.
    pairs = (("alpha", "histories"), ("histories", "agents"), ("alpha", "agents"))
    return min(pairs, key=lambda pair: count[pair[0]] * count[pair[1]])
