"""Adds to a result the warnings and notes that its values call for."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from mgframe._base.errors import InputError, PluginError, blame
from mgframe._base.messages import NOT_EQUILIBRATED, Message, concerns, kind_of
from mgframe._measure.checks.diagnostics import diagnose
from mgframe._measure.checks.notes import gap_to_theory, note_on
from mgframe._measure.checks.tails import skewed_numbers, unseen_locking
from mgframe._measure.observable import Observable
from mgframe._measure.recall import Record, component_of, loaded_class
from mgframe._measure.statistics import Tally

if TYPE_CHECKING:
    from mgframe._measure.result import Result

# A difference under this share of the value gets no message.
_NEGLIGIBLE_SHARE = 0.02


def review(result: Result, tally: Tally, longer_burn_in: Callable[[Result], str]) -> set[str]:
    """Gives the names of the numbers whose mean ± error is a poor summary."""
    records = {r["name"]: r for r in result.provenance["components"] if r["kind"] == "observable"}
    classes = {name: loaded_class(record) for name, record in records.items()}
    numbers, floors = tally.numbers(), dict[str, float]()
    for cls in classes.values():
        if isinstance(sizes := getattr(cls, "negligible", None), dict):
            floors |= {name: size for name, size in sizes.items() if name in numbers}

    def negligible(name: str) -> float:
        if name not in floors and name.partition("_")[0] in floors:
            return math.inf  # such as phi of a small group, which leaps with each of its agents
        return max(floors.get(name, 1e-12), _NEGLIGIBLE_SHARE * float(abs(result[name].mean)))

    def ask(name: str, method: str, convert: Callable[[Any], Any]) -> Any:
        own = getattr(classes.get(name), method, None)
        if not callable(own) or own is getattr(Observable, method):
            return None
        return _ask(records[name], method, convert, result)

    # A drift that fades as 1/t leaves a bias of about twice its size. A trend may be in any
    # units, so every drift counts unless its observable has said what is negligible.
    drifts = tally.drifts().items()
    if names := [n for n, drift in drifts if n not in floors or 2 * abs(drift) > negligible(n)]:
        text = f"the window's two halves disagree in {', '.join(names)} beyond their noise"
        cure = f"Try a burn-in of {longer_burn_in(result)}"
        result.warnings.append(Message(f"not equilibrated: {text}. {cure}", NOT_EQUILIBRATED))

    known = result.parameters
    steps_per_history = known["steps"] / known["histories"]
    empty = [name for name, group in known.get("groups", {}).items() if not group["agents"]]
    findings = diagnose(tally, known["agents"], steps_per_history, negligible, empty)
    if tally.left_out:
        text = f"{', '.join(tally.left_out)} are left out, because some samples lack them"
        cure = "An earlier version of mgframe did not measure them: use a new folder to have them"
        result.notes.append(Message(f"{text}. {cure}", "left-out"))
    for name in records:
        if reason := ask(name, "reason_for_doubt", _to_text):
            findings[Message(reason, kind_of(reason) or f"doubt-of-{name}")] = {name}
    if "locked" not in map(kind_of, findings):
        findings |= unseen_locking(tally, known["agents"], steps_per_history)
    result.warnings.extend(findings)
    doubtful: set[str] = set().union(*findings.values())

    not_equilibrated = NOT_EQUILIBRATED in map(kind_of, result.warnings)
    lowest = {name: getattr(classes.get(name), "lowest_true_value", None) for name in numbers}
    bounds = {name: bound for name, bound in lowest.items() if isinstance(bound, int | float)}
    for name in numbers:
        if gap := gap_to_theory(result, name, bounds.get(name), negligible(name)):
            note = note_on(result, name, gap, ask(name, "known_biases", _to_biases) or {})
            # A warning has already said more about a doubtful number than its bare gap would.
            if note.kind != "gap" or not (not_equilibrated or name in doubtful):
                result.notes.append(note)
    result.notes.extend(skewed_numbers(result, {n: bounds[n] for n in bounds if n not in doubtful}))
    return {name for text, names in findings.items() for name in names if concerns(text, [name])}


def _to_text(answer: Any) -> str:
    return answer if isinstance(answer, str) else str(answer)


def _to_biases(answer: Any) -> dict[str, float]:
    return {str(cause): float(shift) for cause, shift in answer.items()}


def _ask(record: Record, method: str, convert: Callable[[Any], Any], result: Result) -> Any:
    """A plugin's failure here must not cost the measurements."""
    try:
        with blame(f"{method} of observable '{record['name']}'"):
            answer = getattr(component_of(record), method)(result)
            return None if answer is None else convert(answer)
    except (InputError, PluginError) as error:
        result.warnings.append(Message(str(error), f"failed-{method}-of-{record['name']}"))
        return None
