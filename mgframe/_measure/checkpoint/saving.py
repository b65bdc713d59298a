"""Saves a running sample now and then, and continues it from there.

While the game is played, a checkpoint is the state of the `SampleRun`. An observable's twin runs
are played inside its own `result`, whose local variables cannot be saved. So a checkpoint then has
the state from before that call, and what each twin run has given so far. A continued sample calls
`result` again, and hands it those values before it plays on.
"""

import copy
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mgframe
from mgframe._base.errors import InputError
from mgframe._base.files import read_shared, write_whole
from mgframe._base.values import to_float
from mgframe._identity.libraries import differences, library_versions
from mgframe._identity.provenance import libraries_of
from mgframe._identity.sources import is_own_module, package_of
from mgframe._measure.checkpoint.data import NotData, Packed, Start, pack, unpack
from mgframe._measure.checkpoint.file import checkpoint_name, from_bytes, to_bytes
from mgframe._measure.checkpoint.sets import order_warnings
from mgframe._measure.observable import Observable
from mgframe._measure.plan import Plan
from mgframe._measure.sample import Sample, SampleRun
from mgframe._model.components.component import Component, title
from mgframe._model.components.values import Curve
from mgframe._model.game import components_of
from mgframe._simulation.block import Block
from mgframe._simulation.play import Play
from mgframe._simulation.snapshots import Snapshots
from mgframe._simulation.window import plain_replay, replay_through

DEFAULT_SECONDS = 300.0
#: The most that one observable's twin runs may keep in memory, as whole blocks.
MOST_BLOCK_BYTES = 128 << 20


def to_interval(seconds: object) -> float:
    if seconds is None:
        return DEFAULT_SECONDS
    try:
        return to_float(seconds, "checkpoint", 0)
    except InputError as error:
        raise InputError(f"{error}: give the seconds between saves, or 0 for none") from None


class Keeper:
    """Where a sample's checkpoints and remarks go. A worker elsewhere has one of its own."""

    def load(self, path: Path) -> bytes | None:
        try:
            return read_shared(path)
        except (FileNotFoundError, NotADirectoryError):
            return None

    def store(self, path: Path, content: bytes) -> None:
        write_whole(path, content, durable=True, label=f"{path.name}.")

    def remark(self, text: str) -> None:
        warnings.warn(text, stacklevel=1)


_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)


@contextmanager
def keeping(keeper: Keeper) -> Iterator[None]:
    token = _keeper.set(keeper)
    try:
        yield
    finally:
        _keeper.reset(token)


def unwritable(path: Path, error: OSError) -> str:
    return (
        f"a checkpoint cannot be written in '{path.parents[2]}' ({error.strerror}). The samples "
        "go on, but an interruption would lose their progress"
    )


@dataclass(frozen=True)
class Checkpoints:
    """Those of one point."""

    folder: Path
    #: Between saves. With 0 none is made, but one that exists is still used.
    seconds: float
    #: A hash of the point and of all the code that decides what a state means.
    stamp: str

    def path(self, index: int) -> Path:
        return self.folder / checkpoint_name(index)

    def measure(self, plan: Plan, index: int) -> Sample:
        keeper, path = _keeper.get() or Keeper(), self.path(index)
        try:
            saved = self._read(keeper, plan, index)
            return _SavedRun(self, keeper, plan, index).finish(saved)
        except _Unusable as reason:
            keeper.remark(f"the checkpoint '{path}' {reason}, so sample {index} starts again")
        return _SavedRun(self, keeper, plan, index).finish({})

    def _read(self, keeper: Keeper, plan: Plan, index: int) -> dict[str, Packed]:
        try:
            if (content := keeper.load(self.path(index))) is None:
                return {}
            header, parts = from_bytes(content)
            version, stamp, sample = header["mgframe"], header["stamp"], header["sample"]
        except Exception:
            raise _Unusable from None
        if version != mgframe.__version__:
            raise _Unusable(f"is from another version of mgframe, {version!s:.20}")
        if (stamp, sample) != (self.stamp, index):
            raise _Unusable("is from another sample, or another version of the code")
        if text := differences(libraries_of(plan.components), [header, library_versions()]):
            raise _Unusable(f"is from another version of a library ({text:.80})")
        return parts


class _Unusable(BaseException):
    """It passes through an observable's code, which must not catch it."""

    def __init__(self, reason: str = "is damaged") -> None:
        super().__init__(reason)


@dataclass
class _Twin:
    """One twin run, and the values that it has given so far."""

    #: None once it has ended.
    play: Play | None
    start: Start
    values: list[Any] = field(default_factory=list)

    def packed(self) -> Packed:
        return pack({"values": self.values, "play": self.play and self.play.state()}, self.start)


class _SavedRun:
    def __init__(self, checkpoints: Checkpoints, keeper: Keeper, plan: Plan, index: int) -> None:
        self._checkpoints, self._keeper, self._plan, self._index = checkpoints, keeper, plan, index
        self._saving = checkpoints.seconds > 0
        self._due = time.monotonic() + checkpoints.seconds
        self._run = SampleRun(plan, index)
        self._packages = {
            "mgframe",
            "mgframe_plugins",
            *map(package_of, map(type, plan.components)),
        }
        self._start = self._new_start()
        #: The state before the present observable's `result`, and that observable's twin runs.
        self._before_result: Packed | None = None
        self._twins: list[_Twin] = []
        self._block_bytes = 0
        self._saved: dict[str, Packed] = {}

    def _new_start(self) -> Start:
        run, game = self._run, self._plan.game
        shared: dict[str, object] = {"window": run.window, "played game": run.window.game}
        shared |= {f"component {number}": own for number, own in enumerate(components_of(game))}
        for label, whole in (("played game", run.window.game), ("game", game)):
            shared |= {f"{label} of {name}": own for name, own in whole.by_group().items()}
        shared["game"] = game
        shared |= {f"observable {number}": own for number, own in enumerate(run.observables)}
        start = Start(shared, self._trusts)
        start.admit([Block, Curve, Snapshots])
        for component in self._plan.components:
            start.admit(_classes_beside(type(component)))
        return start

    def _trusts(self, cls: type) -> bool:
        """The classes of mgframe and of the plugins. A library's might unpickle their state."""
        module = sys.modules.get(cls.__module__)
        return package_of(cls) in self._packages or bool(module and is_own_module(module))

    def finish(self, saved: dict[str, Packed]) -> Sample:
        run = self._run
        tables = self._start.note_tables(run.play.state())
        self._start.note_classes([observable.__getstate__() for observable in run.observables])
        with _usable():
            doubts = order_warnings(saved.values(), self._plan.components)
            if saved:
                run.restore(unpack(saved.pop("sample"), self._start, tables))
        self._saved = saved
        del tables
        if self._saving:
            run.play.pause = self._pause
        sample = run.finish(self._prepare_result)
        sample.warnings.extend(doubts)
        return sample

    def _prepare_result(self, observable: Observable) -> None:
        if self._before_result:  # twin runs that were saved belong to the observable before
            self._saved = {}
        self._before_result, self._twins, self._block_bytes = None, [], 0
        replay_through(self._run.window, plain_replay)
        # A user's observable may call `replay` without declaring it.
        if observable.replays or package_of(type(observable)) != "mgframe_plugins":
            with suppress(NotData):  # said if a save falls due
                self._before_result = pack(self._run.state(), self._start)
            replay_through(self._run.window, self._replay)

    def _replay(self, play: Play, function: Callable[[Block], Any] | None) -> Iterator[Any]:
        twin = _Twin(play, self._new_start())
        tables = twin.start.note_tables(play.state())
        if saved := self._saved.pop(f"twin-{len(self._twins)}", None):
            with _usable():
                state = unpack(saved, twin.start, tables)
                twin.values = list(state["values"])
                if state["play"] is None:
                    twin.play = None
                else:
                    play.restore(state["play"])
        self._twins.append(twin)
        play.pause = self._pause if self._saving else None
        return self._values_of(twin, function)

    def _values_of(self, twin: _Twin, function: Callable[[Block], Any] | None) -> Iterator[Any]:
        for value in list(twin.values):
            yield value if function else self._counted(copy.copy(value))
        for block in twin.play.blocks() if twin.play else ():
            value = function(block) if function else self._counted(block)
            if self._saving and self._block_bytes <= MOST_BLOCK_BYTES:
                # A copy has none of the arrays that the observable may go on to derive.
                twin.values.append(value if function else copy.copy(block))
            yield value
        twin.play = None

    def _counted(self, block: Block) -> Block:
        self._block_bytes += sum(getattr(part, "nbytes", 0) for part in vars(block).values())
        return block

    def _steps_of(self, twin: _Twin) -> int:
        return twin.play.simulation.steps if twin.play else self._plan.burn_in + self._plan.steps

    def _steps_done(self) -> int:
        run = self._run
        earlier = sum(observable.replays for observable in run.observables[: len(run.names_given)])
        return run.play.simulation.steps * (1 + earlier) + sum(map(self._steps_of, self._twins))

    def _pause(self, stopping: bool) -> None:
        if self._saving and (stopping or time.monotonic() >= self._due):
            self._save()
            self._due = time.monotonic() + self._checkpoints.seconds

    def _save(self) -> None:
        try:
            parts = self._parts()
        except NotData as kind:
            self._saving = False
            self._keeper.remark(
                f"a sample with {self._owner()} cannot be checkpointed, because its state "
                f"holds a {kind}: keep only numbers, arrays and containers of them as attributes"
            )
            return
        done = min(self._steps_done() / self._plan.total_steps, 0.99)
        header: dict[str, Any] = {"mgframe": mgframe.__version__, "stamp": self._checkpoints.stamp}
        header |= library_versions()
        content = to_bytes(header | {"sample": self._index, "done": done}, parts)
        try:
            self._keeper.store(self._checkpoints.path(self._index), content)
        except OSError as error:
            self._keeper.remark(unwritable(self._checkpoints.path(self._index), error))

    def _parts(self) -> dict[str, Packed]:
        if not self._twins:
            return {"sample": pack(self._run.state(), self._start)}
        if self._before_result is None:
            pack(self._run.state(), self._start)  # which raises, with the reason
            raise NotData("temporary object")
        if self._block_bytes > MOST_BLOCK_BYTES:
            observable = self._run.observables[len(self._run.names_given)]
            self._keeper.remark(
                f"the twin runs of the {title(observable)} are too long "
                "to be checkpointed block by block, so an interruption repeats them: use "
                "window.replay_map in place of window.replay"
            )
            return {"sample": self._before_result}
        twins = {f"twin-{number}": twin.packed() for number, twin in enumerate(self._twins)}
        return {"sample": self._before_result} | self._saved | twins

    def _owner(self) -> str:
        run, game = self._run, self._run.window.game
        of_groups = (each for own in game.by_group().values() for each in components_of(own))
        for component in (*run.observables, *components_of(game), *of_groups):
            try:
                pack(component.__getstate__(), self._start)
            except NotData:
                return f"the {title(component)}"
        outside = [c for c in self._plan.components if package_of(type(c)) != "mgframe_plugins"]
        return " and ".join(f"the {title(component)}" for component in outside) or "this game"


@contextmanager
def _usable() -> Iterator[None]:
    try:
        yield
    except Exception:
        raise _Unusable from None


def _classes_beside(cls: type[Component]) -> list[type]:
    """Those of its own module that its methods name. It may first use one in mid-game."""
    if package_of(cls) == "mgframe_plugins":
        return []
    methods = [m for base in cls.__mro__ for m in vars(base).values() if hasattr(m, "__code__")]
    own = [method for method in methods if package_of(method) != "mgframe"]
    named = [(m, m.__globals__.get(name)) for m in own for name in m.__code__.co_names]
    return [c for m, c in named if isinstance(c, type) and c.__module__ == m.__module__]
