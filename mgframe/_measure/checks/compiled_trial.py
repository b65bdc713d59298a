"""Plays the start of a sample with checked code, and compares that with plain Python.

The checked code stops at an index out of range, and at each `Doubt`. The plain code then plays that
one step, and so decides whether it was an error, a difference, or what the author meant.
"""

import linecache
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, TypeAlias

from mgframe._base.errors import Fault, PluginError
from mgframe._base.messages import Message
from mgframe._compile.doubts import Doubt, Pardons, Place, doubt_of, place_of
from mgframe._compile.marking import is_marked, running_as
from mgframe._measure.checks.lockstep import Lockstep, PlainFails, advance
from mgframe._measure.plan import Plan
from mgframe._model.components.component import title
from mgframe._simulation.simulation import Simulation

DIFFERS, DOUBTFUL = "compiled-differs", "doubtful-arithmetic"
#: 0 or 1 for a half of the window, and None for the burn-in.
Part: TypeAlias = int | None

_LONGEST_BLOCK, _MOST_SAMPLES = 1024, 8
# Of the time, for each of the three parts of a sample. A short first sample is thus checked whole.
_COMPARED_SHARE, _FIRST_SHARE, _LATER_SHARE = 1 / 6, 1 / 2, 1 / 100
# In each of the three parts. Plain code may need seconds for a step, and is then spared.
_LEAST_COMPARED, _MOST_COMPARED, _LONG_SECONDS = 8, 256, 1.0
_SECONDS_TO_CONFIRM = 10.0
_HOW_TO_CHECK = "Set MGFRAME_CHECKS=1 to see whether the samples do that too"
_CURE = "Rewrite that with plain loops over floats, or remove @mgframe.compiled"
_REAL_ERRORS = (ArithmeticError, LookupError, ValueError, UnboundLocalError)


class _CannotGoOn(Exception):
    """The game fails in a way that the samples will report."""


class CompiledTrial:
    """Each part of the sample gets `least_steps`, and more for as long as `seconds` last."""

    def __init__(self, plan: Plan, least_steps: int, seconds: float) -> None:
        self._plan, self._least_steps, self._seconds = plan, least_steps, seconds
        self._lengths = {None: plan.burn_in, 0: plan.steps // 2, 1: plan.steps - plan.steps // 2}
        marked = (own for own in plan.components if is_marked(type(own)))
        self._titles = list(dict.fromkeys(map(title, marked)))
        self._may_compare = self._may_shorten = True
        self._start: dict[str, int] = {}
        self._played: dict[Part, int] = {}
        self.pardons: Pardons = frozenset()
        #: The first warning of each kind.
        self.warnings: dict[str, Message] = {}

    def run(self) -> None:
        """Raises a `Fault`, or leaves its warnings."""
        self._try({}, self._seconds * _FIRST_SHARE)
        # One sample may never reach a fault, as when it locks on to a few histories.
        self._may_compare, self._least_steps, began = False, _LEAST_COMPARED, time.thread_time()
        ends = [{"history": self._plan.game.histories - 1}, {"history": 0}]
        for done, start in enumerate([*ends, *({"sample": i} for i in range(1, _MOST_SAMPLES))]):
            if time.thread_time() - began > (self._seconds / 4 if done > 2 else _LONG_SECONDS):
                break
            self._try(start, self._seconds * _LATER_SHARE)

    def _try(self, start: dict[str, int], seconds: float) -> None:
        self._start, pardons, was_doubtful = start, self.pardons, DOUBTFUL in self.warnings
        try:
            self._play(seconds)
            if was_doubtful or DOUBTFUL not in self.warnings or self._is_the_sample():
                return
            del self.warnings[DOUBTFUL]
        except Fault:
            if self._is_the_sample():
                raise
        # Measuring too early can fail where the sample would not, as on a count that is still 0.
        self.pardons = pardons
        try:
            self._play(_SECONDS_TO_CONFIRM)
        except Fault as fault:
            if self._is_the_sample() or isinstance(fault.__cause__, IndexError):
                raise
            text = f"in a trial with a shorter burn-in, {fault}. {_HOW_TO_CHECK}"
            self.warnings[DOUBTFUL] = Message(text, DOUBTFUL)
        self._may_shorten = False

    def _is_the_sample(self) -> bool:
        *earlier, _ = self._played
        return all(self._played[part] == self._lengths[part] for part in earlier)

    def _play(self, seconds_for_each: float) -> None:
        self._played = {None: 0}
        with suppress(_CannotGoOn):
            self._simulation = self._replayed()
            for part, length in self._lengths.items():
                self._played[part] = 0
                if self._may_shorten or self._is_the_sample():
                    self._compare(part, length)
                    self._play_checked(part, length, seconds_for_each)

    def _replayed(self) -> Simulation:
        """The simulation after the steps that are counted as played."""
        start: dict[str, Any] = {"seed": self._plan.seed, **self._start}
        with running_as("checked", self.pardons):
            try:
                simulation = Simulation(self._plan.game, **start)
            except Exception as error:
                raise _CannotGoOn from error
            try:
                for part, steps in self._played.items():
                    for done in range(0, steps, _LONGEST_BLOCK):
                        advance(simulation, min(_LONGEST_BLOCK, steps - done), part)
            except PluginError as error:  # a plugin that does not repeat has failed earlier
                self._give_up(error)
        return simulation

    def _play_checked(self, part: Part, length: int, allowed: float) -> None:
        block, singly_until, seconds = 1, 0, _stopwatch()
        while (done := self._played[part]) < length:
            if seconds() > allowed and done >= max(self._least_steps, singly_until):
                return
            steps = 1 if done < singly_until else min(block, length - done)
            try:
                with running_as("checked", self.pardons):
                    advance(self._simulation, steps, part)
            except PluginError as error:
                if steps == 1:
                    self._judge(error, part)
                else:
                    self._simulation, singly_until = self._replayed(), done + steps
            else:
                self._played[part] += steps
                block = min(2 * block, _LONGEST_BLOCK)

    def _judge(self, error: PluginError, part: Part) -> None:
        """Of a step at which the checked code has stopped. It is left to be played again."""
        cause = error.__cause__
        doubt, place = (doubt_of(cause), place_of(cause)) if cause else (None, None)
        if doubt and place and (doubt, place) not in self.pardons:
            self._simulation = self._replayed()
            self.pardons |= {(doubt, place)}
            self._judge_doubt(doubt, place, part)
            self._simulation = self._replayed()  # with the code that passes that place
            return
        if self._is_silent_when_compiled(error):
            self._simulation = self._replayed()
            if twins := self._twins():
                self._step(twins, part)  # plain code says more, such as which index it was
        self._give_up(error)

    def _give_up(self, error: PluginError) -> NoReturn:
        if isinstance(error.__cause__, IndexError) and self._is_silent_when_compiled(error):
            raise _fault(error) from error.__cause__
        raise _CannotGoOn from error

    def _judge_doubt(self, doubt: Doubt, place: Place, part: Part) -> None:
        if not (twins := self._twins()):
            return
        why, nans = f"{doubt.text}{_quoted(place)}. {doubt.cure}", twins.count_nan()
        had_differed = DIFFERS in self.warnings
        if self._step(twins, part, why):
            is_wrong = {
                Doubt.OVERFLOW: "overflow" in twins.complaints.getvalue(),
                Doubt.DIVISION: twins.count_nan() > nans,
                Doubt.NOT_FINITE: twins.count_nan() > nans,
                Doubt.OVERLAP: False,
            }.get(doubt, True)
            if is_wrong and not had_differed:
                text = f"in step {twins.steps} of {' or '.join(self._titles)}, {why}"
                self.warnings.setdefault(DOUBTFUL, Message(text, DOUBTFUL))

    def _compare(self, part: Part, length: int) -> None:
        if DIFFERS in self.warnings or not self._may_compare or not (twins := self._twins()):
            return
        seconds = _stopwatch()
        for done in range(min(length, _MOST_COMPARED)):
            if seconds() > (
                _LONG_SECONDS if done < _LEAST_COMPARED else self._seconds * _COMPARED_SHARE
            ):
                self._may_compare = done > 2
                return
            if not self._step(twins, part):
                return

    def _twins(self) -> Lockstep | None:
        try:
            return Lockstep(self._simulation, self.pardons)
        except Exception:  # a plugin may keep something that cannot be copied
            return None

    def _step(self, twins: Lockstep, part: Part, why: str = "") -> bool:
        """Whether the twins have played it alike. `why` is the likely reason if they have not."""
        step = twins.steps + 1
        try:
            if not (found := twins.step(part)):
                return True
            plugin, (name, compiled, plain) = found
            text = (
                f"{plugin} gives other numbers than its plain code: in step {step}, "
                f"{name} is {compiled} compiled, but {plain} in plain Python"
            )
        except PlainFails as failure:
            error = failure.error
            if not self._is_silent_when_compiled(error):
                return False
            if isinstance(error.__cause__, _REAL_ERRORS):
                raise _fault(error) from error.__cause__
            text = f"in step {step} as plain Python, {error}"
        except PluginError:  # the checked code has stopped, as it will again on its own
            return False
        text += f". There {why}" if why else f". {_CURE}"
        self.warnings.setdefault(DIFFERS, Message(text, DIFFERS))
        return False

    def _is_silent_when_compiled(self, error: Exception) -> bool:
        """Whether it arose in a class marked as compiled, and not from a `raise` of its own."""
        place = error.__cause__ and place_of(error.__cause__)
        is_meant = bool(place) and _source(place).startswith(("raise", "assert"))
        return not is_meant and any(f"{name} failed" in str(error) for name in self._titles)


def _fault(error: Exception) -> Fault:
    place, text = error.__cause__ and place_of(error.__cause__), str(error)
    if not place:
        return Fault(text)
    return Fault(text.removesuffix(f" ({place})") + _quoted(place))


def _quoted(place: Place) -> str:
    return f" ({place}: `{source}`)" if (source := _source(place)) else f" ({place})"


def _source(place: Any) -> str:
    return linecache.getline(*place).strip()


def _stopwatch() -> Callable[[], float]:
    """This thread's CPU seconds, from the second reading on: before that, code is compiled."""
    readings: list[float] = []

    def read() -> float:
        now = time.thread_time()
        if len(readings) < 2:
            readings.append(now)
        return now - readings[-1]

    return read
