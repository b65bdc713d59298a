"""Which of N, M and α an experiment varied. The points alone tell, so any folders will do."""

from collections.abc import Iterable, Sequence
from typing import Any

from mgframe._measure.result import Result

_Size = tuple[int, int]  # N and M


class Sizes:
    def __init__(self, points: Sequence[Result]) -> None:
        self._alphas = _meant_alphas({_size(point) for point in points})
        self._values: dict[str, set[Any]] = {
            "alpha": set(self._alphas.values()),
            "agents": {agents for agents, _ in self._alphas},
            "memory": {memory for _, memory in self._alphas},
        }
        #: None of the three, one, or two. The first is the natural axis.
        self.varied = self._varied()

    def count(self, key: str) -> int:
        return len(self._values[key])

    def value(self, point: Result, key: str) -> Any:
        """A size. α is the one that was meant, which is the same at every memory."""
        return self._alphas[_size(point)] if key == "alpha" else point.parameters[key]

    @property
    def fixed_alpha(self) -> float | None:
        return min(self._values["alpha"]) if self.count("alpha") == 1 else None

    def series_keys(self, axis: str) -> tuple[str, ...]:
        """The sizes that tell one curve from another, along this axis."""
        if axis not in self._values:
            return self.varied
        if len(self.varied) < 2:
            return () if self.count(axis) == len(self._alphas) else self.varied
        if axis in self.varied:
            return tuple(key for key in self.varied if key != axis)
        return ("alpha",) if "alpha" in self.varied else self.varied[1:]

    def natural_axis(self) -> str:
        return "alpha" if set(self.varied) in ({"agents", "memory"}, {"memory"}) else self.varied[0]

    def _varied(self) -> tuple[str, ...]:
        total, count = len(self._alphas), self.count
        if total == 1:
            return ()
        if count("agents") == 1:
            return ("memory",)
        if count("alpha") == 1:
            return ("agents",)
        if count("memory") == 1:
            return ("alpha",)
        if count("agents") == count("memory") == total and count("alpha") in (total, total - 1):
            # Given N and α, M is rounded, and that moves α by up to a factor of √2 either way.
            alphas, agents = (_spread(self._values[key]) for key in ("alpha", "agents"))
            return ("agents",) if alphas < 2 < agents / alphas else ("alpha",)
        # The two that were crossed make the fullest grid.
        pairs = (("alpha", "memory"), ("memory", "agents"), ("alpha", "agents"))
        pair = min(pairs, key=lambda pair: count(pair[0]) * count(pair[1]))
        longer, shorter = sorted(pair, key=count, reverse=True)
        if longer == "memory" and shorter == "alpha":
            return "agents", "alpha"  # many sizes at a few α: a study of finite size
        return longer, shorter


def _size(point: Result) -> _Size:
    return point.parameters["agents"], point.parameters["memory"]


def _spread(values: Iterable[float]) -> float:
    ordered = sorted(values)
    return ordered[-1] / ordered[0]


def _meant_alphas(sizes: set[_Size]) -> dict[_Size, float]:
    """N is rounded to be odd, so one α gives another 2^M/N at each M. The largest N is closest."""
    meant: dict[_Size, float] = {}
    free: dict[int, set[_Size]] = {memory: set() for _, memory in sizes}  # groups that lack this M
    for agents, memory in sorted(sizes, reverse=True):
        # Each group's largest size, with the N that it would have at this memory.
        scaled = {(n, m): n * 2.0 ** (memory - m) for n, m in free[memory]}
        near = [(n, m) for (n, m), at in scaled.items() if abs(at - agents) <= 1 + at / n]
        if near:
            leader = min(near, key=lambda size: (abs(scaled[size] - agents), size))
        else:
            leader = agents, memory
            for groups in free.values():
                groups.add(leader)
        free[memory].remove(leader)
        meant[agents, memory] = 2 ** leader[1] / leader[0]
    return meant
