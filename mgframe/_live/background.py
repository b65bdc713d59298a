"""Work on another thread, so that the page keeps answering."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from mgframe._base.errors import Cancelled, describe
from mgframe._simulation.heartbeat import listening

Answer = TypeVar("Answer")


class Background(Generic[Answer]):
    """Calls a function once. The page looks at `done` from time to time."""

    def __init__(self, work: Callable[[], Answer]) -> None:
        self.answer: Answer | None = None
        #: A message for the page, if the work failed.
        self.error = ""
        self.cancelled = False
        # A daemon does not hold up Ctrl-C, even inside a plugin that never returns.
        self._thread = threading.Thread(target=self._run, args=[work], daemon=True)
        self._thread.start()

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """The work stops at its next heartbeat."""
        self.cancelled = True

    def _run(self, work: Callable[[], Answer]) -> None:
        try:
            with listening(self._stop_if_cancelled):
                self.answer = work()
        except Cancelled:
            pass
        except Exception as error:
            self.error = describe(error)

    def _stop_if_cancelled(self, steps: int) -> None:
        if self.cancelled:
            raise Cancelled
