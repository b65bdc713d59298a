"""The decorator `compiled`, and the choice between compiled and plain code."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Literal, TypeAlias, TypeVar

from mgframe._base.errors import PluginError
from mgframe._base.values import to_bool
from mgframe._compile.doubts import Pardons
from mgframe._model.components.component import Component
from mgframe._model.components.learning import Learning
from mgframe._model.components.population import Population

C = TypeVar("C", bound=Component)
#: "checked" is compiled with a test of every index, and of each `Doubt`.
Mode: TypeAlias = Literal["fast", "checked", "plain"]

_MARK = "_mgframe_compiled"
_STEP_METHODS = frozenset({"act", "measure", "learn", "update"})
_importing = threading.Lock()
_mode: ContextVar[tuple[Mode | None, Pardons]] = ContextVar("mode", default=(None, frozenset()))


def compiled(cls: type[C]) -> type[C]:
    """Run the methods of a `Population` or a `Learning` as machine code, compiled by Numba.

    `start` stays plain Python. `act`, `measure`, `learn` and `update` are compiled, with the
    methods and functions that they call. They can read the parameters, the numbers of `self.game`
    and whatever `start` set, and can draw from `self.rng`. Plain loops are fastest.

    `run` and `sweep` first play a short trial, which checks every index and division, and compares
    compiled with plain code. The samples themselves are checked only with `MGFRAME_CHECKS=1`. A
    subclass that writes one of those four methods anew needs the decorator again.

    Args:
        cls: The class.

    Returns:
        The same class.

    Example:
        >>> @mgframe.compiled
        ... class Contrarians(mgframe.Population):
        ...     def start(self):
        ...         self.wins = 0
        ...     def act(self, history, bids):
        ...         for i in range(len(bids)):
        ...             bids[i] = -1 if history % 2 else 1
        ...     def learn(self, step):
        ...         self.wins += step.bid * step.bids[0] < 0
        >>> sim = mgframe.Simulation(mgframe.Game(agents=4, memory=1, population=Contrarians()))
        >>> abs(sim.advance(3).bids).tolist(), sim.population.wins
        ([2.0, 2.0, 2.0], 0)
    """
    if not (isinstance(cls, type) and issubclass(cls, Population | Learning)):
        raise PluginError(
            "@mgframe.compiled goes above a class that derives from mgframe.Population or "
            f"mgframe.Learning: remove it from {getattr(cls, '__qualname__', repr(cls))}"
        )
    setattr(cls, _MARK, True)
    return cls


def is_marked(cls: type) -> bool:
    """A subclass that only changes defaults or helpers is compiled as its base is."""
    for base in cls.__mro__:
        if _MARK in vars(base):
            return True
        if _STEP_METHODS & vars(base).keys():
            break
    return False


def runs_compiled(component: Component) -> bool:
    if not is_marked(type(component)) or _mode.get()[0] == "plain":
        return False
    with _importing:  # threads that import Numba together can each find it half done
        return _has_numba()


def current_pardons() -> Pardons | None:
    """Those of the checked code that is to run now, or None if it is to be unchecked."""
    mode, pardons = _mode.get()
    is_checked = switch("MGFRAME_CHECKS", False) if mode is None else mode == "checked"
    return pardons if is_checked else None


def switch(variable: str, default: bool) -> bool:
    return to_bool(os.environ.get(variable, "").strip() or default, variable)


@contextmanager
def running_as(mode: Mode, pardons: Pardons = frozenset()) -> Iterator[None]:
    token = _mode.set((mode, pardons))
    try:
        yield
    finally:
        _mode.reset(token)


@cache
def _has_numba() -> bool:
    try:
        import numba
    except (ImportError, OSError) as error:
        import multiprocessing

        if multiprocessing.parent_process() is None:  # its workers need not say so again
            warnings.warn(
                f"Numba cannot be imported ({error}), so classes marked @mgframe.compiled run as "
                "plain Python, which can be 100 times slower: pip install numba",
                stacklevel=1,
            )
        return False
    return not numba.config.DISABLE_JIT
