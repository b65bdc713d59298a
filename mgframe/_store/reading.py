"""A stored point as a `Result`."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from typing import Any

from mgframe._base.digest import digest
from mgframe._base.errors import InputError
from mgframe._base.messages import Message, warnings_from_json, warnings_to_json
from mgframe._identity.libraries import library_versions, version_warnings
from mgframe._identity.points import libraries_in
from mgframe._measure.recall import class_of
from mgframe._measure.result import Result, asked_for, assemble, doubtful, game_of, rules_of
from mgframe._measure.sample import Sample
from mgframe._measure.statistics import Tally
from mgframe._measure.target import decide
from mgframe._model.components.registry import build
from mgframe._model.components.theory import Theory
from mgframe._model.game import Model
from mgframe._store.folder import Entry
from mgframe._store.stored_point import StoredPoint
from mgframe._theory.predict import no_theory, theory_part

#: It says that the point's plugins do not repeat from their seed.
NO_REPEAT_FILE = "no-repeat.json"
# A table shows no series. Those of a point are read all the same if they are as small as this.
_SMALL_SERIES_BYTES = 4 << 20
_MOST_SAMPLES_NAMED = 8


def theory_name(entry: Entry) -> str:
    return f"theory-{digest([entry['closure'], entry['samples']])}.json"


def failure_name(index: int) -> str:
    return f"failed-{index:06}.json"


def stored_theory(point: StoredPoint, entry: Entry, tally: Tally) -> dict[str, Any] | None:
    """None also if it rests on the frequencies of other samples than these."""
    stored = point.read(theory_name(entry))
    return stored if stored and stored.get("samples_used", tally.count) == tally.count else None


def samples_needed(point: StoredPoint, entry: Entry) -> int:
    """With a target error, the rounds that a killed sweep had begun count too."""
    wanted, tally = entry["samples"], Tally()
    while targets := entry.get("target_error"):
        for index in range(tally.count, wanted):
            if (sample := point.sample(index, longest_series=0)) is None:
                return wanted
            tally.add(sample)
        if (
            wanted := max(wanted, decide(targets, tally.estimates(), wanted).samples)
        ) == tally.count:
            break
    return wanted


def read_point(
    point: StoredPoint,
    entry: Entry,
    solve: Callable[[Tally], dict[str, Any]] | None = None,
    fresh: Mapping[int, Sample] = {},
    tried: Container[int] | None = None,
    only: Sequence[int] | None = None,
    series: bool = True,
    head: Tally | None = None,
) -> Result:
    """`solve` stands in for the stored theory, and `fresh` spares reading those samples.

    With `tried`, only the failures of those samples count. With `only`, no other sample is read.
    Without `series`, long series are left empty. `head` holds the first samples, and gets the rest.
    """
    assert point.record is not None
    tally, failures, progress = head or Tally(), {}, {}
    longest = math.inf if series else _SMALL_SERIES_BYTES / entry["samples"]
    for index in range(tally.count, entry["samples"]) if only is None else only:
        if sample := fresh.get(index) or point.sample(index, longest):
            tally.add(sample)
            continue
        if (tried is None or index in tried) and (failure := point.read(failure_name(index))):
            failures[index] = failure["reason"]
        if (fraction := point.progress(index)) is not None:
            progress[index] = fraction
    records, doubts = point.records_used(), tally.warnings
    known = records[0], entry["samples"], entry["closure"], tally
    theory = solve(tally) if solve else stored_theory(point, entry, tally)
    if theory is None:
        theory = _theory_meanwhile(assemble(*known, _without_theory()), entry["closure"], tally)
    result = assemble(*known, theory, failures, entry.get("target_error", {}))
    if tally.count and (libraries := libraries_in(result.provenance)):
        versions = [record["provenance"] for record in records] + [library_versions()] * bool(solve)
        doubts = version_warnings(libraries, *versions) + doubts
    result.warnings.extend(dict.fromkeys(doubts))
    asked_for(result).extend(entry.get("asked", []))
    if stored := point.read(NO_REPEAT_FILE):
        result.warnings.extend(warnings_from_json(stored))
        doubtful(result).update(stored["names"] or result)
    if progress:
        # Each point has a kind of its own, so that a table of several gives a line to each.
        result.warnings.append(
            Message(_progress_text(progress), f"checkpoints-of-{point.home.path}")
        )
    return result


def _without_theory(*warnings: str) -> dict[str, Any]:
    return {"theory": None, **warnings_to_json(warnings)}


def _theory_meanwhile(bare: Result, closure: str, tally: Tally) -> dict[str, Any]:
    """A point's theory is stored only when it is finished. Until then it takes the plugins."""
    records = [own for own in bare.provenance["components"] if own["kind"] != "observable"]
    try:
        theory = build(Theory, closure)
        for record in records:
            class_of(record)
    except InputError as reason:
        return _without_theory() if bare.partial else _without_theory(no_theory(reason))
    try:
        sizes, rules = {key: bare.parameters[key] for key in ("alpha", "agents")}, rules_of(bare)
        model = game_of(bare) if "groups" in rules else Model(**sizes, **rules)
        return theory_part(model, theory, tally)
    except InputError as reason:
        return _without_theory(no_theory(reason))


def _progress_text(progress: Mapping[int, float]) -> str:
    named = [f"sample {index} at {math.floor(100 * done)}%" for index, done in progress.items()]
    if len(named) > _MOST_SAMPLES_NAMED:
        mean = sum(progress.values()) / len(progress)
        named = [f"{len(progress)} samples, at {math.floor(100 * mean)}% on average"]
    return f"unfinished, with a checkpoint to continue from: {', '.join(named)}"
