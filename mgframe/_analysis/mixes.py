"""Which markets of several groups are one game at different sizes."""

from collections.abc import Iterable

from mgframe._measure.result import Result

Shares = dict[str, float]


def shares_of(points: Iterable[Result]) -> dict[Result, Shares]:
    """Each group's share of the agents, as `trend.share`. A game without groups has none.

    A group has a whole number of agents. So a point takes the shares of a game with more
    histories, if they give each of its groups to within one agent.
    """
    shares: dict[Result, Shares] = {}
    # The mixes that were found so far, each with the most histories that it has.
    known: dict[tuple[tuple[str, float], ...], int] = {}
    for point in sorted(points, key=lambda point: -point.parameters["histories"]):
        groups, total = point.parameters.get("groups", {}), point.parameters["agents"]
        own = {f"{name}.share": group["agents"] / total for name, group in groups.items()}
        larger = [dict(mix) for mix, p in known.items() if p > point.parameters["histories"]]
        near = [(_gap(own, mix), mix) for mix in larger if mix.keys() == own.keys()]
        gap, mix = min(near, key=lambda pair: pair[0], default=(1.0, own))
        shares[point] = mix if round(gap * total, 9) < 1 else own
        known.setdefault(tuple(shares[point].items()), point.parameters["histories"])
    return shares


def _gap(own: Shares, other: Shares) -> float:
    """An empty group is no rounded version of one that has agents."""
    gaps = (abs(own[key] - other[key]) + (bool(own[key]) != bool(other[key])) for key in own)
    return max(gaps, default=0.0)
