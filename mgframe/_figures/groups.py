"""The numbers that a mixed market has once for each group, and that share a panel."""

from collections.abc import Sequence

from mgframe._measure.result import Result

#: By the group's name, its number. The number of the whole market is under "".
Members = dict[str, str]


def shared_panels(points: Sequence[Result], numbers: Sequence[str]) -> dict[str, Members]:
    """Each number, but with gain_crowd and gain_trend among the members of "gain"."""
    groups = dict.fromkeys(name for point in points for name in point.parameters.get("groups", ()))
    panels: dict[str, Members] = {}
    for number in numbers:
        # A part of a group, such as its majority agents, ends in more than the group's name.
        places = [place for name in groups if (place := f"{number}_".find(f"_{name}_")) > 0]
        cut = min(places, default=len(number))
        panels.setdefault(number[:cut], {})[number[cut + 1 :]] = number
    return panels
