"""The critical point α_c of each game in a sweep over α and several sizes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgframe._analysis.crossing import REPLICATES, Crossing, NoCrossing, SizeData, find_crossing
from mgframe._analysis.varied import LETTERS, Varied
from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._base.messages import NOT_EQUILIBRATED, Message, kind_of
from mgframe._measure.result import Result, closure_text, numbers_of, theory_value

METHOD = (
    "alpha_c is where the curves of N × H against alpha cross. Near that point all sizes are "
    "fitted at once, each with a parabola smeared by a Gaussian of its own width. The statistical "
    f"error is the standard deviation over {REPLICATES} bootstrap resamplings of the samples. The "
    "allowance for size is alpha_c/N, with the median N. The error is their sum in quadrature."
)
_EXAMPLE = 'memory = "4..7" and alpha = "0.2:0.5:7", with 200 samples'
# Near α_c a few samples carry the mean of H. Fewer than this may miss them.
_FEW_SAMPLES = 30


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """N × H against α at one size.

    Attributes:
        label: The size, as in "M = 6".
        points: The results, by growing α.
        alphas: Their α.
        values: Their N × H. Below α_c it may be slightly negative.
        errors: Its standard errors.
        fitted: For each point, whether it is in the fit.
    """

    label: str
    points: list[Result] = field(repr=False)
    alphas: Array
    values: Array
    errors: Array
    fitted: Array
    _fit: tuple[Crossing, int] | None = field(default=None, repr=False)

    def at(self, alphas: Array) -> Array:
        """The fitted curve. It is NaN where there is none, such as beyond the fitted points."""
        alphas = np.asarray(alphas, float)
        if self._fit is None or not self.fitted.any():
            return np.full(alphas.shape, np.nan)
        (crossing, place), used = self._fit, self.alphas[self.fitted]
        inside = (alphas >= min(used[0], crossing.alpha)) & (
            alphas <= max(used[-1], crossing.alpha)
        )
        return np.where(inside, crossing.curve(place, alphas), np.nan)


@dataclass(frozen=True, eq=False)
class Transition:
    """The critical point of one game.

    Attributes:
        settings: What tells this game from the others of the sweep.
        alpha_c: Where the curves cross. None if the data show no crossing: see `warnings`.
        error: The sum in quadrature of `statistical_error` and `size_allowance`. All three are
            None without `alpha_c`.
        value: N × H at the crossing, or None.
        theory: The predicted α_c, or None.
        closure: The theory that predicts it, or None.
        curves: A `SizeCurve` for each size, from the smallest.
        points: The results in those curves.
        warnings: What to add to the sweep, or reasons not to trust the number.
        statistical_error: The bootstrap error of the crossing, enlarged if the curves fit badly.
        size_allowance: α_c/N, with the median N of the fitted points. It is a rough scale for how
            far finite games cross from the true α_c, and only larger games make it smaller.
    """

    settings: dict[str, Any]
    alpha_c: float | None
    error: float | None
    value: float | None
    theory: float | None
    closure: str | None
    curves: list[SizeCurve] = field(repr=False)
    points: list[Result] = field(repr=False)
    warnings: list[str]
    statistical_error: float | None = None
    size_allowance: float | None = None

    @property
    def method(self) -> str:
        return METHOD


def find_transitions(results: Iterable[Result]) -> list[Transition]:
    points = [point for point in results if point.samples_done]
    if points and not any("H" in numbers_of(point) for point in points):
        raise InputError(
            "alpha_c is found from the predictability H, which these games do not have"
        )
    varied = Varied(p for p in points if "H" in numbers_of(p) and np.isfinite(p["H"].mean))
    size, games = varied.fixed_size, varied.games()
    if not any(len({point.parameters[size] for point in game}) > 1 for _, game in games):
        raise InputError(
            "too few sizes to find alpha_c: it is where the curves of N × H for several sizes "
            f"cross. Sweep both the size and alpha, such as {_EXAMPLE}"
        )
    return [_transition(settings, game, size) for settings, game in games]


def _transition(settings: dict[str, Any], points: list[Result], size: str) -> Transition:
    by_size: dict[int, list[Result]] = {}
    for point in sorted(points, key=lambda p: (p.parameters[size], p.parameters["alpha"])):
        by_size.setdefault(point.parameters[size], []).append(point)
    theory, closure = _predicted(by_size[max(by_size)])
    data = {
        value: _data(usable)
        for value, own in by_size.items()
        if len(usable := [point for point in own if point.samples_done > 1]) > 1
    }
    crossing, warnings = None, list[str]()
    try:
        if len(data) < 2:
            raise NoCrossing("samples" if any(p.samples_done < 2 for p in points) else "sizes")
        crossing = find_crossing(list(data.values()))
    except NoCrossing as reason:
        warnings.append(Message(_advice(reason.lacking, points, theory), "no-crossing"))

    curves = []
    for value, own in by_size.items():
        agents = np.array([point.parameters["agents"] for point in own])
        means, errors = np.array([(p["H"].mean, p["H"].error) for p in own], float).T * agents
        fitted, fit = np.zeros(len(own), bool), None
        if crossing and value in data:
            fit = crossing, list(data).index(value)
            fitted[[point.samples_done > 1 for point in own]] = crossing.used[fit[1]]
        alphas = np.array([point.parameters["alpha"] for point in own])
        curves.append(
            SizeCurve(f"{LETTERS[size]} = {value}", own, alphas, means, errors, fitted, fit)
        )
    if crossing is None:
        return Transition(settings, None, None, None, theory, closure, curves, points, warnings)
    # Finite games cross a little away from α_c, however many samples there are. The scale of that
    # is the change in α that one agent makes.
    agents = np.median([point.parameters["agents"] for point in _fitted(curves)])
    errors = crossing.error, float(crossing.alpha / agents)
    found = crossing.alpha, math.hypot(*errors), crossing.value
    warnings = _diagnostics(crossing, curves)
    return Transition(settings, *found, theory, closure, curves, points, warnings, *errors)


def _data(points: Sequence[Result]) -> SizeData:
    samples = [point.parameters["agents"] * np.asarray(point["H"].samples) for point in points]
    return SizeData(np.array([point.parameters["alpha"] for point in points]), samples)


def _predicted(points: Sequence[Result]) -> tuple[float | None, str | None]:
    """Where α passes the theory's α_c, which itself moves if a parameter of the tables moves α."""
    known = [point for point in points if theory_value(point, "alpha_c") is not None]
    if not known:
        return None, None
    alphas = np.array([point.parameters["alpha"] for point in known])
    predicted = np.array([theory_value(point, "alpha_c") for point in known], float)
    if np.ptp(predicted) <= 1e-6 * predicted[-1]:
        return float(predicted[-1]), closure_text(known[0])
    gaps = alphas - predicted
    for last in np.flatnonzero((gaps[:-1] < 0) & (gaps[1:] >= 0))[-1:]:
        root = np.interp(0, gaps[last : last + 2], alphas[last : last + 2])
        return float(root), closure_text(known[last])
    return None, None


def _advice(lacking: str, points: Sequence[Result], theory: float | None) -> str:
    alphas = [point.parameters["alpha"] for point in points]
    span = f"from alpha = {min(alphas):.3g} to {max(alphas):.3g}"
    advice = {
        "smaller": f"the data {span} do not show where N × H stops growing with the size. Add "
        "smaller values of alpha, unless this game has no transition",
        "larger": f"the data {span} do not show clearly where N × H starts to grow with the size. "
        "Add larger values of alpha, or more samples",
        "finer": "the values of alpha lie too far apart to show where the curves of N × H cross. "
        "Add more of them near the transition, the same at every size",
        "samples": "the samples are too few to show where the curves of N × H cross. Take about "
        "200 at each point, and sizes further apart",
        "sizes": "a crossing needs two or more sizes, each at several values of alpha, such as "
        + _EXAMPLE,
    }[lacking]
    if theory and lacking != "samples":
        advice += f'. To follow the theory, try alpha = "{0.6 * theory:.2g}:{1.5 * theory:.2g}:7"'
    return f"no crossing: {advice}"


def _fitted(curves: Sequence[SizeCurve]) -> list[Result]:
    return [p for curve in curves for p, fit in zip(curve.points, curve.fitted, strict=True) if fit]


def _diagnostics(crossing: Crossing, curves: Sequence[SizeCurve]) -> list[str]:
    used, warnings = _fitted(curves), list[str]()
    if crossing.misfit > 1:
        text = (
            "the points miss the fitted curves by more than their errors, so the error of alpha_c "
            f"is enlarged by a factor of {crossing.misfit:.2g}. Try without the smallest size"
        )
        warnings.append(Message(text, "bad-fit"))
    if (fewest := min(point.samples_done for point in used)) < _FEW_SAMPLES:
        text = (
            f"near alpha_c a few samples carry the mean of H, and with only {fewest} samples the "
            "bootstrap error is rough. Take about 200"
        )
        warnings.append(Message(text, "few-samples"))
    # At the transition itself a game never quite equilibrates, so a few such points are usual.
    drifting = sum(NOT_EQUILIBRATED in map(kind_of, point.warnings) for point in used)
    if drifting > len(used) / 4:
        text = (
            f"{drifting} of the {len(used)} points in the fit are not equilibrated, which can "
            "shift the crossing. Use a longer burn-in"
        )
        warnings.append(Message(text, NOT_EQUILIBRATED))
    return warnings
