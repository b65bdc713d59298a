"""The limit N → ∞, from points that differ only in size at one α."""

from collections.abc import Iterable, Sequence
from typing import Any

from mgframe._analysis.limit import Limit, fit_limit
from mgframe._analysis.varied import Varied
from mgframe._base.errors import InputError
from mgframe._base.messages import Message, kind_of
from mgframe._base.setting_text import setting_text
from mgframe._base.values import to_float
from mgframe._measure.result import Result, numbers_of


def find_limits(results: Iterable[Result], power: object) -> tuple[list[Limit], list[str]]:
    """The limit of each number at each α, and the warnings."""
    power = to_float(power, "the power of 1/N", 0.01, 10)
    parts = Varied(result for result in results if result.samples_done).sizes_at_one_alpha()
    if not any(len(sizes) > 1 for _, sizes in parts):
        raise InputError(
            "too few sizes to extrapolate: no two points differ only in size at one alpha. Sweep "
            "three or more sizes, such as memory = [7, 8, 9, 10] with alpha = 2"
        )
    limits, warnings = [], list[str]()
    for settings, sizes in parts:
        fitted, texts = _fit_group(sizes, settings, power)
        limits += fitted
        warnings += [_prefixed(settings_text(settings), text) for text in texts]
    return limits, warnings


def note_on(limit: Limit) -> str | None:
    if limit.theory is None or not abs(gap := limit.limit - limit.theory) > 3 * limit.error:
        return None
    return Message(
        f"{settings_text(limit.settings)}: the limit of {limit.name} is "
        f"{abs(gap) / limit.error:.1f} errors {'above' if gap > 0 else 'below'} the theory",
        "limit-gap",
    )


def _prefixed(where: str, text: str) -> Message:
    return Message(f"{where}: {text}", kind_of(text) or "no-fit")


def settings_text(settings: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {setting_text(value)}" for key, value in settings.items())


def _fit_group(
    group: Sequence[Result], settings: dict[str, Any], power: float
) -> tuple[list[Limit], list[str]]:
    if len(group) == 1:
        return [], [f"too few sizes: there is only N = {group[0].parameters['agents']}"]
    limits, unusable = [], []
    for name in numbers_of(group[-1]):
        # A weight needs an error. One of 0 only says that the samples happen to be alike.
        points = [p for p in group if name in p.observables and (p[name].error or 0) > 1e-12]
        if len({point.parameters["agents"] for point in points}) < 2:
            unusable.append(name)
        else:
            limits.append(fit_limit(name, settings, points, power, len(group)))
    names_by_warning: dict[str, list[str]] = {}
    for limit in limits:
        for warning in limit.warnings:
            names_by_warning.setdefault(warning, []).append(limit.name)
    if unusable:
        names_by_warning["no fit: too few sizes have an error above 0"] = unusable
    return limits, [_prefixed(", ".join(names), text) for text, names in names_by_warning.items()]
