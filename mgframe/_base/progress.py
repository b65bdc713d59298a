"""Progress on stderr: a bar in a terminal or notebook, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

_SECONDS_BETWEEN_LINES = 15
_SECONDS_BEFORE_FIRST_ACTIVITY = 3
_SECONDS_BETWEEN_REDRAWS = 0.2
# One sample's activity stays on show for this long while other samples report their steps.
_SECONDS_OF_ACTIVITY = 1.0
_BAR_LENGTH = 30

#: Takes the fraction done, what a sample is doing besides playing, and whether to draw at once.
_Draw = Callable[[float, str, bool], None]
_activity_display: ContextVar[Callable[[str], None] | None] = ContextVar("activity", default=None)


class ForgivingStream:
    """Drops what cannot be written, because a full disk or a closed pipe must not end the work."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with suppress(OSError, ValueError, AttributeError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError, ValueError, AttributeError):
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def duration_text(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def show_activity(text: str) -> None:
    """Add a few words to the progress that is on show, if any is."""
    if display := _activity_display.get():
        display(text)


@contextmanager
def activities_to(display: Callable[[str], None]) -> Iterator[None]:
    token = _activity_display.set(display)
    try:
        yield
    finally:
        _activity_display.reset(token)


@contextmanager
def progress_bar(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the fraction done."""
    if not shown:
        yield lambda fraction: None
        return
    from rich.console import Console

    stream: Any = ForgivingStream(sys.stderr)
    console = Console(file=stream, markup=False, highlight=False)
    form = _notebook_line if console.is_jupyter else _bar if console.is_terminal else _log_lines
    done, activity, since = 0.0, "", 0.0
    announced: set[str] = set()

    def report(fraction: float) -> None:
        nonlocal done, activity
        done = fraction
        if activity and time.monotonic() - since > _SECONDS_OF_ACTIVITY:
            activity = ""
        draw(done, activity, False)

    def display(text: str) -> None:
        nonlocal activity, since
        activity, since = text, time.monotonic()
        # Whatever has no fraction reports only once, so it must be shown at once.
        is_news = not text.endswith("%") and text not in announced
        announced.update([text] * is_news)
        draw(done, activity, is_news)

    with form(title, console) as draw, activities_to(display):
        yield report


@contextmanager
def _bar(title: str, console: Any) -> Iterator[_Draw]:
    from rich import progress

    columns = (
        progress.TextColumn(title, markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left {task.description}", markup=False),
    )
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda fraction, activity, at_once: bar.update(
            task, completed=fraction, description=activity and f"({activity})"
        )


class _Pace:
    """The time left. Work that was done before the first report, as in a resumed sample, is not
    taken for a sign of speed.
    """

    def __init__(self) -> None:
        self.began = time.monotonic()
        self._first: tuple[float, float] | None = None

    def state(self, fraction: float, activity: str) -> str:
        if not fraction:
            return activity
        now = time.monotonic()
        then, before = self._first = self._first or (now, fraction)
        text = f"{fraction:.0%}"
        if fraction > before:
            text += f", {duration_text((now - then) * (1 - fraction) / (fraction - before))} left"
        return text + (activity and f" ({activity})")

    def note(self, fraction: float) -> None:
        if fraction and not self._first:
            self._first = time.monotonic(), fraction


@contextmanager
def _log_lines(title: str, console: Any) -> Iterator[_Draw]:
    pace = _Pace()
    last = pace.began

    def draw(fraction: float, activity: str, at_once: bool) -> None:
        nonlocal last
        pace.note(fraction)
        early = activity and not fraction and last == pace.began
        wait = _SECONDS_BEFORE_FIRST_ACTIVITY if early else _SECONDS_BETWEEN_LINES
        if at_once or (time.monotonic() - last > wait and (fraction or activity)):
            last = time.monotonic()
            print(f"{title}: {pace.state(fraction, activity)}", file=console.file, flush=True)

    yield draw


@contextmanager
def _notebook_line(title: str, console: Any) -> Iterator[_Draw]:
    """Plain text that overwrites itself, because rich's bar would need ipywidgets."""
    pace, width = _Pace(), 24
    last = pace.began

    def write(fraction: float, state: str) -> None:
        nonlocal width
        bar, width = "━" * round(_BAR_LENGTH * fraction), max(width, len(state))
        line = f"\r{title} {bar:─<{_BAR_LENGTH}} {state:{width}}"
        print(line, end="", file=console.file, flush=True)

    def draw(fraction: float, activity: str, at_once: bool) -> None:
        nonlocal last
        pace.note(fraction)
        if at_once or (
            time.monotonic() - last > _SECONDS_BETWEEN_REDRAWS and (fraction or activity)
        ):
            last = time.monotonic()
            write(fraction, pace.state(fraction, activity))

    write(0, "0%")
    try:
        yield draw
        write(1, f"100% in {duration_text(time.monotonic() - pace.began)}")
    finally:
        print(file=console.file, flush=True)
