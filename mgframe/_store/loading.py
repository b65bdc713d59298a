"""Reads result folders back. It never writes."""

import warnings
from collections.abc import Container, Iterable, Sequence
from os import PathLike
from typing import Any, TypeAlias

from mgframe._base.errors import InputError
from mgframe._export.results import Results
from mgframe._store.folder import MANIFEST, Entry, Folder
from mgframe._store.reading import read_point, samples_needed
from mgframe._store.stored_point import OLD_DEFAULT_CLOSURE, Catalogue, Place, StoredPoint

Shown: TypeAlias = list[tuple[StoredPoint, Entry]]


def load(
    folder: str | PathLike[str] | Iterable[str | PathLike[str]], *, everything: bool = False
) -> Results:
    """Read what `sweep` or `run` has stored. A warning says how much is left out.

    Args:
        folder: A result folder, or several to use as one. A sample that is in two counts once.
        everything: Whether to use every stored sample, and not only the latest experiment's.

    Returns:
        A `Result` for each point.

    Example:
        >>> game = mgframe.Game(agents=17, memory=4)
        >>> for samples, name in ((2, "here"), (3, "there")):
        ...     _ = mgframe.run(game, samples=samples, seed=1, out=name)
        >>> [point.samples_done for point in mgframe.load(["here", "there"])]
        [3]
    """
    return read_folders(folder, everything, series=True)


def read_folders(given: object, everything: bool, series: bool) -> Results:
    """Without `series`, long series are left empty, so that a table needs little memory."""
    folders = _folders(given)
    catalogue, shown = Catalogue(folders), Shown()
    for each in folders:
        manifest = each.manifest()
        if manifest is None and not any(
            catalogue.by_path[each.point(i)].record for i in each.ids()
        ):
            raise InputError(
                f"'{each.path}' holds no mgframe results: name the --out folder of a sweep"
            )
        own = [(_point(catalogue, each, entry["id"]), entry) for entry in each.entries()]
        if manifest is None:
            warnings.warn(
                f"'{each.path / MANIFEST}' is damaged or missing, so every point that was ever "
                "begun there is shown: run the sweep again to repair it",
                stacklevel=3,
            )
            begun = [catalogue.by_path[each.point(i)] for i in each.ids()]
            own = _with_everything(own, begun, also_empty=True)
        for point, entry in own:
            entry["samples"] = samples_needed(point, entry)
        shown = _merged(shown, own)
    if everything:
        shown = _with_everything(shown, catalogue.points())
    else:
        warn_of_the_rest(shown, catalogue)
    for point in dict.fromkeys(point for point, _ in shown if point.record is None):
        warnings.warn(
            f"'{point.home.path / 'point.json'}' is damaged or missing, so that point is left "
            "out: run the sweep again to repair it",
            stacklevel=3,
        )
    results = [read_point(point, entry, series=series) for point, entry in shown if point.record]
    plots = (plot for each in folders if (plot := (each.manifest() or {}).get("plot")))
    return Results(results, next(plots, {}), incomplete=len(results) < len(shown))


def _folders(given: Any) -> list[Folder]:
    one = isinstance(given, str | PathLike) or not isinstance(given, Iterable)
    names = [given] if one else list(given)
    if not names or not all(isinstance(name, str | PathLike) for name in names):
        raise InputError(f"load takes the name of a result folder, or several, not {given!r}")
    return list({Folder(name).path.resolve(): Folder(name) for name in names}.values())


def _point(catalogue: Catalogue, folder: Folder, point_id: str) -> StoredPoint:
    path = folder.point(point_id)
    return catalogue.by_path.get(path) or StoredPoint([Place(path)])


def _merged(first: Shown, second: Shown) -> Shown:
    """A point that both have counts once, with the larger number of samples."""
    merged = list(first)
    places: dict[tuple[StoredPoint, str], list[int]] = {}
    for place, (point, entry) in enumerate(first):
        places.setdefault((point, entry["closure"]), []).append(place)
    for point, entry in second:
        same = places.get((point, entry["closure"]), [])
        if not same:
            merged.append((point, entry))
        elif entry["samples"] > max(merged[place][1]["samples"] for place in same):
            merged[max(same, key=lambda place: merged[place][1]["samples"])] = point, entry
    return merged


def _with_everything(
    shown: Shown, points: Sequence[StoredPoint], also_empty: bool = False
) -> Shown:
    latest = {point: entry for point, entry in sorted(shown, key=lambda s: s[1]["samples"])}
    whole = Shown()
    for point in sorted(dict.fromkeys(points), key=_age):
        requests, indices = point.requests(), point.indices()
        if not (indices or also_empty or point.checkpoint_files()):
            continue
        usual = {"samples": 0, "closure": OLD_DEFAULT_CLOSURE}
        largest: Any = max([usual, *requests], key=lambda request: request["samples"])
        entry = latest.get(point) or Entry(id="", samples=0, closure=largest["closure"])
        entry = entry.copy()
        entry["samples"] = max(max(indices, default=0) + 1, largest["samples"])
        whole.append((point, entry))
    return _merged(shown, whole)


def _age(point: StoredPoint) -> int:
    record = point.home.path / "point.json"
    return record.stat().st_mtime_ns if record.exists() else 0


def warn_of_the_rest(shown: Shown, catalogue: Catalogue, told: Container[StoredPoint] = ()) -> None:
    used: dict[StoredPoint, int] = {}
    for point, entry in shown:
        used[point] = max(used.get(point, 0), entry["samples"])
    unused = {
        p: sum(i >= used.get(p, 0) for i in p.indices())
        for p in catalogue.points()
        if p not in told
    }
    others = sum(1 for point, count in unused.items() if count and point not in used)
    if samples := sum(unused.values()):
        points = f"{others} stored points have other settings or code, and " if others else ""
        warnings.warn(
            f"{points}{samples} stored samples are left out. They stay as they are: see them with "
            "`mgframe show --all`, or load(everything=True)",
            stacklevel=3,
        )
