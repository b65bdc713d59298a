"""Holds back Ctrl-C and SIGTERM for a moment, so that running samples can answer and save."""

import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from mgframe._base.machine import is_own_process
from mgframe._parallel import watchdog

# Someone is waiting after Ctrl-C. Slurm allows 30 s after SIGTERM by default.
_PATIENCE = {signal.SIGINT: 1.5, signal.SIGTERM: 4.0}
_PATIENCE_WITH_NOTHING_TO_SAVE = 1.0
_MOST_SECONDS, _SECONDS_TO_LEAVE = 25.0, 3.0
# A program that forwards a signal to its children may deliver it twice within this time.
_SAME_KEYSTROKE = 0.5


class DeferredStop:
    """The signal takes effect in `release`, or when a sample takes too long to answer.

    Args:
        ask_to_stop: Called on another thread, when the signal comes.
        is_saving: Whether it is worth waiting beyond the usual time.
        extra_seconds: What saving may add to that time. None if nothing is to be saved.
        give_up: Called just before the signal takes effect, if a sample has not answered.
    """

    def __init__(
        self,
        ask_to_stop: Callable[[], None],
        is_saving: Callable[[], bool],
        extra_seconds: float | None,
        give_up: Callable[[], None],
    ) -> None:
        self._give_up, self._watchdog = give_up, ExitStack()
        self._ask_to_stop, self._is_saving, self._extra = ask_to_stop, is_saving, extra_seconds
        self._handlers: dict[signal.Signals, Any] = {}
        self._signal: signal.Signals | None = None
        self._since, self._overdue = 0.0, False

    @property
    def requested(self) -> bool:
        return self._signal is not None

    def hold(self) -> None:
        """A program's own signal handlers are left alone."""
        if threading.current_thread() is not threading.main_thread():
            return
        for number in _PATIENCE:
            handler = signal.getsignal(number)
            usual = handler in (signal.SIG_DFL, signal.default_int_handler)
            if usual or (is_own_process() and callable(handler)):
                self._handlers[number] = signal.signal(number, self._catch)
        if self._handlers.get(signal.SIGTERM) is signal.SIG_DFL:  # which nothing could have held up
            self._watchdog.enter_context(watchdog.watching(also_ctrl_c=False))

    def release(self) -> None:
        while self._handlers:
            signal.signal(*self._handlers.popitem())
        self._watchdog.close()
        number, self._signal = self._signal, None
        if number is not None:
            signal.raise_signal(number)

    def _catch(self, number: int, frame: object) -> None:
        again = number == signal.SIGINT and time.monotonic() - self._since > _SAME_KEYSTROKE
        if self._signal is None:
            self._signal, self._since = signal.Signals(number), time.monotonic()
            threading.Thread(target=self._wait, args=[self._signal], daemon=True).start()
        elif self._overdue or again:
            try:
                self._give_up()
            finally:
                self.release()

    def _wait(self, number: signal.Signals) -> None:
        patience = _PATIENCE_WITH_NOTHING_TO_SAVE
        if self._extra is not None:
            patience = _PATIENCE[number] + self._extra
        watchdog.postpone(min(patience, _MOST_SECONDS) + _SECONDS_TO_LEAVE)
        with suppress(Exception):  # the workers may be gone already
            self._ask_to_stop()
        while self.requested and (waited := time.monotonic() - self._since) < _MOST_SECONDS:
            if waited > patience and not self._is_saving():
                break
            watchdog.postpone(_SECONDS_TO_LEAVE)
            time.sleep(0.05)
        if self.requested:
            self._overdue = True
            signal.pthread_kill(threading.main_thread().ident or 0, number)
