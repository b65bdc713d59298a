"""The result folder. docs/storage.md lists its main files. Those of the bookkeeping are:

    mgframe.json               the `format`, the `seed` if one was drawn, an `Entry` for each of the
                               `points`, the `plot` table, and `in_parts` for a job array
    .mgframe.seed/seed.json    the seed that simultaneous parts agreed on
    runs/ID.json               the `Entry` of a point that `run` has added
    points/ID/point.json       also the samples and closure that were first `asked` for
    points/ID/asked-HASH.json  a later request, which tells `show --all` if the point is complete
    points/ID/no-repeat.json   the warnings from the trials of its plugins

Files appear whole or not at all, and no two writers need the same one to differ. So several
processes may write at once, also where the file system has no locks.
"""

import json
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from mgframe._base.errors import InputError
from mgframe._base.files import UNFINISHED, list_shared, read_shared, write_whole
from mgframe._store.lock import LOCK, locked
from mgframe._store.sample_file import read_checked, write_checked

FORMAT = 1
MANIFEST, _SEED = "mgframe.json", ".mgframe.seed"
_HARMLESS = re.compile(
    r"\.mgframe\..*|\.git(keep|ignore)|\.keep|\.ipynb_checkpoints|\.directory|\.DS_Store|\._.*"
    r"|(?i:desktop\.ini|thumbs\.db)|lost\+found"
)
_ID = re.compile(r"[0-9a-f]{16}")


class Entry(TypedDict):
    """What was asked of a point."""

    id: str
    samples: int
    closure: str
    target_error: NotRequired[dict[str, float | str]]
    #: The numbers that the experiment gave for the settings that it varies.
    asked: NotRequired[list[dict[str, Any]]]
    #: Whether `run` drew its seed. The same command then takes that seed, to finish the point.
    drawn_seed: NotRequired[bool]


class Folder:
    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).expanduser()

    def point(self, point_id: str) -> Path:
        return self.path / "points" / point_id

    def ids(self) -> list[str]:
        """Of every point that was ever begun here."""
        try:
            return sorted(filter(_ID.fullmatch, list_shared(self.path / "points")))
        except (FileNotFoundError, NotADirectoryError):
            return []

    def manifest(self) -> dict[str, Any] | None:
        """None if it is missing or damaged."""
        try:
            manifest = json.loads(read_shared(self.path / MANIFEST))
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

    def entries(self) -> list[Entry]:
        """The latest experiment's points, and those that runs have added since."""
        entries: list[Entry] = (self.manifest() or {"points": []})["points"]
        notes = filter(None, map(read_checked, self._run_notes()))
        added = {n["entry"]["id"]: n["entry"] for n in sorted(notes, key=lambda n: n["time"])}
        kept = [added.pop(entry["id"], entry) for entry in entries]
        return [*kept, *added.values()]

    def _run_notes(self) -> list[Path]:
        return list(self.path.glob("runs/*.json"))

    def set_experiment(
        self, seed: int | None, entries: list[Entry], plot: dict[str, Any], in_parts: bool = False
    ) -> None:
        superseded = self._run_notes()
        if self._write_manifest(seed, entries, plot, in_parts):
            for note in superseded:
                note.unlink(missing_ok=True)

    def add_run(self, entry: Entry) -> None:
        """Two runs may overwrite each other's manifest, so each also leaves a note of its own."""
        (self.path / "runs").mkdir(exist_ok=True)
        note = {"entry": entry, "time": time.time()}
        write_checked(self.path / "runs" / f"{entry['id']}.json", note)
        manifest = self.manifest() or {}
        plot, in_parts = manifest.get("plot", {}), manifest.get("in_parts", False)
        self._write_manifest(manifest.get("seed"), self.entries(), plot, in_parts)

    def _write_manifest(
        self, seed: int | None, entries: list[Entry], plot: dict[str, Any], in_parts: bool
    ) -> bool:
        manifest = {"format": FORMAT, "seed": seed, "points": entries, "plot": plot}
        manifest |= {"in_parts": True} if in_parts else {}
        if changed := manifest != self.manifest():
            content = json.dumps(manifest, indent=1).encode()
            write_whole(self.path / MANIFEST, content, durable=True)
        return changed

    def kept_seed(self) -> int | None:
        """The seed that was drawn for an experiment without one."""
        manifest = self.manifest()
        if manifest and manifest.get("seed") is not None:
            return int(manifest["seed"])
        if (claimed := self._claimed_seed()) is not None or manifest:
            return claimed
        files = sorted(self.path.glob("points/*/point.json"), key=lambda f: -f.stat().st_mtime)
        records = filter(None, map(read_checked, files))
        return next((int(record["parameters"]["seed"]) for record in records), None)

    def _claimed_seed(self) -> int | None:
        return (read_checked(self.path / _SEED / "seed.json") or {}).get("seed")

    def claim_seed(self, seed: int) -> int:
        """The first seed that anyone offers. Renaming a folder on to a full one always fails."""
        if (kept := self.kept_seed()) is not None:
            return kept
        draft = self.path / f"{_SEED}.{secrets.token_hex(6)}"
        try:
            draft.mkdir()
            write_checked(draft / "seed.json", {"seed": seed})
            with suppress(OSError):
                draft.rename(self.path / _SEED)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        claimed = self._claimed_seed()
        return seed if claimed is None else claimed

    def require_ours(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"'{self.path}' is a file: name a folder for the results")
        # List first: whatever another writer has put there by now is then recognised below.
        names = list_shared(self.path) if self.path.exists() else []
        if self.manifest() or any(read_checked(self.point(i) / "point.json") for i in self.ids()):
            return
        for name in names:
            begun = name == "points" and (self.path / LOCK).exists()
            if not (begun or _HARMLESS.fullmatch(name) or name.endswith(UNFINISHED)):
                raise InputError(
                    f"'{self.path}' holds other files, such as '{name}': "
                    "name a new or empty folder for the results"
                )

    @contextmanager
    def writing(self, *, alone: bool = True) -> Iterator[None]:
        self.require_ours()
        with locked(self.path, alone) as is_alone:
            for pattern in (f".*{UNFINISHED}", f"points/*/.*{UNFINISHED}") if is_alone else ():
                for leftover in self.path.glob(pattern):
                    leftover.unlink(missing_ok=True)
            yield
