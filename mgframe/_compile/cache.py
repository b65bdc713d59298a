"""The user's folder of compiled plugins. Whatever goes wrong with it only costs time.

Each entry is one file, which is written whole and begins with a checksum. So any number of
processes can share the folder without locks.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from mgframe._base.files import write_whole
from mgframe._compile.marking import switch

MOST_BYTES = 100_000_000
_CHECKSUM_BYTES = 32
_OTHERS_MAY_WRITE = 0o022


def cache_folder() -> Path | None:
    """None if the cache is off or has no safe place: its files run as code."""
    if not switch("MGFRAME_CACHE", True):
        return None
    chosen = os.environ.get("XDG_CACHE_HOME", "")
    base = chosen if os.path.isabs(chosen) else os.path.expanduser("~/.cache")
    if not os.path.isabs(base):
        return None
    folder = Path(base, "mgframe")
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        return folder if _is_private(folder.stat()) else None
    except OSError:
        return None


def _is_private(status: os.stat_result) -> bool:
    return status.st_uid == os.getuid() and not status.st_mode & _OTHERS_MAY_WRITE


def read_entry(file: Path) -> bytes | None:
    try:
        whole = file.read_bytes()
    except OSError:
        return None
    content = whole[_CHECKSUM_BYTES:]
    if whole[:_CHECKSUM_BYTES] != _checksum(file, content):
        return None
    with suppress(OSError):
        os.utime(file)  # entries that are in use are the last to go
    return content


def write_entry(file: Path, content: bytes) -> None:
    with suppress(OSError):
        if _make_room(file.parent, _CHECKSUM_BYTES + len(content)):
            write_whole(file, _checksum(file, content) + content)


def _checksum(file: Path, content: bytes) -> bytes:
    """With the name in it, an entry is valid under no other key."""
    return hashlib.sha256(file.name.encode() + content).digest()


def _make_room(folder: Path, needed: int) -> bool:
    if needed > MOST_BYTES:
        return False
    entries = []
    for file in folder.iterdir():
        with suppress(FileNotFoundError):  # another process is making room too
            status = file.lstat()
            entries.append((status.st_mtime, status.st_size, file))
    for _, size, file in sorted(entries, reverse=True):
        needed += size
        if needed > MOST_BYTES and not file.is_dir():
            file.unlink(missing_ok=True)
    return True
