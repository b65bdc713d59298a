"""Keeps a second sweep from repeating the first one's work. No file's safety depends on it."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from mgframe._base.errors import InputError

LOCK = ".mgframe.lock"
_held: set[BinaryIO] = set()


def _let_go() -> None:
    for lock in _held:
        lock.close()


# A forked child shares its parent's lock, and would hold it for as long as it lives.
os.register_at_fork(after_in_child=_let_go)


@contextmanager
def locked(folder: Path, alone: bool) -> Iterator[bool]:
    """Gives whether no one else is writing. The system frees the lock if the process is killed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / LOCK).open("a+b")
    except (PermissionError, NotADirectoryError, FileNotFoundError, FileExistsError) as error:
        raise InputError(f"cannot write to '{folder}': {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another mgframe is writing to '{folder}': wait for it, name another folder, "
                "or share the work with --part"
            ) from None
        except OSError:  # some cluster file systems have no locks
            alone = False
        _held.add(lock)
        try:
            yield alone
        finally:
            _held.discard(lock)
