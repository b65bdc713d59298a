"""Plays a game as compiled and as plain code, a step at a time, and compares the two."""

import copy
import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from mgframe._base.errors import PluginError
from mgframe._compile.doubts import Pardons
from mgframe._compile.marking import is_marked, running_as
from mgframe._measure.checks.differences import (
    Difference,
    beyond_round_off,
    count_nan,
    kept_by,
    unequal,
)
from mgframe._model.components.component import Component, title
from mgframe._simulation.block import Block
from mgframe._simulation.group import PlayedGroup
from mgframe._simulation.play import Play
from mgframe._simulation.simulation import Simulation

_NO_SNAPSHOTS = np.empty(0, np.int64)
_BID = "the total of the bids, A,"


def advance(simulation: Simulation, steps: int, half: int | None) -> Block:
    """Play some steps of one half of the window, or of the burn-in if `half` is None."""
    if half is None:
        return simulation.advance(steps)
    burn_in = simulation.steps - half * steps
    return next(Play(simulation, burn_in, 2 * steps, _NO_SNAPSHOTS, steps).blocks())


def _compiled_groups(simulation: Simulation) -> list[tuple[Component, PlayedGroup]]:
    """The copies that it plays of the components that are marked as compiled, and their groups."""
    pairs = (
        (group.population or group.learning, group) for group in simulation.by_group().values()
    )
    return [(own, group) for own, group in pairs if own and is_marked(type(own))]


def compiled_in(simulation: Simulation) -> list[Component]:
    return [component for component, _ in _compiled_groups(simulation)]


class PlainFails(Exception):
    def __init__(self, error: PluginError) -> None:
        self.error = error


class Lockstep:
    """Two copies of a simulation. Each step starts alike in both, so round-off cannot grow."""

    def __init__(self, simulation: Simulation, pardons: Pardons) -> None:
        self._pardons = pardons
        with running_as("checked", pardons):
            self._compiled = copy.copy(simulation)
        with running_as("plain"):
            self._plain = copy.copy(simulation)
        #: What NumPy would have warned of in the plain code.
        self.complaints = io.StringIO()

    @property
    def steps(self) -> int:
        return self._compiled.steps

    def count_nan(self) -> int:
        return sum(count_nan(kept) for _, kept, _ in self._kept())

    def step(self, half: int | None) -> tuple[str, Difference] | None:
        """Gives the first difference beyond round-off, and the plugin that shows it."""
        log = np.errstate(all="log", call=self.complaints)
        try:
            with running_as("plain"), log:
                plain_bid = advance(self._plain, 1, half).bids.reshape(())
        except PluginError as error:
            raise PlainFails(error) from None
        with running_as("checked", self._pardons):
            bid = advance(self._compiled, 1, half).bids.reshape(())
        bids = {_BID: bid}, {_BID: plain_bid}
        other_bid = beyond_round_off(*bids, unequal(*bids))
        # A bid that rounds to the other side of 0 rightly changes all that follows.
        is_comparable = other_bid or np.sign(bid) == np.sign(plain_bid)
        are_equal = bid == plain_bid
        for component, compiled, plain in self._kept():
            if names := unequal(compiled, plain):
                are_equal = False
                if is_comparable and (difference := beyond_round_off(compiled, plain, names)):
                    return title(component), difference
        if other_bid:
            return " or ".join(dict.fromkeys(map(title, compiled_in(self._compiled)))), other_bid
        if not are_equal:
            self._align()
        return None

    def _kept(self) -> Iterator[tuple[Component, dict[str, Any], dict[str, Any]]]:
        """Each component, with what it keeps in the compiled and in the plain game."""
        both = _compiled_groups(self._compiled), _compiled_groups(self._plain)
        for (one, group), (other, plain_group) in zip(*both, strict=True):
            names = list({**vars(one), **vars(other)})
            compiled, plain = kept_by(one, names), kept_by(other, names)
            if one.kind == "learning":
                compiled["valuations"] = group.valuations
                plain["valuations"] = plain_group.valuations
            yield one, compiled, plain

    def _align(self) -> None:
        before = compiled_in(self._plain)
        with running_as("plain"):
            self._plain = copy.copy(self._compiled)
        # Compiled code hands back Python's numbers, which do not behave quite as NumPy's do.
        for old, new in zip(before, compiled_in(self._plain), strict=True):
            for name, value in vars(old).items():
                if isinstance(value, np.floating | np.integer | np.bool_):
                    vars(new)[name] = type(value)(getattr(new, name))
