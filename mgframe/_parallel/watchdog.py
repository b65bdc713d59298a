"""The last resort after Ctrl-C or SIGTERM, when Python itself cannot answer.

Python runs a signal's handler only on the main thread, between two bytecodes. Machine code that is
stuck there, or that holds the GIL on any thread, keeps it from ever running. But the signal's
number still reaches a pipe, where a native thread waits for it, and then ends the process.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from mgframe._parallel import _deadline

#: The time that Python has to answer, or to ask for more.
SECONDS_AFTER_SIGINT, SECONDS_AFTER_SIGTERM = 3.0, 5.0
_NEVER = -1.0
# The progress bar has hidden the cursor.
_CLEAR_TERMINAL = "\r\x1b[K\x1b[?25h"
_is_watching = False

postpone = _deadline.postpone


def set_warning(text: str) -> None:
    """What the watchdog says if it ends the process, before "interrupted"."""
    words = _CLEAR_TERMINAL * os.isatty(2) + (text and f"warning: {text}\n") + "interrupted\n"
    _deadline.set_last_words(words.encode(errors="replace"))


@contextmanager
def watching(also_ctrl_c: bool) -> Iterator[None]:
    """Only for the main thread. In someone else's program, Ctrl-C must not end the process."""
    global _is_watching
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    if (earlier := signal.set_wakeup_fd(writing)) != -1:  # an event loop's, or the command's own
        signal.set_wakeup_fd(earlier)
        os.close(reading)
        os.close(writing)
        yield
        return
    _is_watching = True
    set_warning("")
    delays = SECONDS_AFTER_SIGINT if also_ctrl_c else _NEVER, SECONDS_AFTER_SIGTERM
    thread = threading.Thread(target=_deadline.watch, args=[reading, *delays], daemon=True)
    thread.start()
    try:
        yield
    finally:
        if _is_watching:
            _stop_hearing()
            os.write(writing, b"\0")
            thread.join()
        os.close(reading)
        os.close(writing)


def _stop_hearing() -> None:
    global _is_watching
    if _is_watching:
        _is_watching = False
        signal.set_wakeup_fd(-1)


# A signal to a forked child must not end its parent.
os.register_at_fork(after_in_child=_stop_hearing)
