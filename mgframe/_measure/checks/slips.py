"""Notices two slips that are valid Python: bids that never reach the market, and a method that is
never called because of its name.
"""

import difflib
import inspect
import sys
import time
from collections.abc import Iterator, Sequence
from types import CodeType, FrameType, FunctionType
from typing import Any

import numpy as np

from mgframe._base.bytecode import attributes_read, instructions
from mgframe._base.errors import Fault
from mgframe._base.messages import Message
from mgframe._compile.doubts import Place, file_of
from mgframe._compile.marking import running_as
from mgframe._model.components.component import Component, title
from mgframe._model.components.population import Population
from mgframe._model.game import Game
from mgframe._simulation.simulation import Simulation

_WATCHED_STEPS, _MOST_SILENT_STEPS = 32, 1000
_CURE = "Fill the array that act is given, as in `bids[:] = ...` or `bids[i] = ...`"
#: The methods that a kind can do without, and the other names that people give them.
_OPTIONAL = {
    "learn": ("update", "step", "adapt", "train", "evolve"),
    "measure": ("record", "observe", "collect", "add"),
    "add": ("update", "measure", "record", "observe", "collect"),
    "result": ("report", "summary", "output"),
    "start": ("setup", "init", "initialize", "initialise"),
}


def misnamed_methods(plugin: Component, company: Sequence[Component]) -> Iterator[Message]:
    """Its methods that no plugin in `company` calls, but that look like one that it lacks."""
    cls = type(plugin)
    kind = next(base for base in cls.__mro__ if Component in base.__bases__)
    missing = [name for name in _OPTIONAL if hasattr(kind, name) and name not in vars(cls)]
    strays = {
        name: method
        for name, method in _methods(cls).items()
        if not hasattr(kind, name) and not name.startswith("__")
    }
    for name, method in strays.items():
        for hook in missing:
            is_lacking = getattr(cls, hook) is getattr(kind, hook) or name in vars(cls)
            if is_lacking and _resembles(name, method, getattr(kind, hook)):
                if not any(name in _names_used(type(other)) for other in company):
                    yield Message(
                        f"{title(plugin)} has a method {name} ({_place(method)}) that mgframe "
                        f"never calls. If it is meant to be {hook}, give it that name",
                        "misnamed-method",
                    )
                break


def _methods(cls: type) -> dict[str, FunctionType]:
    members = {name: value for base in cls.__mro__[::-1] for name, value in vars(base).items()}
    return {name: value for name, value in members.items() if isinstance(value, FunctionType)}


def _resembles(name: str, method: FunctionType, hook: FunctionType) -> bool:
    given, wanted = (inspect.getfullargspec(function).args[1:] for function in (method, hook))
    word = name.lower().strip("_")
    if word in _OPTIONAL[hook.__name__] or difflib.get_close_matches(word, [hook.__name__], 1, 0.8):
        return len(given) == len(wanted) or bool(given and wanted)
    if len(given) != len(wanted) or not given:
        return False
    reads_a_step = attributes_read(method.__code__, given[0]) & {"bid", "bids", "payoff"}
    return bool(reads_a_step) and any(
        step.opname in ("STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE")
        for step in instructions(method.__code__)
    )


def _names_used(cls: type) -> set[str]:
    """The attributes and strings in its code, and in the functions that this names."""
    members = [value for base in cls.__mro__ for value in vars(base).values()]
    waiting = [getattr(each, "fget", getattr(each, "__func__", each)) for each in members]
    names, seen = {value for value in members if isinstance(value, str)}, set()
    while waiting:
        function = waiting.pop()
        if not isinstance(function, FunctionType) or function in seen:
            continue
        seen.add(function)
        waiting.append(getattr(function, "__wrapped__", None))
        if not str(function.__module__).startswith("mgframe."):
            for step in instructions(function.__code__):
                if step.opname == "LOAD_GLOBAL":
                    waiting.append(function.__globals__.get(step.argval))
                elif "FAST" not in step.opname and isinstance(step.argval, str):
                    names.add(step.argval)
    aliases = (value for value in members if sum(value is other for other in members) > 1)
    return names | {value.__name__ for value in aliases if isinstance(value, FunctionType)}


def _place(function: FunctionType) -> Place:
    code = function.__code__
    return Place(file_of(code.co_filename, function.__globals__), code.co_firstlineno)


class _Watch:
    """Sees, as `act` and its helpers return, what has become of the name of the bids."""

    def __init__(self, population: Population, act: FunctionType) -> None:
        self._population, self._act = population, act
        self._bids: Any = None
        #: The calls under way that were given the bids, with their name for them.
        self._calls: dict[FrameType, str] = {}
        self._slip = ""
        self.has_bid, self.returns_a_number, self.warning = False, False, ""
        self.fault = ""

    def notice(self, frame: FrameType, event: str, answer: Any) -> None:
        if event == "call":
            self._enter(frame)
        elif event == "return" and frame in self._calls:
            self._leave(frame, self._calls.pop(frame), answer)

    def _enter(self, frame: FrameType) -> None:
        code = frame.f_code
        names = code.co_varnames[: code.co_argcount]
        if not self._calls:
            is_act = code is self._act.__code__ and len(names) > 2
            if not (is_act and frame.f_locals[names[0]] == self._population):
                return
            self._bids, self._slip = frame.f_locals[names[2]], ""
        for name in names:
            if frame.f_locals.get(name) is self._bids:
                self._calls[frame] = name

    def _leave(self, frame: FrameType, name: str, answer: Any) -> None:
        is_rebound = self._is_other(frame.f_locals.get(name))
        if is_rebound:
            self._slip = f"`{name} = ...` in {frame.f_code.co_name} only renames another array"
        if self._calls:
            return
        is_returned = self._is_other(answer) and np.shape(answer) == self._bids.shape
        self.returns_a_number |= self._is_other(answer)
        if is_returned:
            self._slip = "what act returns is not used"
        if not self._bids.any():
            self.fault = self.fault or self._slip
            return
        self.has_bid = True
        if is_rebound and (answer is frame.f_locals[name] or _ends_unread(frame.f_code, name)):
            self.warning = self._slip

    def _is_other(self, value: Any) -> bool:
        """Whether it could be bids, not all 0, that the market has not got."""
        try:
            values = np.broadcast_to(np.asarray(value, float), self._bids.shape)
        except (TypeError, ValueError):
            return False
        is_number = value is not None and not np.may_share_memory(value, self._bids)
        return bool(is_number and values.any() and (values != self._bids).any())


def _ends_unread(code: CodeType, name: str) -> bool:
    uses = [step.opname for step in instructions(code) if step.argval == name]
    return [use for use in uses if "FAST" in use or "DEREF" in use][-1].startswith("STORE")


def lost_bids(
    population: Population, game: Game, seed: int, steps: int, seconds: float
) -> Iterator[Message]:
    """Watch the first steps as plain Python. Raises a `Fault` if whole steps' bids are lost."""
    act = inspect.unwrap(type(population).act)
    if not isinstance(act, FunctionType) or sys.getprofile():
        return
    watch, end = _Watch(population, act), time.thread_time() + seconds
    try:
        with running_as("plain"), np.errstate(all="ignore"):
            simulation = Simulation(game, seed=seed)
            sys.setprofile(watch.notice)
            for step in range(min(steps, _MOST_SILENT_STEPS)):
                simulation.advance(1)
                is_enough = watch.has_bid and step >= _WATCHED_STEPS
                if watch.fault or is_enough or time.thread_time() > end:
                    break
    except Exception:  # the other trials and the samples report that
        return
    finally:
        sys.setprofile(None)
    name = f"{title(population)} ({_place(act)})"
    if not watch.has_bid and watch.returns_a_number:
        watch.fault = watch.fault or "what act returns is not used"
    if watch.fault:
        raise Fault(f"the bids of {name} stay 0, because {watch.fault}. {_CURE}")
    if watch.warning:
        yield Message(f"{name} loses its last change: {watch.warning}. {_CURE}", "lost-bids")
    elif not watch.has_bid and _cannot_fill(act.__code__):
        yield Message(f"the bids of {name} stay 0. {_CURE}", "lost-bids")


def _cannot_fill(code: CodeType) -> bool:
    """Whether it computes something, and yet at most counts or reads its bids."""
    name, steps = code.co_varnames[2], list(instructions(code))
    for before, step, after in zip(steps, steps[1:], steps[2:], strict=False):
        loaded = step.argval if isinstance(step.argval, tuple) else (step.argval,)
        if ("FAST" in step.opname or "DEREF" in step.opname) and name in loaded:
            only_reads = before.argval in ("len", "enumerate") or after.argval in ("size", "shape")
            if not (only_reads or after.opname == "GET_ITER" or step.opname == "STORE_FAST"):
                return False
    return any(step.opname.startswith("STORE") for step in steps)
