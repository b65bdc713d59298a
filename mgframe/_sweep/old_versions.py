"""What a sweep does to continue a folder that an earlier version of mgframe has written."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mgframe._identity.points import first_identities, identity_of
from mgframe._measure.lengths import burn_in_by_histories, released_burn_in, usual_burn_in
from mgframe._model.history_use import uses_histories
from mgframe._store.folder import Folder
from mgframe._store.stored_point import Catalogue, StoredPoint
from mgframe._sweep.experiment import Point

_MOST_LENGTHS_NAMED = 3


def remember_requests(folder: Folder, catalogue: Catalogue) -> None:
    """In a folder of 0.1.0, only the manifest says how many samples a point should have."""
    for entry in folder.entries():
        stored = catalogue.by_path.get(folder.point(entry["id"]))
        if stored and stored.record:
            stored.note_request(entry)


def keep_stored_lengths(point: Point, catalogue: Catalogue) -> None:
    """Up to 0.3, the default lengths grew with p even where no agent uses the histories.

    A point that is stored with those longer lengths gets them again, so that its samples count.
    """
    plan = point.plan
    if not plan.default_lengths or uses_histories(plan.game):
        return
    burn_in = burn_in_by_histories(plan.game)
    old = {"burn_in": burn_in, "steps": 2 * burn_in}
    lengths = {key: old[key] for key in plan.default_lengths}
    record = point.record | {"parameters": point.record["parameters"] | lengths}
    if (stored := catalogue.get(identity_of(record))) and stored.record:
        point.plan = replace(plan, **lengths)  # type: ignore[arg-type]
        vars(point).update(record=record, id=identity_of(record))  # both are cached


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
    if game.population or game.groups:  # 0.2 had neither
        return
    old, new = released_burn_in(game), usual_burn_in(game)
    if old == new:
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
