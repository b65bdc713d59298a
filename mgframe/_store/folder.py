"""The result folder. docs/results.md states its format."""

import fcntl
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.files import UNFINISHED, write_whole
from mgframe._store.sample_file import read_checked, write_checked

FORMAT = 1
_MANIFEST, _LOCK = "mgframe.json", ".mgframe.lock"
_HARMLESS = (_LOCK, ".DS_Store", "Thumbs.db", "lost+found")
_ID = re.compile(r"[0-9a-f]{16}")


class Folder:
    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).expanduser()

    def point(self, point_id: str) -> Path:
        return self.path / "points" / point_id

    def record(self, point_id: str) -> dict[str, Any] | None:
        return read_checked(self.point(point_id) / "point.json")

    def all_ids(self) -> list[str]:
        """Of every point that was ever begun here, oldest first."""
        files = sorted(self.path.glob("points/*/point.json"), key=lambda f: (f.stat().st_mtime, f))
        return [file.parent.name for file in files if _ID.fullmatch(file.parent.name)]

    def manifest(self) -> dict[str, Any] | None:
        """None if it is missing or damaged."""
        try:
            manifest = json.loads((self.path / _MANIFEST).read_bytes())
            version = int(manifest["format"])
            if version > FORMAT:
                raise InputError(
                    f"'{self.path}' has format {version}, and this mgframe reads up to "
                    f"{FORMAT}: upgrade mgframe"
                )
            whole = all(
                _ID.fullmatch(p["id"]) and p["samples"] > 0 and p["closure"]
                for p in manifest["points"]
            )
        except InputError:
            raise
        except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError):
            return None
        return dict(manifest) if whole else None

    def write_manifest(self, seed: int | None, points: list[Any], plot: dict[str, Any]) -> None:
        manifest = {"format": FORMAT, "seed": seed, "points": points, "plot": plot}
        if manifest != self.manifest():
            content = json.dumps(manifest, indent=1).encode()
            write_whole(self.path / _MANIFEST, content, durable=True)

    def kept_seed(self) -> int | None:
        """The seed that was drawn for an experiment without one."""
        if manifest := self.manifest():
            return manifest.get("seed")
        records = filter(None, map(self.record, reversed(self.all_ids())))
        return next((int(record["parameters"]["seed"]) for record in records), None)

    def keep(self, path: Path, content: dict[str, Any]) -> None:
        """Write a file, unless it is as it should be."""
        if read_checked(path) != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_checked(path, content)

    def require_ours(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"'{self.path}' is a file: name a folder for the results")
        if not self.path.exists() or self.manifest() or any(map(self.record, self.all_ids())):
            return
        for entry in self.path.iterdir():
            if entry.name not in _HARMLESS and entry.suffix != UNFINISHED:
                raise InputError(
                    f"'{self.path}' holds other files, such as '{entry.name}': "
                    "name a new or empty folder for the results"
                )

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the folder for this process alone. The system frees it if the process is killed."""
        self.require_ours()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock = (self.path / _LOCK).open("ab")
        except (PermissionError, NotADirectoryError, FileNotFoundError, FileExistsError) as error:
            raise InputError(f"cannot write to '{self.path}': {error.strerror}") from None
        with lock:
            # Some cluster file systems have no locks. Whole-file writes keep those safe too.
            with suppress(OSError):
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise InputError(
                        f"another mgframe is writing to '{self.path}': "
                        "wait for it, or name another folder"
                    ) from None
                for pattern in (f".*{UNFINISHED}", f"points/*/.*{UNFINISHED}"):
                    for leftover in self.path.glob(pattern):
                        leftover.unlink()
            yield
