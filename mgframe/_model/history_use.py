"""Whether the number of histories, and with it M and α, has any part in a game."""

from functools import lru_cache
from itertools import pairwise
from types import CodeType, FunctionType

from mgframe._base.bytecode import attributes_read, instructions
from mgframe._model.components.population import Population
from mgframe._model.game import Game, group_games

# The last two give the sizes too.
_SIZES = {"memory", "histories", "alpha", "parameters", "replace"}


def uses_histories(game: Game) -> bool:
    """False only for populations that ignore the history, and cannot be reading these sizes."""
    if game.groups:
        return any(map(uses_histories, group_games(game).values()))
    population = game.population
    if population is None or population.sees_history:
        return True
    cls: type = type(population)
    return _may_read_sizes(cls)


@lru_cache(256)
def _may_read_sizes(cls: type) -> bool:
    own = (base for base in cls.__mro__ if base not in Population.__mro__)
    return any(_may_read(member) for base in own for member in vars(base).values())


def _may_read(member: object) -> bool:
    function = getattr(member, "fget", getattr(member, "__func__", member))
    if not isinstance(function, FunctionType):
        return callable(function)  # such as a method in Cython, which cannot be looked into
    code = function.__code__
    return bool(_SIZES & attributes_read(code, "game")) or _hands_on_the_game(code)


def _hands_on_the_game(code: CodeType) -> bool:
    """To a function, or to a variable of another name, where anything may be read from it."""
    return any(
        "LOAD" in first.opname
        and "game" in (first.argval if type(first.argval) is tuple else (first.argval,))
        and second.opname not in ("LOAD_ATTR", "LOAD_METHOD")
        and (second.opname, second.argval) != ("STORE_FAST", "game")
        for first, second in pairwise(instructions(code))
    )
