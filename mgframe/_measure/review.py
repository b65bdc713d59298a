"""Adds to a result the warnings and notes that its values call for."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from mgframe._base.errors import InputError, PluginError, blame
from mgframe._components.observable import Observable
from mgframe._measure.doubts import find_doubts, unseen_tail
from mgframe._measure.notes import causes_for_all, missed_value, note_on
from mgframe._measure.recall import Record, component_of, loaded_class
from mgframe._measure.statistics import Tally

if TYPE_CHECKING:
    from mgframe._measure.result import Result


def review(result: Result, tally: Tally, unsettled: bool) -> set[str]:
    """Gives the names of the numbers that are in doubt."""
    known = result.parameters
    doubts = find_doubts(tally, known["agents"], known["steps"] / 2 ** known["memory"])
    result.warnings.extend(doubts.warnings)
    records = {r["name"]: r for r in result.provenance["components"] if r["kind"] == "observable"}
    classes = {name: loaded_class(record) for name, record in records.items()}

    def ask(name: str, method: str, convert: Callable[[Any], Any]) -> Any:
        own = getattr(classes.get(name), method, None)
        if not callable(own) or own is getattr(Observable, method):
            return None
        return _ask(records[name], method, convert, result)

    reasons = {name: ask(name, "reason_for_doubt", str) for name in records}
    for name, reason in reasons.items():
        if reason:
            result.warnings.append(reason)
            doubts.names.add(name)

    for name in tally.numbers():
        lowest = getattr(classes.get(name), "lowest_true_value", None)
        lowest = lowest if isinstance(lowest, int | float) else None
        estimate, predicted = result[name], (result.theory or {}).get(name)
        expected = missed_value(estimate, predicted, lowest, tally.count)
        if expected is None:
            continue
        difference = estimate.mean - expected
        biases = causes_for_all(result, difference, doubts.locked, unsettled)
        biases |= ask(name, "known_biases", _to_biases) or {}
        if note := note_on(name, result, expected, lowest, biases):
            result.notes.append(note)
    long_enough = known["steps"] >= 20 * 2 ** known["memory"]
    if long_enough and not doubts.locked and (tail := unseen_tail(tally, known["agents"])):
        result.notes.append(tail)
    return doubts.names


def _to_biases(answer: Any) -> dict[str, float]:
    return {str(cause): float(shift) for cause, shift in answer.items()}


def _ask(record: Record, method: str, convert: Callable[[Any], Any], result: Result) -> Any:
    """A plugin's failure here must not cost the measurements."""
    try:
        with blame(f"{method} of observable '{record['name']}'"):
            answer = getattr(component_of(record), method)(result)
            return None if answer is None else convert(answer)
    except (InputError, PluginError) as error:
        result.warnings.append(str(error))
        return None
