"""Every combination of the built-ins that gets a prediction, and how far a game lies from it.

The combinations come from the registry, so a new built-in takes part without being listed. One
that has parameters needs values in `SETTINGS`, and nothing runs until it has them.
"""

import itertools
import math

import numpy as np
from scipy import stats

import mgframe
from mgframe._base.options import GAME_KINDS, RULES
from mgframe._measure.kinds import KINDS
from mgframe._model.components.component import declared_parameters
from mgframe._model.components.registry import build, registry

# Values that make each component differ from the standard game, in each way that a theory tells
# apart.
SETTINGS = {
    "history": {
        "consistent-fake": ["zeta=1", "zeta=0.4"],
        "inconsistent-fake": ["zeta=1", "zeta=0.6"],
    },
    "noise": {"additive": ["T=0.5"], "multiplicative": ["T=1"], "logit": ["T=0.5"]},
    "tables": {
        "mixed-memory": ["m=3"],
        "correlated": ["r=0.3"],
        "biased": ["a=0.7"],
        "grand-canonical": ["producers=1/3"],
    },
    "learning": {
        "impact": ["k=0.1", "k=-0.5"],
        "forgetting": ["gamma=0.1"],
        "threshold": ["epsilon=0.1", "epsilon=-0.1"],
        "majority": ["fraction=0.25"],
        "combined": [
            *("k=0.1", "epsilon=0.1", "k=0.1,epsilon=0.1", "fraction=0.25"),
            *("gamma=0.1,k=0.1", "gamma=0.1,epsilon=0.1"),
        ],
        "batch": ["every=0", "every=37", "every=1024"],
        "horizon": ["steps=100"],
        "evolution": ["every=1000,count=5"],
    },
    "population": {
        "genes": ["floor=-4"],
        "capital": ["epsilon=0.5"],
        "q-learning": ["rate=0.1"],
        "arthur": ["weeks=10"],
        "rooms": ["count=3"],
        "kolkata": ["crowding=1"],
        "two-assets": ["ratio=1", "ratio=0.25"],
        "inner-product": [
            "form=thermal,T=0.5",
            "form=fresh",
            "form=history",
            "form=history,zeta=1",
        ],
    },
}
MARKETS = ({}, {"external_bid": 0.5}, {"comfort": 0.7})
STRATEGIES = (1, 2, 3)
#: So many games get a prediction. Fewer would mean that a theory has begun to decline.
KNOWN = 421
_MOST_FROM_CHANCE = {"mu2": 0.5, "mu3": 5}
_DEFAULTS = {rule.name: rule.default for rule in RULES}


def specs(kind):
    found = []
    for entry in registry().entries(kind):
        component = entry.component
        if not component.__module__.startswith("mgframe_plugins."):
            continue
        if not declared_parameters(component):
            found.append(component.name)
            continue
        values = SETTINGS.get(kind, {}).get(component.name)
        assert values, f"give the {kind} '{component.name}' some values in theory_cases.SETTINGS"
        found += [f"{component.name}:{text}" for text in values]
    return found


def all_rules():
    """A population refuses tables, learning and noise, so those are not multiplied with it."""
    axes = {kind: [build(KINDS[kind], spec) for spec in specs(kind)] for kind in GAME_KINDS}
    axes["strategies"] = STRATEGIES
    of_tables = {name: values for name, values in axes.items() if name != "population"}
    of_populations = {n: axes[n] for n in ("population", "history", "payoff", "strategies")}
    for group in (of_tables, of_populations):
        for values, market in itertools.product(itertools.product(*group.values()), MARKETS):
            yield dict(zip(group, values, strict=True)) | market


def _size(rules):
    """Well above α_c. The grand-canonical game usually has more agents than histories."""
    if "population" in rules:
        return {"agents": 65, "memory": 5 + rules["strategies"]}
    if rules["tables"].name == "grand-canonical":
        return {"agents": 384, "memory": 7}
    # A small game with true history locks too often. The comfort level 0.7N lies midway between
    # two attendances, or else the history would be skewed by an amount of order 1/√N.
    if rules["history"].blur() == 0:
        return {"agents": 255, "memory": 7 + rules["strategies"]}
    return {"agents": 65, "memory": 5 + rules["strategies"]}


def prediction(game):
    """What `run` would find, with flat frequencies in place of measured ones. None if nothing."""
    for frequencies in (None, np.ones(2)):
        try:
            return mgframe.predict(game, frequencies=frequencies)
        except mgframe.NotCovered:
            pass
    return None


def predicted_games():
    games = []
    for rules in all_rules():
        try:
            game = mgframe.Game(**_size(rules), **rules)
        except mgframe.InputError:
            continue
        if prediction(game) is not None:
            games.append(game)
    return games


def label(game):
    parameters = game.parameters
    changed = [
        f"{name}={value}" if name not in GAME_KINDS else str(value)
        for name, value in parameters.items()
        if name in _DEFAULTS and value != _DEFAULTS[name]
    ]
    size = f"N={game.agents} P={game.histories}"
    return " ".join([size, *changed]).replace(",kappa=1", "")


def play(game):
    observe = ["active"] if "speculators" in game.tables.groups(game) else []
    if game.total_external_bid or game.tables.name == "biased":
        observe.append("bid-moments")
    samples = 16 if game.agents == 255 else 48
    lengths = {"burn_in": "100p", "steps": "150p"}
    return mgframe.run(game, observe=observe, samples=samples, seed=1, jobs=1, **lengths)


def tolerances(game):
    """The shares by which an approximate theory may miss. They are this check's, not its own."""
    if game.population is not None:
        return {}
    terms, history = game.learning.terms(), game.history
    is_fake = history.name == "cycle" or history.blur() == math.inf
    if terms.forgetting and not is_fake:
        return {"c": 0.7, "H": 0.5, "sigma2": 0.2}
    if is_fake or not history.shifts():
        return {"sigma2": 0.04} if terms.reward > 0 else {}
    if terms != mgframe.LinearTerms() or game.tables.name in ("correlated", "grand-canonical"):
        return {"c": 0.1, "active": 0.1, "H": 0.3, "sigma2": 0.3}
    is_the_papers = game.strategies == 2 and game.tables.name != "biased"
    if is_the_papers and history.name == "true" and game.noise.name == "none":
        return {}
    return {"H": 0.2, "sigma2": 0.03}


def gaps(game, result):
    """For each number that is shown beside a theory: its gap, over the gap that is allowed."""
    stated = tolerances(game)
    errors = stats.t.isf(1e-4, result.samples_done - 1)
    found = {}
    for name, predicted in (result.theory or {}).items():
        if name in result.observables and predicted is not None and math.isfinite(predicted):
            estimate = result[name]
            # Samples that scatter widely, as when some lock, must not excuse a wrong mean.
            allowed = min(
                errors * estimate.error, _MOST_FROM_CHANCE.get(name, 0.2 * max(0.2, abs(predicted)))
            )
            allowed += stated.get(name, 0) * abs(predicted)
            allowed += _from_finite_size(name, game, result)
            found[name] = abs(estimate.mean - predicted) / allowed
    return found


def _from_finite_size(name, game, result):
    per_step = game.histories / result.parameters["steps"]
    of_window = {"phi": 0.015, "mu2": 1.1 * per_step, "mu3": 3.3 * per_step}.get(name, 0)
    return 1 / game.agents + of_window
