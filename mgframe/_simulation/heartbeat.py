"""How long work reports its steps, and learns that it is to stop."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mgframe._base.progress import show_activity

_listener: ContextVar[Callable[[int], None] | None] = ContextVar("listener", default=None)
#: The latest text, its fraction, and when it began.
_activity: ContextVar[tuple[str, float, float]] = ContextVar("activity", default=("", 0, 0))
_BRIEF_SECONDS = 0.5


def beat(steps: int = 0) -> None:
    """Call this several times a second. The listener raises if the work is cancelled."""
    if listener := _listener.get():
        listener(steps)


def doing(text: str, fraction: float | None = None) -> None:
    """Say in the progress line what a sample does before it plays, such as "drawing tables".

    It is a `beat` too. The words go away when steps are reported again. Work that has a
    fraction is not mentioned if it is brief.
    """
    beat()
    if fraction is None:
        return show_activity(text)
    before, reached, began = _activity.get()
    if text != before or fraction <= reached:
        began = time.monotonic()
    _activity.set((text, fraction, began))
    if time.monotonic() - began > _BRIEF_SECONDS:
        show_activity(f"{text}, {fraction:.0%}")


@contextmanager
def listening(listener: Callable[[int], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
