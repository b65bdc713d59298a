"""Remembers what was worked out for the last few objects."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Concatenate, ParamSpec, TypeVar

T = TypeVar("T")
R = TypeVar("R")
P = ParamSpec("P")


def by_identity(function: Callable[Concatenate[T, P], R]) -> Callable[Concatenate[T, P], R]:
    """Cache by the very object that is given first: equal games may hold unequal plugins."""

    @lru_cache(8)
    def cached(key: _Same, *others: Hashable) -> R:
        return function(key.thing, *others)  # type: ignore[arg-type, call-arg]

    return lambda thing, /, *others, **_: cached(_Same(thing), *others)


class _Same:
    def __init__(self, thing: object) -> None:
        self.thing = thing

    def __hash__(self) -> int:
        return id(self.thing)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.thing is self.thing
