"""Asks a theory plugin."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, NotCovered, PluginError, blame
from mgframe._base.messages import NO_THEORY, Message, warnings_to_json
from mgframe._base.progress import progress_bar
from mgframe._base.values import normal_name, to_float
from mgframe._measure.statistics import Tally
from mgframe._model.components.component import title
from mgframe._model.components.hints import hinting
from mgframe._model.components.history import History
from mgframe._model.components.learning import Learning
from mgframe._model.components.noise import Noise
from mgframe._model.components.population import Population
from mgframe._model.components.registry import build, registry
from mgframe._model.components.tables import Tables
from mgframe._model.components.theory import Prediction, Theory
from mgframe._model.game import Model, Spec
from mgframe._parallel.sample_set import to_jobs
from mgframe._theory.coverage import UnknownRule, as_plain_game, require_known


class _Default(str):
    """A name that the user has not typed."""


DEFAULT_CLOSURE: str = _Default("best")
# Someone's own theory may have been called "best" first. Their default stays what it was.
_EARLIER_DEFAULT = "all-orders"
_USAGE = "give predict either a Game, or alpha= with any rules, such as history= or strategies="


@hinting
def predict(
    game: Model | None = None,
    *,
    alpha: float | None = None,
    strategies: int | None = None,
    history: History | Spec | None = None,
    noise: Noise | Spec | None = None,
    tables: Tables | Spec | None = None,
    learning: Learning | Spec | None = None,
    learning_rate: float | None = None,
    bias: float | None = None,
    spread: float | None = None,
    external_bid: float | None = None,
    comfort: float | None = None,
    population: Population | Spec | None = None,
    agents: int | None = None,
    closure: Theory | Spec = DEFAULT_CLOSURE,
    frequencies: ArrayLike | None = None,
    seed: int | None = None,
    effort: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
    N: int | None = None,
    S: int | None = None,
) -> Prediction:
    """Solve the stationary equations, for many agents. Give either a game, or `alpha`.

    Args:
        game: A `Game` or a `Model`.
        alpha: p/N. The rules are the standard game's, but for those that are given.
        strategies: S, from 2 to 16.
        history: What the agents see, such as "consistent-fake:zeta=0.3".
        noise: Their decision noise, such as "multiplicative:T=1".
        tables: How their tables are drawn, such as "correlated:r=0.25".
        learning: How they learn, such as "impact:k=0.2".
        learning_rate: η, which matters beside a start or a noise.
        bias: The mean of q at the start. Below α_c the state depends on it.
        spread: The standard deviation of q at the start.
        external_bid: A constant A_e that is added to every bid.
        comfort: El Farol's comfort level, as a share of N.
        population: Agents that decide for themselves, such as "two-assets:ratio=4".
        agents: N. Only a comfort level and biased tables need it.
        closure: The theory: "best", "exact", "all-orders", "second-order", "first-order" or a
            plugin's.
        frequencies: Measured counts or frequencies of the histories, which then stand in for the
            history model.
        seed: For a Monte Carlo closure such as "exact", it fixes the random numbers.
        effort: For a Monte Carlo closure, four times the effort halves the errors.
        jobs: The cores that a slow closure may use. They never change its result.
        progress: Whether a slow closure shows its progress.
        N: Short for `agents`.
        S: Short for `strategies`.

    Returns:
        The stationary state. Read its `warnings` too.

    Raises:
        NotCovered: The theory has no prediction for this game. The message is the reason.

    Example:
        >>> state = mgframe.predict(alpha=2)
        >>> round(state.c, 2), round(state["sigma2"], 2), round(state.alpha_c, 4), state.closure
        (0.49, 0.5, 0.3374, 'exact')
        >>> mgframe.predict(alpha=2, learning="impact:k=0.5", history="inconsistent-fake").ergodic
        False
        >>> [round(mgframe.predict(alpha=0.125, bias=bias).sigma2, 3) for bias in (0, 1)]
        [2.103, 0.066]
    """
    rules = {"history": history, "noise": noise, "tables": tables, "learning": learning}
    market = {"external_bid": external_bid, "comfort": comfort, "population": population}
    sizes = {"alpha": alpha, "agents": agents, "N": N, "strategies": strategies, "S": S}
    start = {"learning_rate": learning_rate, "bias": bias, "spread": spread}
    model = _model(game, **sizes, **rules, **start, **market)
    theory = theory_of(closure, seed, effort)
    with progress_bar("solving", progress and is_slow(theory)) as report:
        return ask(theory, model, frequencies, jobs, report)


def theory_of(closure: Theory | Spec, seed: object = None, effort: object = None) -> Theory:
    """The theory that is meant, with any seed and effort as its parameters."""
    if isinstance(closure, _Default) and _is_taken(closure):
        closure = _EARLIER_DEFAULT
    theory = build(Theory, closure)
    sampling = {key: v for key, v in (("seed", seed), ("effort", effort)) if v is not None}
    for key in sorted(sampling.keys() - theory.parameters.keys()):
        raise InputError(
            f"{title(theory)} takes no {key}, since it is no Monte Carlo solver: leave the {key} "
            "out, or choose the closure exact"
        )
    return type(theory)(**theory.parameters | sampling) if sampling else theory


def _is_taken(name: str) -> bool:
    offered = (entry.component for entry in registry().entries("theory"))
    return any(normal_name(cls.name) == name and not cls.gives_way for cls in offered)


def is_slow(theory: Theory | type[Theory]) -> bool:
    """Whether one point takes too long for a figure to draw a curve through many."""
    cls = theory if isinstance(theory, type) else type(theory)
    return cls.predict_using is not Theory.predict_using


def ask(
    theory: Theory,
    model: Model,
    frequencies: ArrayLike | None = None,
    jobs: object = 1,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Prediction:
    """The theory's answer, which always names its closure."""
    model = as_plain_game(model)
    require_known(theory, model)
    # Counting the cores would take longer than a quick theory does.
    cores = 1 if jobs is None and not is_slow(theory) else to_jobs(jobs)
    with blame(title(theory)):
        if frequencies is None:
            prediction = theory.predict_using(model, jobs=cores, progress=progress)
        else:
            prediction = theory.predict_from(model, _relative(frequencies))
    if not isinstance(prediction, Prediction):
        raise PluginError(f"{title(theory)} must return a mgframe.Prediction, not {prediction!r}")
    if prediction.closure is None:
        prediction = copy.copy(prediction)  # the plugin may have kept it
        prediction.closure = theory.name
    return prediction


def _model(game: object, **options: Any) -> Model:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if game is None:
        if not given.keys() & {"alpha", "tables"}:  # some tables fix α
            raise InputError(_USAGE)
        given.setdefault("alpha", None)
        return Model(**given)
    if not isinstance(game, Model):
        raise InputError(f"{_USAGE}, not {game!r}")
    if given:
        raise InputError(f"{_USAGE}: to change a game, use game.replace({next(iter(given))}=...)")
    return game


def _relative(frequencies: ArrayLike) -> Array:
    counts = real_array(frequencies, "frequencies").astype(float).ravel()
    if not counts.any() or counts.min() < 0:
        raise InputError("frequencies must not be negative, and not all be 0")
    return np.asarray(counts / counts.mean())


def density_from_mu2(mu2: float, f: ArrayLike, *, closure: Theory | Spec = "second-order") -> Array:
    """The distribution of the histories' relative frequencies, from a measured second moment.

    Args:
        mu2: The mean of f², above 1.
        f: The relative frequencies at which it is wanted.
        closure: The paper's formula, "first-order" or "second-order", or a plugin's.

    Returns:
        ρ(f), in the shape of `f`.

    Example:
        >>> mgframe.density_from_mu2(1.38, [0.5, 1, 2]).round(2).tolist()
        [0.75, 0.63, 0.14]
    """
    theory = build(Theory, closure)
    with blame(title(theory)):
        return theory.density_from(to_float(mu2, "mu2", 1), real_array(f, "f").astype(float))


def no_theory(reason: Exception) -> Message:
    return Message(f"no theory: {reason}", NO_THEORY)


def theory_part(
    model: Model, theory: Theory, tally: Tally, jobs: int | None = None, progress: bool = False
) -> dict[str, Any]:
    """The theory's part of a result. Its failure must not cost the measurements."""
    used = {}
    try:
        try:
            prediction = predict(model, closure=theory, jobs=jobs, progress=progress)
        except NotCovered:
            # A population need not see any histories.
            if type(theory).predict_from is Theory.predict_from or model.population is not None:
                raise
            used = {"samples_used": tally.count}
            if not tally.count:
                raise
            prediction = predict(model, closure=theory, frequencies=tally.frequencies.mean)
    except (NotCovered, PluginError, InputError) as reason:
        # Nobody expects the default theory to know a new model, so nothing is wrong.
        is_expected = isinstance(reason, UnknownRule) and theory.name == DEFAULT_CLOSURE
        warnings = [] if is_expected else [no_theory(reason)]
        return {"theory": None, **warnings_to_json(warnings), **used}
    return {
        "theory": dict(prediction.items()),
        **warnings_to_json(prediction.warnings),
        "closure": prediction.closure,
        "errors": dict(prediction.errors),
        "accuracy": dict(prediction.accuracy),
        **used,
    }
