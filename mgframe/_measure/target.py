"""Decides how many samples a target error takes.

Samples are added in rounds. Each decision reads the samples 0 to n−1 and nothing else, so a run
ends at the same count whatever its jobs, and however often it is interrupted.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mgframe._base.errors import InputError, PluginError, suggest
from mgframe._base.messages import Message
from mgframe._base.values import normal_name, to_float
from mgframe._measure.plan import MOST_SAMPLES, Plan
from mgframe._measure.sample import measure
from mgframe._measure.statistics import Estimate

#: The errors wanted by name. A text such as "1%" is a share of the mean.
Targets = Mapping[str, float | str]

# A few samples may agree by luck. So the error must meet its target even if the spread seen so far
# is as far below the true one as happens with this chance.
_LUCK = 0.1
# Fewer samples cannot show that an error is 0, or that a target is out of reach.
_ENOUGH_TO_JUDGE = 8
# A mean that is still within 3 errors of 0 after this many samples gives a share nothing to go by.
_ENOUGH_FOR_ZERO = 100
# A round multiplies the samples by at most this, so that a poor early guess costs little.
_MOST_GROWTH = 4


@dataclass(frozen=True)
class Verdict:
    #: The samples to have after the next round. If they are there already, stop.
    samples: int
    #: The samples that it will probably end with, for the time left.
    expected: int
    #: Why a target was given up.
    warnings: list[str] = field(default_factory=list)


def to_targets(given: object) -> dict[str, float | str]:
    """From a mapping, "sigma2=0.001", "sigma2=1%", a list of those, or None."""
    targets: dict[str, float | str] = {}
    for name, value in _pairs(given):
        relative = isinstance(value, str) and value.strip().endswith("%")
        number = str(value).strip()[:-1] if relative else value
        size = to_float(number, f"the target error of {name}")
        if size <= 0:
            raise InputError(f"the target error of {name} must be above 0, not {value}")
        error = f"{size:.12g}%" if relative else size
        if targets.setdefault(name, error) != error:
            raise InputError(f"{name} is given two target errors: keep one")
    return targets


def _pairs(given: object) -> list[tuple[str, object]]:
    if given is None:
        return []
    if isinstance(given, Mapping):
        return [(str(name).strip(), value) for name, value in given.items()]
    if isinstance(given, str) and "=" in given:
        pieces = given.split(",") if given.count("=") > 1 else [given]
        split = [piece.partition("=") for piece in pieces]
        if all(name.strip() and equals for name, equals, _ in split):
            return [(name.strip(), value) for name, _, value in split]
    elif isinstance(given, Iterable) and not isinstance(given, str):
        return [pair for part in given for pair in _pairs(part)]
    raise InputError(
        f"the target error {given!r} needs a name and a size, as in sigma2=0.001 or sigma2=1%"
    )


def check_targets(plan: Plan, targets: Targets) -> None:
    """Refuse a name that this plan does not measure, before the work starts."""
    if targets.keys() <= {o.name for o in plan.observables if o.standard and o.averaged}:
        return
    # An observable may give any names, and only running it tells which.
    try:
        trial = measure(replace(plan, burn_in=0, steps=min(plan.steps, 256)), 0)
    except PluginError:
        return  # it may need a longer window: the first round will tell
    _require_measured(targets, [name for name in trial.values if name not in trial.series])


def _require_measured(targets: Iterable[str], measured: list[str]) -> None:
    for name in targets:
        if name not in measured:
            raise InputError(
                f"there is a target error for '{name}', but no mean of that name is measured: "
                f"observe it, or choose another. {suggest(normal_name(name), measured)}"
            )


def decide(targets: Targets, estimates: Mapping[str, Estimate], count: int) -> Verdict:
    """What to do next, given the estimates from the samples 0 to `count` − 1."""
    if not targets or not count:
        return Verdict(count, count)
    _require_measured(targets, [name for name, e in estimates.items() if e.mean is not None])
    if count == 1:
        return Verdict(_ENOUGH_TO_JUDGE, _ENOUGH_TO_JUDGE)
    expected, warnings = count, list[str]()
    for name, target in targets.items():
        # For a curve, the largest error counts, and a share is one of its largest value.
        error, size = float(np.max(estimates[name].error)), np.max(np.abs(estimates[name].mean))
        relative = isinstance(target, str)
        wanted = float(target[:-1]) / 100 * float(size) if isinstance(target, str) else target
        ratio = min(error / max(wanted, 1e-300), 1e100)
        near_zero = relative and size < 3 * error and ratio > 1
        if math.isnan(error):
            reason = f"{name} is NaN in some samples, and more would not mend it"
        elif not _out_of_reach(ratio, count) and not (near_zero and count >= _ENOUGH_FOR_ZERO):
            expected = max(expected, _samples_needed(ratio, count))
            continue
        elif near_zero:
            reason = f"{name} cannot be told from 0 after {count} samples. Give an absolute error"
        else:
            reason = (
                f"the error is {error:.2g} after {count} samples, so it would need about "
                f"{count * ratio**2:.2g} samples, and the limit is {MOST_SAMPLES:,}. Ask for a "
                "larger error, or use more agents"
            )
        asked = f"{name} = {target:{'' if relative else 'g'}}"
        warnings.append(Message(f"the target error {asked} is not met: {reason}", "missed-target"))
    return Verdict(min(expected, _MOST_GROWTH * count), expected, warnings)


def _margin(count: int) -> float:
    """The true variance is below this many times the one seen, but for a chance of `_LUCK`."""
    from scipy.special import chdtri

    return float((count - 1) / chdtri(count - 1, 1 - _LUCK))


def _out_of_reach(ratio: float, count: int) -> bool:
    if count < _ENOUGH_TO_JUDGE:
        return False
    doubt = _margin(count) if count < _ENOUGH_TO_JUDGE**2 else 1
    return count * ratio**2 > MOST_SAMPLES * doubt


def _samples_needed(ratio: float, count: int) -> int:
    """`ratio` is the error over its target."""
    if ratio < 1e-9:  # the samples are all alike, which a few may be by chance
        return max(count, _ENOUGH_TO_JUDGE)
    if ratio**2 * _margin(count) <= 1:
        return count
    bare = count * ratio**2
    needed = bare * _margin(max(count, _ENOUGH_TO_JUDGE, round(min(bare, MOST_SAMPLES))))
    return min(MOST_SAMPLES, max(math.ceil(needed), count + max(2, count // 20)))
