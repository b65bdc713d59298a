"""Strict JSON, and files that are either whole or absent."""

import errno
import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from mgframe._base.errors import InputError
from mgframe._base.values import plain

UNFINISHED = ".unfinished"
_MOST_STALE_READS = 7
T = TypeVar("T")


def jsonable(value: Any) -> Any:
    """Python's own types throughout, with None for NaN and infinity."""
    if value is None or type(value) in (str, int, bool):
        return value
    if getattr(value, "ndim", 0) and value.size and math.isfinite(value.sum()):
        return value.tolist()
    value = plain(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return value


def write_whole(
    path: Path | str, content: bytes, *, durable: bool = False, label: str = ""
) -> None:
    """`label` begins the name of the draft, which stays behind if the process is killed."""
    draft = os.path.join(os.path.dirname(path), f".{label}{os.urandom(6).hex()}{UNFINISHED}")
    try:
        try:
            _write_and_rename(draft, path, content, durable)
        except FileNotFoundError:  # a sweep on another machine took the draft for a leftover
            _write_and_rename(draft, path, content, durable)
    except BaseException as error:
        with suppress(FileNotFoundError):
            os.unlink(draft)
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise


def _write_and_rename(draft: str, path: Path | str, content: bytes, durable: bool) -> None:
    file = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)  # `open` takes twice as long
    try:
        left = memoryview(content)
        while left:
            left = left[os.write(file, left) :]
        if durable:
            os.fsync(file)
    finally:
        os.close(file)
    os.replace(draft, path)


def writable_file(path: str | os.PathLike[str], suffixes: tuple[str, ...] = ()) -> Path:
    """Check before the work that its file can be written."""
    file = Path(path).expanduser()
    if suffixes and file.suffix.lower() not in suffixes:
        raise InputError(f"cannot write '{path}': its name must end in {' or '.join(suffixes)}")
    folder = next(parent for parent in file.absolute().parents if parent.exists())
    if file.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"cannot write '{path}': name a file in a folder that you may write to")
    return file


def save(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    if file.exists() and not file.is_file():  # a device or a pipe must not be replaced
        file.write_bytes(content)
    else:
        write_whole(file.resolve(), content)


def retry_if_stale(read: Callable[[], T]) -> T:
    """NFS calls a file stale if another machine replaces it during a read. So read it again."""
    for attempt in range(_MOST_STALE_READS):
        try:
            return read()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
            time.sleep(0.01 * 2**attempt)
    return read()


def read_shared(path: Path) -> bytes:
    return retry_if_stale(path.read_bytes)


def list_shared(folder: Path) -> list[str]:
    return retry_if_stale(lambda: os.listdir(folder))
