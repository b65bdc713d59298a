"""How long work reports its steps, and learns that it is to stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[int], None] | None] = ContextVar("listener", default=None)


def beat(steps: int = 0) -> None:
    """Call this several times a second. The listener raises if the work is cancelled."""
    if listener := _listener.get():
        listener(steps)


@contextmanager
def listening(listener: Callable[[int], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
