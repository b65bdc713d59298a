"""What a folder already holds, and what that means for a new sweep."""

import warnings
from collections.abc import Iterator, Sequence

from mgframe._base.errors import InputError
from mgframe._identity.points import first_identities, identity_of
from mgframe._measure.lengths import released_burn_in, usual_burn_in
from mgframe._store.folder import MANIFEST, Folder
from mgframe._store.reading import failure_name
from mgframe._store.stored_point import Catalogue, StoredPoint
from mgframe._sweep.experiment import Point
from mgframe._sweep.filling import Filling

_MOST_LENGTHS_NAMED = 3


def remember_requests(folder: Folder, filling: Filling) -> None:
    """In a folder of 0.1.0, only the manifest says how many samples a point should have."""
    for entry in folder.entries():
        stored = filling.catalogue.by_path.get(folder.point(entry["id"]))
        if stored and stored.record:
            stored.note_request(entry)


def refuse_other_parts(folder: Folder, filling: Filling) -> None:
    """Parts of two experiments would take turns at the manifest, and each would hide the other."""
    manifest = folder.manifest() or {}
    if not manifest.get("in_parts"):
        return
    wanted: dict[str, int] = {}
    for _, entry in filling.shown():
        wanted[entry["id"]] = max(entry["samples"], wanted.get(entry["id"], 0))
    for entry in manifest["points"]:
        stored = filling.catalogue.by_path.get(folder.point(entry["id"]))
        done, names = (stored.indices(), stored.home.names) if stored else (set(), set())
        dropped = range(wanted.get(entry["id"], 0), entry["samples"])
        if any(index not in done and failure_name(index) not in names for index in dropped):
            raise InputError(
                f"'{folder.path}' is in use by the parts of another experiment, which is not "
                f"finished: name another folder. If that experiment is given up, delete "
                f"'{folder.path / MANIFEST}', which loses no sample"
            )


def warn_of_old_lengths(
    folder: Folder, catalogue: Catalogue, points: Sequence[Point]
) -> set[StoredPoint]:
    """Returns the stored points that have the default lengths of earlier releases."""
    if not catalogue.by_path:
        return set()
    asked = {catalogue.get(point.id) for point in points}
    found = {
        stored: lengths
        for point in points
        for stored, lengths in _with_old_lengths(point, catalogue)
        if stored not in asked
    }
    if found:
        first, *others = dict.fromkeys(found.values())
        keep = f"set {first} for those points"
        if others:
            listed = [first, *others[: _MOST_LENGTHS_NAMED - 1]]
            listed += ["..."] * (len(others) >= _MOST_LENGTHS_NAMED)
            keep = f"give each its old lengths ({'; '.join(listed)})"
        warnings.warn(
            f"'{folder.path}' holds {len(found)} of these points with the old default lengths, "
            "which can be too short for such a game to equilibrate, so longer runs take their "
            f"place. To keep the old samples instead, {keep}",
            stacklevel=4,
        )
    return set(found)


def _with_old_lengths(point: Point, catalogue: Catalogue) -> Iterator[tuple[StoredPoint, str]]:
    plan, game = point.plan, point.plan.game
    if game.population is not None or (old := released_burn_in(game)) == (
        new := usual_burn_in(game)
    ):
        return
    lengths = {
        "burn_in": old if plan.burn_in == new else plan.burn_in,
        "steps": 2 * old if plan.steps == 2 * new else plan.steps,
    }
    record = point.record | {"parameters": point.record["parameters"] | lengths}
    text = " and ".join(f"{key} = {_typed(n, game.histories)}" for key, n in lengths.items())
    for identity in {identity_of(record), *first_identities(record, plan.components)}:
        if (stored := catalogue.get(identity)) and stored.indices():
            yield stored, text


def _typed(steps: int, histories: int) -> str:
    return f'"{steps // histories}p"' if steps % histories == 0 else str(steps)
