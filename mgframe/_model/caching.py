"""Remembers what was worked out for the last few games."""

from collections.abc import Callable, Hashable
from typing import Concatenate, ParamSpec, TypeVar

from mgframe._model.components.component import declared_parameters, revision_of
from mgframe._model.game import Game, components_of

R = TypeVar("R")
P = ParamSpec("P")
_MOST_KEPT = 8


def once_a_game(function: Callable[Concatenate[Game, P], R]) -> Callable[Concatenate[Game, P], R]:
    """Cache by the very `Game` that is given first, if nothing can change what its rules do."""

    results: dict[tuple[Hashable, ...], tuple[Game, R]] = {}

    def call(game: Game, /, *others: P.args, **named: P.kwargs) -> R:
        if known := results.get(key := (id(game), *others)):
            return known[1]
        result = function(game, *others, **named)
        if _is_fixed(game):
            results[key] = game, result  # while the game is kept, no other has its id
            for oldest in list(results)[:-_MOST_KEPT]:
                results.pop(oldest, None)
        return result

    return call


def _is_fixed(game: Game) -> bool:
    """Without a revision, a plugin may read a notebook's variables, which change between runs."""
    return all(
        revision_of(type(rule)) and vars(rule).keys() == declared_parameters(type(rule)).keys()
        for rule in components_of(game)
    )
