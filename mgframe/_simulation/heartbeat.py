"""How long work reports its steps, and learns that it is to stop."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mgframe._base.progress import show_activity

_listener: ContextVar[Callable[[int], None] | None] = ContextVar("listener", default=None)


def beat(steps: int = 0) -> None:
    """Call this several times a second. The listener raises if the work is cancelled."""
    if listener := _listener.get():
        listener(steps)


def doing(text: str, fraction: float | None = None) -> None:
    """Say in the progress line what a sample does before it plays, such as "drawing tables".

    It is a `beat` too. The words go away when steps are reported again.
    """
    beat()
    show_activity(text if fraction is None else f"{text}, {fraction:.0%}")


@contextmanager
def listening(listener: Callable[[int], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
