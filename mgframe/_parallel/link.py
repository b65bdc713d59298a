"""What a running sample tells the process that started it, and how it hears that it must stop."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from mgframe._base.errors import Cancelled
from mgframe._base.progress import activities_to
from mgframe._measure.checkpoint.saving import Keeper, keeping
from mgframe._simulation.heartbeat import listening

_SECONDS_BETWEEN_REPORTS = 0.5


class Link(Keeper):
    """The worker's end, for one task. Its news is "steps", "doing" or "remark"."""

    def __init__(self) -> None:
        self._steps, self._last_report, self._last_activity = 0, time.monotonic(), 0.0

    def send(self, kind: str, content: int | str) -> None:
        raise NotImplementedError

    def must_stop(self) -> bool:
        raise NotImplementedError

    def remark(self, text: str) -> None:
        self.send("remark", text)

    @contextmanager
    def connected(self) -> Iterator[None]:
        with listening(self._beat), activities_to(self._show), keeping(self):
            yield

    def _beat(self, steps: int) -> None:
        self._steps += steps
        if self.must_stop():
            raise Cancelled
        if time.monotonic() - self._last_report > _SECONDS_BETWEEN_REPORTS:
            self._last_report = time.monotonic()
            self.send("steps", self._steps)

    def _show(self, text: str) -> None:
        has_fraction = text.endswith("%")
        if not has_fraction or time.monotonic() - self._last_activity > _SECONDS_BETWEEN_REPORTS:
            self._last_activity = time.monotonic()
            self.send("doing", text)
