"""The kind of component that draws the agents' look-up tables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mgframe._base.arrays import Array
from mgframe._engine import Random
from mgframe._model.components.component import Component

if TYPE_CHECKING:
    from mgframe._model.game import Game


class Tables(Component):
    """Draws the agents' look-up tables. Each sample uses its own copy.

    Attributes:
        binary: True promises entries of ±1, which are stored as bits and played in whole numbers.
        ternary: True promises entries of 0 and ±1, which are stored and played in the same way.
        independent: True promises independent entries of mean 0 and variance 1, which the theory
            assumes.

    >>> class Optimistic(mgframe.Tables):
    ...     binary = True
    ...     def draw(self, game, histories, rng):
    ...         shape = len(histories), game.strategies, game.agents
    ...         return np.where(rng.uniform(shape) < 0.6, 1, -1)
    >>> game = mgframe.Game(agents=101, memory=6, tables=Optimistic())
    >>> round(float(mgframe.Simulation(game, seed=1).tables.mean()), 1)
    0.2
    """

    kind = "tables"
    binary: ClassVar[bool] = False
    ternary: ClassVar[bool] = False
    independent: ClassVar[bool] = False

    def draw(self, game: Game, histories: range, rng: Random) -> Array:
        """Draw the entries for some of the histories.

        Args:
            game: The game that the tables are for.
            histories: Consecutive ranges from 0. The result must not depend on where they are cut.
            rng: The sample's stream for its tables.

        Returns:
            The entries [history][strategy][agent]. Binary tables may come packed instead: uint64
            words, with agent i in bit i % 64 of word i // 64, and 1 for +1. Packed ternary tables
            are the mean of two binary ones: [history][2][strategy][word].
        """
        raise NotImplementedError("it needs a method draw(self, game, histories, rng)")

    def from_coins(self, game: Game, toss: Callable[[], Any]) -> Sequence[Any] | None:
        """Let the engine regrow a row when it needs it, in place of storing large tables.

        This must describe what `draw` does, and a class that changes `draw` does not inherit it.

        Args:
            game: The game that the tables are for.
            toss: Gives a fair coin for each agent: the next ⌈N/64⌉ words of `rng.bits`. Combine
                coins with each other, with boolean masks of the agents and with True or False, by
                `&`, `|`, `^` and `~`. `coins % n` are the same coins on the history modulo n.

        Returns:
            For each strategy, the agents whose entry on one history is +1. Ternary tables give
            two such lists, joined, whose mean is the entry. None keeps the tables stored.
        """
        return None

    def groups(self, game: Game) -> dict[str, Array]:
        """Divide the agents into groups, whose shares of the bid are recorded.

        Args:
            game: The game that the tables are for.

        Returns:
            Up to 64 boolean masks by name, which put each agent in exactly one group.
        """
        return {"all": np.ones(game.agents, bool)}

    def bytes_needed(self, game: Game) -> int:
        """For the check that a sample fits in memory.

        Args:
            game: The game that the tables are for.

        Returns:
            The bytes that it keeps while drawing, if they are many.
        """
        return 0

    def agents_for(self, histories: int) -> int | None:
        """Let the tables fix the number of agents.

        Args:
            histories: p, the number of histories.

        Returns:
            N, or None if the user is to choose it.
        """
        return None

    def rough_alpha_c(self) -> float | None:
        """Let the default lengths of a run grow near the transition. It reads parameters only.

        Returns:
            About the α_c of the standard learning with two strategies and these tables, or None.
        """
        return None
