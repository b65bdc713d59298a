"""Remembers what was worked out for the last few games."""

from collections.abc import Callable, Hashable
from typing import Concatenate, ParamSpec, TypeAlias, TypeVar

from mgframe._model.components.component import declared_parameters, revision_of
from mgframe._model.game import Game, components_of

R = TypeVar("R")
P = ParamSpec("P")
_MOST_KEPT = 8
_Kept: TypeAlias = dict[tuple[Hashable, ...], tuple[Game, R]]
_fixed: _Kept[bool] = {}


def once_a_game(function: Callable[Concatenate[Game, P], R]) -> Callable[Concatenate[Game, P], R]:
    """Cache by the very `Game` that is given first, if nothing can change what its rules do."""

    results: _Kept[R] = {}

    def call(game: Game, /, *others: P.args, **named: P.kwargs) -> R:
        if known := results.get(key := (id(game), *others)):
            return known[1]
        result = function(game, *others, **named)
        if (_fixed.get(key[:1]) or _keep(_fixed, key[:1], game, _is_fixed(game)))[1]:
            _keep(results, key, game, result)
        return result

    return call


def _keep(kept: _Kept[R], key: tuple[Hashable, ...], game: Game, value: R) -> tuple[Game, R]:
    kept[key] = game, value  # while the game is kept, no other has its id
    for oldest in list(kept)[:-_MOST_KEPT]:
        kept.pop(oldest, None)
    return game, value


def _is_fixed(game: Game) -> bool:
    """Without a revision, a plugin may read a notebook's variables, which change between runs."""
    return all(
        revision_of(type(rule)) and vars(rule).keys() == declared_parameters(type(rule)).keys()
        for rule in components_of(game)
    )
