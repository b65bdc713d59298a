"""A stored point as a `Result`."""

from collections.abc import Callable, Container, Mapping
from typing import Any

from mgframe._base.digest import digest
from mgframe._base.errors import InputError
from mgframe._base.messages import warnings_to_json
from mgframe._components.registry import build
from mgframe._components.theory import Theory
from mgframe._measure.result import Result, asked_for, assemble, rules_of
from mgframe._measure.sample import Sample
from mgframe._measure.statistics import Tally
from mgframe._simulation.game import Model
from mgframe._store.folder import Entry
from mgframe._store.stored_point import StoredPoint
from mgframe._theory.predict import no_theory, theory_part


def theory_name(entry: Entry) -> str:
    return f"theory-{digest([entry['closure'], entry['samples']])}.json"


def failure_name(index: int) -> str:
    return f"failed-{index:06}.json"


def stored_theory(point: StoredPoint, entry: Entry, tally: Tally) -> dict[str, Any] | None:
    """None also if it rests on the frequencies of other samples than these."""
    stored = point.read(theory_name(entry))
    return stored if stored and stored.get("samples_used", tally.count) == tally.count else None


def read_point(
    point: StoredPoint,
    entry: Entry,
    solve: Callable[[Tally], dict[str, Any]] | None = None,
    fresh: Mapping[int, Sample] = {},
    tried: Container[int] | None = None,
) -> Result:
    """`solve` stands in for the stored theory, and `fresh` spares reading those samples.

    With `tried`, only the failures of those samples count.
    """
    assert point.record is not None
    tally, failures = Tally(), {}
    for index in range(entry["samples"]):
        if sample := fresh.get(index) or point.sample(index):
            tally.add(sample)
        elif (tried is None or index in tried) and (failure := point.read(failure_name(index))):
            failures[index] = failure["reason"]
    known = point.record, entry["samples"], entry["closure"], tally
    theory = solve(tally) if solve else stored_theory(point, entry, tally)
    if theory is None:
        bare = assemble(*known, {"theory": None, "warnings": []})
        try:
            sizes = {key: bare.parameters[key] for key in ("alpha", "agents")}
            model = Model(**sizes, **rules_of(bare))
            theory = theory_part(model, build(Theory, entry["closure"]), tally)
        except InputError as reason:
            theory = {"theory": None, **warnings_to_json([no_theory(reason)])}
    result = assemble(*known, theory, failures, entry.get("target_error", {}))
    asked_for(result).extend(entry.get("asked", []))
    return result
