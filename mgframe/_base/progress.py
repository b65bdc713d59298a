"""Progress on stderr: a bar in a terminal or notebook, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 15
_SECONDS_BETWEEN_REDRAWS = 0.2
_BAR_LENGTH = 30


def duration_text(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


@contextmanager
def progress_bar(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the fraction done."""
    if not shown:
        yield lambda fraction: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False)
    if console.is_jupyter:
        with _line_in_notebook(title) as report:
            yield report
        return
    if console.is_terminal:
        columns = (
            progress.TextColumn(title, markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left"),
        )
        with progress.Progress(*columns, console=console, transient=True) as bar:
            task = bar.add_task(title, total=1)
            yield lambda fraction: bar.update(task, completed=fraction)
        return

    began = last = time.monotonic()

    def log(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES and fraction > 0:
            last = time.monotonic()
            console.print(f"{title}: {_state(fraction, last - began)}")

    yield log


def _state(fraction: float, seconds: float) -> str:
    return f"{fraction:.0%}, {duration_text(seconds * (1 - fraction) / fraction)} left"


@contextmanager
def _line_in_notebook(title: str) -> Iterator[Callable[[float], None]]:
    """Plain text that overwrites itself, because rich's bar would need ipywidgets."""
    began = last = time.monotonic()

    def draw(fraction: float, state: str) -> None:
        bar = "━" * round(_BAR_LENGTH * fraction)
        print(f"\r{title} {bar:─<{_BAR_LENGTH}} {state:24}", end="", file=sys.stderr, flush=True)

    def report(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_REDRAWS and fraction > 0:
            last = time.monotonic()
            draw(fraction, _state(fraction, last - began))

    draw(0, "0%")
    try:
        yield report
        draw(1, f"100% in {duration_text(time.monotonic() - began)}")
    finally:
        print(file=sys.stderr, flush=True)
