"""Says why a measurement differs from the theory, or that the cause is unknown."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from mgframe._measure.statistics import Estimate, rounded_to_error

if TYPE_CHECKING:
    from mgframe._measure.result import Result

# A difference gets a note from the first of these many errors on if the known causes can make all
# of it, and from the second in any case.
_NOTICED, _CERTAIN = 2, 3
# An error from 2, 3 or 4 samples is so rough that it counts as this many.
_ROUGHNESS = {2: 4.2, 3: 1.4, 4: 1.1}
# A cause is named only if it can make at least this share of the difference.
_MATERIAL = 0.25


def _errors_apart(estimate: Estimate, value: float, samples: int) -> float:
    gap = abs(estimate.mean - value)
    if estimate.error is None or not 1e-9 < gap < math.inf:
        return 0
    return float(gap / max(estimate.error * _ROUGHNESS.get(samples, 1), 1e-300))


def missed_value(
    estimate: Estimate, predicted: float | None, lowest: float | None, samples: int
) -> float | None:
    """The prediction that the measurement misses, or else the limit that it falls below."""
    if predicted is not None and _errors_apart(estimate, predicted, samples) > _NOTICED:
        return predicted
    if lowest is None or not estimate.mean < lowest - 1e-9:
        return None
    return lowest if samples == 1 or _errors_apart(estimate, lowest, samples) > _NOTICED else None


def note_on(
    name: str, result: Result, expected: float, lowest: float | None, biases: Mapping[str, float]
) -> str | None:
    """`biases` holds each known cause with the largest shift that it can make, with its sign."""
    estimate = result[name]
    difference, error = estimate.mean - expected, estimate.error or 0.0
    size = rounded_to_error(abs(difference), estimate.error)
    if error > 1e-9:
        size += f" ({abs(difference) / error:.1f} errors)"
    text = f"{name} is {size} {'above' if difference > 0 else 'below'} "
    if lowest is None or estimate.mean >= lowest:
        text += "the theory"
    elif math.isclose(expected, lowest, abs_tol=1e-9):
        text += f"{lowest:g}, its lowest true value"
    else:
        text += f"the theory, and below {lowest:g}, its lowest true value"

    shares = {cause: shift / difference for cause, shift in biases.items()}
    causes = [c for c in sorted(shares, key=shares.__getitem__, reverse=True) if shares[c] > 0]
    covered = sum(shares[cause] for cause in causes)
    if covered < 1 and _errors_apart(estimate, expected, result.samples_done) <= _CERTAIN:
        return None
    named = [cause for cause in causes if shares[cause] >= _MATERIAL]
    if named and covered + 2 * error / abs(difference) >= 1:
        return f"{text}. Known cause{'s' if named[1:] else ''}: {'; '.join(named)}"
    if named:
        return f"{text}. The cause is unknown, except for a part: {'; '.join(named)}"
    return f"{text}. The cause is unknown{_chance(difference, error, result.samples_done)}"


def causes_for_all(
    result: Result, difference: float, locked: bool, unsettled: bool
) -> dict[str, float]:
    """Faults of the whole run, which can move any number by any amount."""
    known, causes = result.parameters, []
    if locked:
        causes.append("finite N, which lets samples lock")
    # In the theory's time an agent needs about 2.5 units to come back by 1 in q.
    burn_in_time = known["burn_in"] * known["learning_rate"] / 2 ** (known["memory"] + 1)
    if unsettled or burn_in_time < 2.5 * (abs(known["bias"]) + known["spread"]):
        causes.append("the start, which the game has not forgotten after this burn-in")
    if result.theory and any("approximate" in warning for warning in result.warnings):
        causes.append("the theory is only approximate for this game")
    return dict.fromkeys(causes, difference)


def _chance(difference: float, error: float, samples: int) -> str:
    if not abs(difference) < 10 * error:
        return ""
    errors = abs(difference) / error
    if samples > 100:  # Student's law is then all but Gaussian, and SciPy is slow to import
        runs = 1 / math.erfc(errors / math.sqrt(2))
    else:
        from scipy.special import stdtr

        runs = 1 / (2 * stdtr(samples - 1, -errors))
    return f". Chance alone gives such a gap in 1 of {runs:.0f} runs" if runs < 1000 else ""
