"""How the market calls a plugin's own code: a population, or a learning rule."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from mgframe._compile.marking import runs_compiled
from mgframe._model.components.component import Component
from mgframe._simulation import heartbeat

if TYPE_CHECKING:
    from mgframe._compile.binding import Binding

_SECONDS_AT_ONCE = 0.05
FIRST_PACE, MOST_STEPS_AT_ONCE = 16, 1 << 16


def bind(component: Component, driver: Callable[..., Any]) -> "Binding | None":
    """None if the component is to run as plain Python. Numba is imported only otherwise."""
    if not runs_compiled(component):
        return None
    from mgframe._compile.binding import Binding

    return Binding(component, driver, _announce)


@contextmanager
def _announce(text: str) -> Iterator[None]:
    heartbeat.doing(text)
    yield
    heartbeat.beat()


def next_pace(pace: int, steps: int, since: float) -> int:
    """The steps to play at once, so that Ctrl-C is noticed, given that `steps` began at `since`."""
    fitting = steps * _SECONDS_AT_ONCE / max(time.perf_counter() - since, 1e-9)
    if steps < pace and fitting >= steps:  # a short stretch says little
        return pace
    return int(max(1, min(fitting, 16 * pace, MOST_STEPS_AT_ONCE)))
