"""The market of one sample: its history, its groups, and the loop that steps them."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, PluginError
from mgframe._engine import NEWS, HistoryProcess, Loop, Random, aligned_copy
from mgframe._model.caching import once_a_game
from mgframe._model.components.payoff import depends_on_sign_only
from mgframe._model.components.population import sees_history
from mgframe._model.game import Game, group_games
from mgframe._model.group import naming
from mgframe._simulation.accounts import Accounts, accounts_from, empty_sums
from mgframe._simulation.block import Block
from mgframe._simulation.compiled_calls import FIRST_PACE, MOST_STEPS_AT_ONCE, next_pace
from mgframe._simulation.external import External, external_of, recorded_market
from mgframe._simulation.group import Origin, PlayedGroup
from mgframe._simulation.payoff import payoff_of
from mgframe._simulation.population.group import PopulationGroup
from mgframe._simulation.snapshots import no_tables
from mgframe._simulation.tables.group import TableGroup

R = TypeVar("R")
_UPDATES_AT_ONCE = 1 << 26
_MOST_PAYOFFS_KEPT = 1 << 14
_NO_SNAPSHOTS = np.empty(0, np.int64)
_sees_history = once_a_game(sees_history)


class Forcing(NamedTuple):
    """What acts on the market from outside during a block, and its form for each group."""

    external: External
    of_groups: list[Any]


class Market:
    """A deep copy, or a pickle, continues step for step. The arguments are those of `Simulation`.

    Attributes:
        groups: Those that have agents, by name.
        steps: The steps played so far.
        news: g(A) and the attendance of the latest step, if a plugin or a caller reads them.
    """

    def __init__(
        self,
        game: Game,
        seed: int,
        sample: int,
        history: int | None,
        tables: ArrayLike | Mapping[str, ArrayLike] | None,
        valuations: ArrayLike | Mapping[str, ArrayLike] | None,
    ) -> None:
        (first_name, first_game), *_ = group_games(game).items()
        #: The market draws the first group's streams too.
        self.game, self.origin = game, Origin(first_game, seed, sample, None)
        start = self._draw_history(history)
        own_tables, own_valuations = _share(game, tables, "tables"), _share(game, valuations)
        self.groups: dict[str, PlayedGroup] = {}
        for name, own in game.by_group().items():
            origin = self.origin if name == first_name else Origin(own, seed, sample, name)
            given = own_tables.get(name), own_valuations.get(name)
            with naming(name if game.groups else None):
                if own.population is None:
                    stream = start if name == first_name else origin.stream("start")
                    self.groups[name] = TableGroup(origin, self._first_history, stream, *given)
                elif given[0] is None and given[1] is None:
                    self.groups[name] = PopulationGroup(origin)
                else:
                    raise no_tables(own.population, "tables or valuations to be given")
        self._start()

    def _draw_history(self, given: int | None) -> Random:
        """Returns the stream, which goes on to draw the first group's valuations."""
        start = self.origin.stream("start")
        drawn = start.bits() % self.game.histories
        first = drawn if given is None else given
        self._first_history = first if _sees_history(self.game) else 0
        return start

    def redraw(self, seed: int, sample: int) -> None:
        """Become another sample at its start, which is quicker than making a new market.

        The game must have tables, and no groups.
        """
        group, self.origin = self.groups["all"], Origin(self.game, seed, sample, None)
        assert isinstance(group, TableGroup)
        start = self._draw_history(None)
        group._redraw(self.origin, self._first_history, start)
        self._start()

    def _start(self) -> None:
        game, rng = self.game, self.origin.stream("history")
        if game.memory:  # a history that overrides `process` may know nothing of other P
            process = game.history.process(game.memory, rng, self._first_history)
        else:
            process = game.history.process(None, rng, self._first_history, histories=game.histories)
        self.steps, self._accounts_from = 0, 0
        self._sums: dict[str, Array] = {}
        self._connect(process, self._first_history)

    def _connect(self, process: HistoryProcess, history: int) -> None:
        """Plug the groups into a new loop."""
        game, columns = self.game, list(group_games(self.game))
        self.process, self.news = process, np.zeros(NEWS)
        used = process if _sees_history(game) else None
        loop = self._loop = Loop(game.agents, game.histories, history, used, self.news)
        if not game.payoff.linear:
            by_sign = depends_on_sign_only(game.payoff)
            rows = 3 if by_sign else min(2 * game.agents + 1, _MOST_PAYOFFS_KEPT)
            loop.set_payoff(partial(payoff_of, game), by_sign, rows)
        updates = 0
        for name, group in self.groups.items():
            own = group.game
            mask = -1 if own.histories == game.histories else own.histories - 1
            loop.add(group._native, mask if _sees_history(own) else 0, columns.index(name))
            if self._sums:
                group._native.keep_accounts(self._sums[name])
            updates += own.agents * own.strategies
        #: For each group of outside players, its agents' bids and then their sum.
        self.seats = {
            name: group._seat
            for name, group in self.groups.items()
            if isinstance(group, PopulationGroup) and not group._runs_plugin
        }
        self._with_plugins = [group for group in self.groups.values() if group._runs_plugin]
        #: So many steps take a tenth of a second at most. Ctrl-C is noticed between them.
        self.steps_at_once = min(1 + _UPDATES_AT_ONCE // updates, MOST_STEPS_AT_ONCE)
        if self._with_plugins:
            self.steps_at_once = FIRST_PACE
        self._steps_prepared = 0

    @property
    def history(self) -> int:
        return self._loop.history

    @property
    def masks(self) -> dict[str, Array]:
        """Boolean masks of the agents, in the order of `Block.group_bids`."""
        if not (groups := self.game.groups):
            return self.groups["all"]._subgroups
        place = np.repeat(np.arange(len(groups)), [group.agents for group in groups.values()])
        return {name: place == column for column, name in enumerate(groups)}

    def measure(self, half: int | None) -> None:
        """The next steps lie in this half of a window, or with None outside any window."""
        for group in self._with_plugins:
            if isinstance(group, PopulationGroup):
                group._half = half

    def keep_accounts(self, first_step: int) -> None:
        """Open new ones. A block must begin at their first step."""
        self._accounts_from = first_step
        self._sums = {name: empty_sums(group.game.agents) for name, group in self.groups.items()}
        for name, group in self.groups.items():
            group._native.keep_accounts(self._sums[name])

    @property
    def accounts(self) -> Accounts:
        if not self._sums:
            raise InputError("no accounts are being kept: call keep_accounts() first")
        return accounts_from(self.game, self._sums, max(0, self.steps - self._accounts_from))

    def forcing(
        self,
        steps: int,
        external_bid: ArrayLike | None = None,
        field: ArrayLike | None = None,
        recorded: ArrayLike | None = None,
    ) -> Forcing:
        """Check what acts from outside on a block, and add the game's constant external bid."""
        game = self.game
        if recorded is None:
            external = external_of(game, steps, external_bid)
        elif external_bid is None:
            external = recorded_market(game, steps, recorded)
        else:
            raise InputError("recorded is the whole of A, so it takes no external_bid: keep one")
        theta = None if field is None else real_array(field, "field", (), (game.agents,))
        of_groups, first = [], 0
        for name, group in self.groups.items():
            end = first + group.game.agents
            own = theta if theta is None or not theta.ndim else theta[first:end]
            with naming(name if game.groups else None):
                acting = own.astype(float) if own is not None and own.any() else None
                of_groups.append(group._forcing(external, acting))
            first = end
        return Forcing(external, of_groups)

    def empty_block(self, steps: int, snapshot_steps: Array, forcing: Forcing, start: int) -> Block:
        """The block that `play` is to fill."""
        bids, columns = np.empty(steps), self.columns
        is_whole_bid = columns == 1 and forcing.external.is_nothing
        shares = bids[:, None] if is_whole_bid else np.zeros((steps, columns))
        count = len(snapshot_steps)
        snapshots = {name: group._empty_snapshots(count) for name, group in self.groups.items()}
        histories = np.empty(steps, np.int64)
        return Block(bids, histories, shares, snapshot_steps, start, 0, self.game, snapshots)

    @property
    def columns(self) -> int:
        return len(self.game.groups or self.groups["all"]._subgroups)

    def play(self, block: Block, first: int, end: int, forcing: Forcing) -> None:
        """Play the steps of a block from `first` up to `end`."""
        self._prepare(forcing, block)
        self._steps_prepared = 0
        shares = None if np.may_share_memory(block.group_bids, block.bids) else block.group_bids
        by_subgroup = block.group_bids.shape[1] > 1 and not self.game.groups
        began = time.perf_counter()
        self._run(
            self._loop.play, first, end, forcing.external, self._keeps_accounts,
            block.bids, block.histories, shares, by_subgroup, block.snapshot_steps,
        )  # fmt: skip
        self.steps += end - first
        if self._with_plugins:
            self.steps_at_once = next_pace(self.steps_at_once, end - first, began)

    def prepare_single_steps(self) -> None:
        """Call it before each `step`, and before the bids of outside players are filled in."""
        if not self._steps_prepared:
            forcing = self.forcing(1)
            self._prepare(forcing, self.empty_block(0, _NO_SNAPSHOTS, forcing, 0))
            self._constant_bid, self._steps_prepared = forcing.external[:3], MOST_STEPS_AT_ONCE

    def step(self) -> float:
        """Play one step without a block, and fill in the `news`. Returns A."""
        bid = self._run(self._loop.step, *self._constant_bid, self._keeps_accounts)
        self.steps += 1
        self._steps_prepared -= 1
        return bid

    @property
    def _keeps_accounts(self) -> bool:
        return bool(self._sums) and self.steps >= self._accounts_from

    def _prepare(self, forcing: Forcing, block: Block) -> None:
        for (name, group), own in zip(self.groups.items(), forcing.of_groups, strict=True):
            group._prepare(own, block._snapshots[name], self.steps)

    def _run(self, play: Callable[..., R], *arguments: object) -> R:
        if not self._with_plugins:
            return self._blaming(play, arguments)
        with ExitStack() as stack:
            for group in self._with_plugins:
                stack.enter_context(group._playing(self.news))
            return self._blaming(play, arguments)

    def _blaming(self, play: Callable[..., R], arguments: tuple[object, ...]) -> R:
        try:
            return play(*arguments)
        except BaseException as error:
            if self._loop.failed < 0:
                raise
            name, group = list(self.groups.items())[self._loop.failed]
            with naming(name if self.game.groups else None, (InputError, PluginError)):
                group._fail(error)

    def twin(self) -> Market:
        """The same market at its start again. The tables are shared."""
        twin = object.__new__(Market)
        vars(twin).update(game=self.game, origin=self.origin, _first_history=self._first_history)
        twin.groups = {name: own._twin(self._first_history) for name, own in self.groups.items()}
        twin._start()
        return twin

    def state(self) -> dict[str, Any]:
        """Whatever has changed since the start. It may share arrays with the running game."""
        groups = {name: group._state() for name, group in self.groups.items()}
        return self._own_state() | {"groups": groups}

    def restore(self, state: dict[str, Any]) -> None:
        """Continue from a `state` of a market with the same game, seed and sample."""
        for name, group in self.groups.items():
            group._restore(state["groups"][name])
        self._restore_own(state)

    def _own_state(self) -> dict[str, Any]:
        return {
            "steps": self.steps,
            "history": self.history,
            "process": self.process,
            "accounts_from": self._accounts_from,
            "accounts": self._sums,
        }

    def _restore_own(self, state: dict[str, Any]) -> None:
        # The state may come from a file, and the C code would trust it.
        sums = {name: aligned_copy(own) for name, own in state["accounts"].items()}
        sizes = {name: group.game.agents for name, group in self.groups.items() if sums}
        forms = {
            name: (empty_sums(agents).shape, np.dtype(float)) for name, agents in sizes.items()
        }
        if {name: (own.shape, own.dtype) for name, own in sums.items()} != forms:
            raise ValueError("its accounts are those of another game")
        if not 0 <= state["history"] < self.game.histories:
            raise ValueError("its history is not one of this game")
        self.steps, self._accounts_from = int(state["steps"]), int(state["accounts_from"])
        self._sums = sums
        self._connect(state["process"], state["history"])

    def __getstate__(self) -> dict[str, Any]:
        kept = ("game", "origin", "groups", "_first_history")
        return {name: vars(self)[name] for name in kept} | {"state": self._own_state()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update({key: value for key, value in saved.items() if key != "state"})
        self._restore_own(saved["state"])


def _share(
    game: Game, given: ArrayLike | Mapping[str, ArrayLike] | None, what: str = "valuations"
) -> Mapping[str, ArrayLike]:
    """Each group's part of what is given for all agents, or by the names of some groups."""
    if given is None:
        return {}
    if not game.groups:
        return {"all": given}  # type: ignore[dict-item]
    games = game.by_group()
    if isinstance(given, Mapping):
        for name in given.keys() - games.keys():
            raise InputError(
                f"{what} are given for '{name}', but the groups are {', '.join(games)}"
            )
        return given
    whole = real_array(given, what)
    if whole.shape[:1] != (game.agents,):
        raise InputError(f"{what} must be for N = {game.agents} agents, not of shape {whole.shape}")
    ends = np.cumsum([own.agents for own in games.values()])
    return dict(zip(games, np.split(whole, ends[:-1]), strict=True))
