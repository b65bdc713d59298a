"""Remembers what was worked out for the last few games."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Concatenate, ParamSpec, TypeVar

from mgframe._model.components.component import declared_parameters, revision_of
from mgframe._model.game import Game, components_of

R = TypeVar("R")
P = ParamSpec("P")


def once_a_game(function: Callable[Concatenate[Game, P], R]) -> Callable[Concatenate[Game, P], R]:
    """Cache by the very `Game` that is given first, if nothing can change what its rules do."""

    @lru_cache(8)
    def cached(game: _Same, *others: Hashable) -> R:
        return function(game.game, *others)  # type: ignore[arg-type, call-arg]

    def call(game: Game, /, *others: P.args, **named: P.kwargs) -> R:
        same = _Same(game)
        return cached(same, *others) if _is_fixed(same) else function(game, *others, **named)

    return call


class _Same:
    def __init__(self, game: Game) -> None:
        self.game = game

    def __hash__(self) -> int:
        return id(self.game)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.game is self.game


@lru_cache(8)
def _is_fixed(same: _Same) -> bool:
    """Without a revision, a plugin may read a notebook's variables, which change between runs."""
    return all(
        revision_of(type(rule)) and vars(rule).keys() == declared_parameters(type(rule)).keys()
        for rule in components_of(same.game)
    )
