"""Asks a theory plugin."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, NotCovered, PluginError, blame
from mgframe._base.values import to_float, to_int
from mgframe._components.component import title
from mgframe._components.registry import build
from mgframe._components.rules import History, Noise
from mgframe._components.theory import Prediction, Theory
from mgframe._simulation.game import Model, Spec, to_alpha
from mgframe._theory.coverage import require_known

DEFAULT_CLOSURE = "all-orders"
MOST_ALPHAS = 10_000


def predict(
    game: Model | None = None,
    *,
    alpha: float | None = None,
    history: History | Spec | None = None,
    noise: Noise | Spec | None = None,
    closure: Theory | Spec = DEFAULT_CLOSURE,
    frequencies: ArrayLike | None = None,
) -> Prediction:
    """The stationary state of a game, or of the standard game with this α, history and noise.

    `frequencies` are measured counts or frequencies of the histories, which then stand in for
    the history model. Raises `NotCovered`, with the reason, if the theory has no prediction.
    """
    rules: dict[str, Any] = {"alpha": alpha, "history": history, "noise": noise}
    rules = {key: value for key, value in rules.items() if value is not None}
    if (alpha is None) if game is None else (rules or not isinstance(game, Model)):
        raise InputError("give predict either a Game, or alpha= with any history= and noise=")
    model, theory = game or Model(**rules), build(Theory, closure)
    require_known(theory, model)
    with blame(title(theory)):
        if frequencies is None:
            prediction = theory.predict(model)
        else:
            prediction = theory.predict_from(model, _relative(frequencies))
    if not isinstance(prediction, Prediction):
        raise PluginError(f"{title(theory)} must return a mgframe.Prediction, not {prediction!r}")
    return prediction


def _relative(frequencies: ArrayLike) -> Array:
    counts = real_array(frequencies, "frequencies").astype(float).ravel()
    if not counts.any() or counts.min() < 0:
        raise InputError("frequencies must not be negative, and not all be 0")
    return np.asarray(counts / counts.mean())


def density_from_mu2(mu2: float, f: ArrayLike, *, closure: Theory | Spec = "second-order") -> Array:
    """ρ(f) from a measured μ₂, by the paper's `first-order` or `second-order` formula."""
    theory = build(Theory, closure)
    with blame(title(theory)):
        return theory.density_from(to_float(mu2, "mu2", 1), real_array(f, "f").astype(float))


def alpha_values(text: object) -> list[float]:
    """One α, or FROM:TO:COUNT for log-spaced ones."""
    if not isinstance(text, str) or ":" not in text:
        return [to_alpha(text)]
    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(f"cannot read alpha = '{text}': write FROM:TO:COUNT, as in 0.1:10:40")
    count = to_int(parts[2], f"the count in alpha = '{text}'", 1, MOST_ALPHAS)
    return [float(alpha) for alpha in np.geomspace(to_alpha(parts[0]), to_alpha(parts[1]), count)]


def prediction_document(prediction: Prediction) -> dict[str, Any]:
    return {"ergodic": prediction.ergodic, "alpha_c": prediction.alpha_c, **prediction.values}


def theory_beside(model: Model, theory: Theory, frequencies: Array | None) -> dict[str, Any]:
    """The theory's part of a result. Its failure must not cost the measurements."""
    try:
        try:
            prediction = predict(model, closure=theory)
        except NotCovered:
            if frequencies is None or type(theory).predict_from is Theory.predict_from:
                raise
            prediction = predict(model, closure=theory, frequencies=frequencies)
    except (NotCovered, PluginError, InputError) as reason:
        return {"theory": None, "warnings": [f"no theory: {reason}"]}
    return {"theory": prediction_document(prediction), "warnings": prediction.warnings}
