"""One point's files. They may lie in several places, in one folder or in more."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mgframe._base.digest import digest
from mgframe._base.files import list_shared, write_whole
from mgframe._identity.libraries import differences
from mgframe._identity.points import identity_of, libraries_in
from mgframe._measure.checkpoint.file import CHECKPOINT, checkpoint_name, fraction_done
from mgframe._measure.sample import Sample
from mgframe._store.folder import Entry, Folder
from mgframe._store.sample_file import read_checked, read_sample, with_checksum

#: Up to version 0.2.
OLD_DEFAULT_CLOSURE = "all-orders"
_RECORD = "point.json"
_SAMPLE = re.compile(r"sample-(\d{6})\.json")


@dataclass(eq=False)
class Place:
    """A point's own folder, as it was when it was listed."""

    path: Path
    names: set[str] = field(default_factory=set)
    #: The first record, and then those of other versions that have added samples.
    records: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def listed(cls, path: Path) -> "Place":
        place = cls(path)
        place.refresh()
        place.records = place.read_all("point")
        return place

    def refresh(self) -> None:
        try:
            self.names = set(list_shared(self.path))
        except (FileNotFoundError, NotADirectoryError):
            self.names = set()

    def read(self, name: str) -> dict[str, Any] | None:
        return read_checked(self.path / name) if name in self.names else None

    def read_all(self, prefix: str) -> list[dict[str, Any]]:
        names = sorted((name for name in self.names if name.startswith(prefix)), key=len)
        return list(filter(None, map(self.read, names)))

    def keep(self, name: str, content: dict[str, Any], file: bytes = b"") -> None:
        """Write a file, unless it is as it should be. `file` spares `with_checksum(content)`."""
        if self.read(name) != content:
            if not self.names:
                self.path.mkdir(parents=True, exist_ok=True)
            write_whole(os.path.join(self.path, name), file or with_checksum(content))
            self.names.add(name)


@dataclass(eq=False)
class StoredPoint:
    #: New files go to the first.
    places: list[Place]

    @property
    def home(self) -> Place:
        return self.places[0]

    @property
    def record(self) -> dict[str, Any] | None:
        return next((record for place in self.places for record in place.records), None)

    def indices(self) -> set[int]:
        """Of the sample files, whole or not."""
        found = (_SAMPLE.fullmatch(name) for place in self.places for name in place.names)
        return {int(match[1]) for match in found if match}

    def sample(self, index: int, longest_series: float = math.inf) -> Sample | None:
        having = (place for place in self.places if f"sample-{index:06}.json" in place.names)
        return next(
            filter(None, (read_sample(p.path, index, longest_series) for p in having)), None
        )

    def progress(self, index: int) -> float | None:
        """The fraction of an unfinished sample that its checkpoint holds."""
        name = checkpoint_name(index)
        having = [place for place in self.places if name in place.names]
        return fraction_done(having[0].path / name) if having else None

    def checkpoint_files(self) -> dict[int, list[str]]:
        """Each sample's checkpoint, and any drafts of it."""
        files: dict[int, list[str]] = {}
        for match in filter(None, map(CHECKPOINT.fullmatch, self.home.names)):
            files.setdefault(int(match[1]), []).append(match[0])
        return files

    def read(self, name: str) -> dict[str, Any] | None:
        return next(filter(None, (place.read(name) for place in self.places)), None)

    def records_used(self) -> list[dict[str, Any]]:
        """If its records differ in a library that matters, only those that have samples."""
        records = [record for place in self.places for record in place.records]
        provenances = [record["provenance"] for record in records]
        if not differences(libraries_in(provenances[0]), provenances):
            return records
        samples = (p.read(name) for p in self.places for name in p.names if _SAMPLE.fullmatch(name))
        used = {sample.get("provenance") for sample in samples if sample}
        return [record for record in records if digest(record["provenance"]) in used] or records

    def requests(self) -> list[Mapping[str, Any]]:
        """Each count of `samples` that was ever asked for, with its `closure`."""
        first = [r["asked"] for place in self.places for r in place.records if "asked" in r]
        return first + [asked for place in self.places for asked in place.read_all("asked-")]

    def has_only_old_default_closure(self) -> bool:
        """Whether it was stored while that was the default, and never asked for with another."""
        if self.record is None or not self.indices():
            return False
        is_old = str(self.record["provenance"]["mgframe"]).startswith(("0.1.", "0.2."))
        return is_old and all(r["closure"] == OLD_DEFAULT_CLOSURE for r in self.requests())

    def enrol(self, record: dict[str, Any], entry: Entry) -> None:
        """A record is never rewritten. One that differs from the first goes beside it."""
        home = self.home
        if not any(known["provenance"] == record["provenance"] for known in home.records):
            name = f"point-{digest(record['provenance'])}.json" if home.records else _RECORD
            home.records.append(record | {"asked": _request(entry)})
            home.keep(name, home.records[-1])
        elif home.read(_RECORD) is None:
            home.keep(_RECORD, home.records[0])
        self.note_request(entry)

    def note_request(self, entry: Entry) -> None:
        if (request := _request(entry)) not in self.requests():
            self.home.keep(f"asked-{digest(request)}.json", request)


def _request(entry: Entry) -> dict[str, Any]:
    return {"samples": entry["samples"], "closure": entry["closure"]}


class Catalogue:
    """The points of some folders, by identity."""

    def __init__(self, folders: Iterable[Folder]) -> None:
        self.by_path: dict[Path, StoredPoint] = {}
        self._by_identity: dict[str, StoredPoint] = {}
        for folder in folders:
            for point_id in folder.ids():
                place = Place.listed(folder.point(point_id))
                # A new point is named by its identity, which thus outlives a damaged record.
                self._file(place, {point_id, *map(identity_of, place.records)})

    def _file(self, place: Place, identities: set[str]) -> None:
        point = self.by_path[place.path] = self._joined(identities) or StoredPoint([])
        point.places.append(place)
        self._by_identity |= dict.fromkeys(identities, point)

    def _joined(self, identities: set[str]) -> StoredPoint | None:
        known = [self._by_identity[key] for key in sorted(identities) if key in self._by_identity]
        first, *others = dict.fromkeys(known) or [None]
        for other in filter(None, others):
            assert first is not None
            first.places += other.places
            self.by_path |= {place.path: first for place in other.places}
            self._by_identity = {
                k: first if p is other else p for k, p in self._by_identity.items()
            }
        return first

    def find(self, folder: Folder, identity: str, others: set[str]) -> StoredPoint:
        """The point of any of these identities, or else a new one in `folder`."""
        if (found := self._joined({identity, *others})) is None:
            self._file(Place(folder.point(identity)), {identity})
        return found or self._by_identity[identity]

    def get(self, identity: str) -> StoredPoint | None:
        return self._by_identity.get(identity)

    def points(self) -> list[StoredPoint]:
        return list(dict.fromkeys(self.by_path.values()))
