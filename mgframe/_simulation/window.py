"""The measured stretch of one sample, cut into blocks."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, read_only, real_array
from mgframe._base.errors import PluginError
from mgframe._engine import count_visits
from mgframe._model.components.history import History
from mgframe._model.components.learning import Learning, terms_of
from mgframe._model.game import Game, play_with, view_of
from mgframe._simulation.accounts import Accounts
from mgframe._simulation.block import Block
from mgframe._simulation.group import PlayedGroup
from mgframe._simulation.market import Market
from mgframe._simulation.play import BLOCK_STEPS as BLOCK_STEPS
from mgframe._simulation.play import VALUATIONS_PER_BLOCK, Play
from mgframe._simulation.setup import valuations_of
from mgframe._simulation.simulation import Simulation, twin_of

SNAPSHOTS_PER_HALF = 64
R = TypeVar("R")
#: Gives the blocks of a twin run, or a function of each.
Replayer: TypeAlias = Callable[[Play, Callable[[Block], Any] | None], Iterator[Any]]


def window_bytes(game: Game) -> int:
    """The counts by history, and one block with the arrays that observables make from it."""
    valuations = max(VALUATIONS_PER_BLOCK, valuations_of(game))
    return 96 * game.histories + 64 * (BLOCK_STEPS + valuations)


class Window:
    """The steps of one sample that are measured. An observable gets it as `self.window`.

    It has two halves, so that the product of their means can stand for a squared mean without bias.

    Args:
        simulation: The sample, at its start.
        burn_in: The steps before the window.
        steps: The steps in it.
        block_steps: The most steps in a block.

    Attributes:
        game: The game that is played. Its learning rule, population and history model, and those
            in its `by_group()`, are the copies that are being played.
        half_steps: The steps in each half.
        groups: Boolean masks of the agents by name, in the order of `Block.group_bids`.

    Example:
        >>> class Seen(mgframe.Observable):
        ...     def result(self):
        ...         return self.window.visits.sum()
        >>> mgframe.run(mgframe.Game(agents=9, memory=2), steps=500, observe=Seen)["seen"].mean
        500.0
    """

    def __init__(
        self, simulation: Simulation, burn_in: int, steps: int, block_steps: int = BLOCK_STEPS
    ) -> None:
        self.game = _as_played(simulation)
        self.burn_in, self.steps = burn_in, steps
        self.half_steps = (steps // 2, steps - steps // 2)
        self.groups = {name: mask.copy() for name, mask in simulation._market.masks.items()}
        self._simulation, self._block_steps = simulation, block_steps
        self._replayer: Replayer = plain_replay
        self._visits = np.zeros((2, self.game.histories), np.int64)
        self._bid_sums = np.zeros((2, self.game.histories))

    @property
    def learning(self) -> Learning | None:
        """The copy of the learning rule that is being played, or None in a population's game."""
        return self._simulation.learning

    @property
    def population(self) -> Any:
        """The copy of the population that is being played, or None in a game of tables."""
        return self._simulation.population

    @cached_property
    def subsets(self) -> dict[str, Array]:
        """Boolean masks of all the agents that go by a name, such as `short` in `gain_short`.

        They are the groups of the game, those of the tables, and the majority and the minority
        agents. Inside a group the latter names begin with the group's, as in `crowd_short`.
        """
        market = self._simulation._market
        if not self.game.groups:
            return _subsets_of(market.groups["all"])
        subsets = dict(self.groups)
        for name, group in market.groups.items():
            for own_name, members in _subsets_of(group).items():
                mask = self.groups[name].copy()
                mask[self.groups[name]] = members
                subsets.setdefault(f"{name}_{own_name}", mask)
        return subsets

    def keep_accounts(self) -> None:
        """Have each agent's gains and wins summed over the window. Call it in `start`."""
        self._simulation._market.keep_accounts(self.burn_in)

    @property
    def accounts(self) -> Accounts:
        """Those of the window so far, if an observable has called `keep_accounts`."""
        return self._simulation.accounts

    @property
    def visits(self) -> Array:
        """How often each history has been seen so far: [half][history]."""
        return read_only(self._visits.view())

    @property
    def bid_sums(self) -> Array:
        """The sum of the bids made on each history so far: [half][history]."""
        return read_only(self._bid_sums.view())

    def replay(self, *, external_bid: float = 0.0, field: ArrayLike = 0.0) -> Iterator[Block]:
        """The window's blocks in a twin run, with the same tables, start and random streams.

        Args:
            external_bid: A_e, from the twin's first step on.
            field: θ, likewise: a number, or one value an agent.

        Returns:
            The blocks, as they are played.
        """
        return self._replayer(self._twin(external_bid, field), None)

    def replay_map(
        self, function: Callable[[Block], R], *, external_bid: float = 0.0, field: ArrayLike = 0.0
    ) -> list[R]:
        """A function of each block of a twin run. Prefer it to `replay` for long samples.

        A checkpoint then holds only the function's values, so a twin run of any length can be
        interrupted and continued.

        Args:
            function: Takes a block, and returns numbers or small arrays. It must change nothing,
                because a continued sample does not call it again for the earlier blocks.
            external_bid: As in `replay`.
            field: As in `replay`.

        Returns:
            The function's value for each block, in order.
        """
        return list(self._replayer(self._twin(external_bid, field), function))

    def _twin(self, external_bid: float, field: ArrayLike) -> Play:
        real_array(external_bid, "the external_bid of a replay", ())
        return self._play(twin_of(self._simulation), external_bid, field)

    @cached_property
    def _snapshot_steps(self) -> Array:
        return snapshot_steps(self._simulation._market, self.steps)

    def _play(
        self, simulation: Simulation, external_bid: float | None, field: ArrayLike | None
    ) -> Play:
        lengths = self.burn_in, self.steps, self._snapshot_steps, self._block_steps
        return Play(simulation, *lengths, external_bid, field)


def plain_replay(twin: Play, function: Callable[[Block], Any] | None) -> Iterator[Any]:
    for block in twin.blocks():
        yield block if function is None else function(block)


def replay_through(window: Window, replayer: Replayer) -> None:
    window._replayer = replayer


def _subsets_of(group: PlayedGroup) -> dict[str, Array]:
    game, declared = group.game, group._subgroups
    subsets = {name: mask.copy() for name, mask in declared.items()} if len(declared) > 1 else {}
    terms = None if game.population else terms_of(game.learning)
    if terms is not None and 0 < terms.majority < 1:
        followers = np.arange(game.agents) < round(terms.majority * game.agents)
        subsets = {"majority": followers, "minority": ~followers} | subsets
    return subsets


def _played_copies(simulation: Simulation) -> tuple[History | None, dict[str, dict[str, Any]]]:
    """The components that change as the game is played: its history model, and each group's."""
    history: History | None = None
    market = simulation._market
    if type(simulation.game.history).next is not History.next:
        with suppress(PluginError):  # a native model that cannot be copied
            model = market.process.__reduce__()[1][1]
            history = model if isinstance(model, History) else None
    of_groups = {}
    for name, group in market.groups.items():
        if group.population is not None:
            of_groups[name] = {"population": group.population}
        elif group.learning is not group.game.learning:
            of_groups[name] = {"learning": group.learning}
    return history, of_groups


def _as_played(simulation: Simulation) -> Game:
    """The game, holding the copies that change as it is played in place of their originals."""
    history, of_groups = _played_copies(simulation)
    if history is None and not of_groups:
        return simulation.game
    view = view_of(simulation.game)
    play_with(view, history, of_groups)
    return view


def snapshot_steps(market: Market, steps: int) -> Array:
    """One at a random step of each of equal parts of a window, because an even grid could lock on
    to the cycles of the game.
    """
    firsts, lengths = _parts(steps)
    chances = market.origin.stream("snapshots").uniform(len(firsts))
    return firsts + (chances * lengths).astype(np.int64)


@lru_cache(16)
def _parts(steps: int) -> tuple[Array, Array]:
    """The first step and the length of each part of the two halves."""
    edges = [0]
    for first, length in ((0, steps // 2), (steps // 2, steps - steps // 2)):
        count = min(SNAPSHOTS_PER_HALF, length)
        edges += [first + part * length // count for part in range(1, count + 1)]
    return np.array(edges[:-1]), np.diff(edges)


def main_play(window: Window) -> Play:
    return window._play(window._simulation, None, None)


def measured_blocks(window: Window, play: Play | None = None) -> Iterator[Block]:
    """Play the burn-in and the window, and count the visits to each history."""
    for block in (play or main_play(window)).blocks():
        count_visits(block.histories, block.bids, window._visits, window._bid_sums, block.half)
        yield block


def counts_of(window: Window) -> tuple[Array, Array]:
    return window._visits, window._bid_sums


def restore_window(window: Window, visits: Array, bid_sums: Array) -> None:
    """Call it once the simulation is restored."""
    for own, saved in zip(counts_of(window), (visits, bid_sums), strict=True):
        if (saved.shape, saved.dtype, saved.strides) != (own.shape, own.dtype, own.strides):
            raise ValueError("its counts are those of another game")
    window._visits, window._bid_sums = visits, bid_sums
    if window.game is not window._simulation.game:
        play_with(window.game, *_played_copies(window._simulation))
