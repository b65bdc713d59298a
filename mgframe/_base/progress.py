"""Progress on stderr: a bar in a terminal or notebook, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 15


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
    if console.is_terminal or console.is_jupyter:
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
            left = duration_text((last - began) * (1 - fraction) / fraction)
            console.print(f"{title}: {fraction:.0%}, {left} left")

    yield log
