"""Plays one sample for a trace, and chooses the agents to follow in it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mgframe._base.arrays import Array
from mgframe._measure.frozen import FrozenAgents
from mgframe._measure.recorder import Look, Recorder, places_of_groups, stacked
from mgframe._model.game import Game
from mgframe._simulation.simulation import Simulation, twin_of

_STRETCHES = 400
# How many frozen agents are followed, and how many fickle ones: in a plain game, and in a group.
_OF_A_KIND, _OF_A_KIND_IN_A_GROUP = 3, 1


@dataclass(frozen=True)
class Trajectory:
    #: At every step.
    bids: Array
    histories: Array
    looks: Look
    #: For each agent who is followed: its group, and whether it is frozen. The second is None if
    #: no agent tells its choices.
    groups: list[str]
    frozen: Array | None


def follow(
    game: Game, steps: int, seed: int, sample: int, report: Callable[[float], None]
) -> Trajectory:
    """The sample is played twice, since only its end shows which agents are frozen."""
    lengths = np.diff(np.unique(np.linspace(0, steps, _STRETCHES + 1).astype(np.int64)))
    first, frozen = Simulation(game, seed=seed, sample=sample), FrozenAgents(game)
    has_choices = any(map(_has_choices, game.by_group().values()))
    for length in lengths if has_choices else ():
        block = first.advance(length, snapshots=[length - 1])
        if block.start >= steps // 2:
            frozen.add(block)
        report(first.steps / steps / 2)

    chosen = _some_of_each_kind(game, frozen.mask)
    agents, again = np.array(list(chosen)), twin_of(first)
    favourites = None if frozen.favourites is None else frozen.favourites[agents]
    recorder = Recorder(again, agents, favourites)
    bids, histories = np.empty(steps), np.empty(steps, np.int64)
    for length in lengths:
        block = again.advance(length)
        part = slice(block.start, again.steps)
        bids[part], histories[part] = block.bids, block.histories
        recorder.record()
        report(0.5 + again.steps / steps / 2)
    is_frozen = frozen.mask[agents] if has_choices else None
    return Trajectory(bids, histories, stacked(recorder.looks), list(chosen.values()), is_frozen)


def _has_choices(game: Game) -> bool:
    return game.population is None or game.population.reports_strategies


def _some_of_each_kind(game: Game, frozen: Array) -> dict[int, str]:
    """Agents in rising order, with their groups."""
    chosen: dict[int, str] = {}
    most = _OF_A_KIND_IN_A_GROUP if game.groups else _OF_A_KIND
    for name, place in places_of_groups(game).items():
        for kind in (frozen[place], ~frozen[place]):
            members = place.start + np.flatnonzero(kind)
            # From both ends and the middle, because tables put their kinds of agents in order.
            spread = np.linspace(0, len(members) - 1, min(most, len(members))).astype(int)
            chosen |= dict.fromkeys(members[spread].tolist(), name)
    return dict(sorted(chosen.items()))
