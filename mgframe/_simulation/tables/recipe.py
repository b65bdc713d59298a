"""Records how `Tables.from_coins` makes a row, so that the engine can do it again at any step.

The method is called once, with stand-ins for planes of coins. They note each logical operation.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import PluginError, blame
from mgframe._base.values import to_int
from mgframe._engine import AND, OR, RANDOM_LANES, XOR, plane_words
from mgframe._model.caching import once_a_game
from mgframe._model.components.component import own_copy, title
from mgframe._model.components.promises import promise_holds
from mgframe._model.game import Game
from mgframe._simulation.tables.planes import live_words, promised_layers, to_planes


@dataclass(frozen=True, eq=False)
class Recipe:
    """The members of mg_regrowth in core/rows/types.h. Planes are numbered within a slot."""

    coin_words: int
    segments: Array
    segment_words: int
    period: int
    period_plane: int
    operations: Array
    #: [plane][words], with the constants filled in.
    slot: Array
    everyone_plane: int
    row_plane: int


class _Plane:
    """One bit for each agent: a coin, a coin of an earlier history, or made from two others."""

    # NumPy then leaves `mask & plane` to us.
    __array_ufunc__ = None

    def __init__(
        self, coin: int | None = None, period: int = 0, made: tuple[int, Any, Any] | None = None
    ) -> None:
        self.coin, self.period, self.made = coin, period, made

    def __and__(self, other: object) -> _Plane:
        return _Plane(made=(AND, self, other))

    def __or__(self, other: object) -> _Plane:
        return _Plane(made=(OR, self, other))

    def __xor__(self, other: object) -> _Plane:
        return _Plane(made=(XOR, self, other))

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> _Plane:
        return self ^ True

    def __mod__(self, period: int) -> _Plane:
        if self.coin is None or self.period:
            raise TypeError("% applies only to coins as they were tossed")
        return _Plane(self.coin, to_int(period, "the period", 1, 2**62))

    def __bool__(self) -> bool:
        raise TypeError("coins cannot be looked at: combine them with &, |, ^ and ~")


@once_a_game
def recipe_of(game: Game) -> Recipe | None:
    """None if the tables cannot be regrown."""
    layers = promised_layers(game)
    coins: list[_Plane] = []
    if not (layers and promise_holds(game.tables, "from_coins", "draw")):
        return None

    def toss() -> _Plane:
        coins.append(_Plane(len(coins)))
        return coins[-1]

    with blame(title(game.tables)):
        row = own_copy(game.tables).from_coins(game, toss)
        if row is None:
            return None
        if len(row) != layers * game.strategies:
            raise PluginError(
                f"from_coins of {title(game.tables)} must give {layers * game.strategies} "
                f"results, not {len(row)}"
            )
        return _write_down(game, coins, list(row))


def _in_order_of_use(row: list[Any]) -> list[Any]:
    """Every plane and constant that the row needs, each after those that it is made from."""
    ordered: dict[int, Any] = {}

    def visit(plane: Any) -> None:
        if id(plane) not in ordered:
            for operand in _operands(plane):
                visit(operand)
            ordered[id(plane)] = plane

    for plane in row:
        visit(plane)
    return list(ordered.values())


def _operands(plane: Any) -> tuple[Any, ...]:
    return plane.made[1:] if isinstance(plane, _Plane) and plane.made else ()


def _write_down(game: Game, coins: list[_Plane], row: list[Any]) -> Recipe:
    """A slot holds the coins, those of the earlier history, the constants, and then the results."""
    needed = _in_order_of_use(row)
    periods = {plane.period for plane in needed if isinstance(plane, _Plane)} - {0}
    if len(periods) > 1:
        raise PluginError(f"from_coins of {title(game.tables)} may use only one period")
    everyone_plane = len(coins) * (1 + len(periods))
    constants, place = [np.ones(game.agents, bool)], {}
    for plane in needed:
        if not isinstance(plane, _Plane):
            place[id(plane)] = everyone_plane + len(constants)
            constants.append(np.broadcast_to(np.asarray(plane, bool), game.agents))
        elif plane.coin is not None:
            place[id(plane)] = plane.coin + (len(coins) if plane.period else 0)

    planes, operations, free = everyone_plane + len(constants), [], []
    uses = Counter(map(id, [*row, *(operand for plane in needed for operand in _operands(plane))]))
    for plane in filter(_operands, needed):
        operator, left, right = plane.made
        for operand in (left, right):
            uses[id(operand)] -= 1
            if _operands(operand) and not uses[id(operand)]:
                free.append(place[id(operand)])
        if not free:
            free, planes = [planes], planes + 1
        place[id(plane)] = free.pop()
        operations.append((operator, place[id(plane)], place[id(left)], place[id(right)]))

    row_plane, results = 0, [place[id(plane)] for plane in row]
    if results != list(range(len(row))) or len(row) > len(coins):
        row_plane, planes = planes, planes + len(row)
        operations += [(OR, row_plane + k, result, result) for k, result in enumerate(results)]

    slot = np.zeros((planes, plane_words(game.agents)), np.uint64)
    slot[everyone_plane : everyone_plane + len(constants)] = to_planes(np.array(constants))
    segments, segment_words = _segments(game.agents, len(coins))
    return Recipe(
        coin_words=len(coins) * live_words(game.agents),
        segments=segments,
        segment_words=segment_words,
        period=max(periods, default=0),
        period_plane=len(coins),
        operations=np.array(operations, np.int64).reshape(-1, 4),
        slot=slot,
        everyone_plane=everyone_plane,
        row_plane=row_plane,
    )


def _segments(agents: int, coins: int) -> tuple[Array, int]:
    """Cut the planes of coins so that every lane has work. The last pieces may overlap."""
    words, pieces = plane_words(agents), max(1, RANDOM_LANES // max(coins, 1))
    length = min(words, -(-words // (pieces * RANDOM_LANES)) * RANDOM_LANES)
    starts = [min(piece * length, words - length) for piece in range(pieces)]
    segments = [
        (coin * live_words(agents) + start, coin * words + start)
        for coin in range(coins)
        for start in starts
    ]
    segments += segments[-1:] * (-len(segments) % RANDOM_LANES)
    return np.array(segments, np.int64).reshape(-1, 2), length
