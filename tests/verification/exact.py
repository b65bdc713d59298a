"""The closure exact against long simulations and known limits, and the table of best against it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from mgframe_plugins.theory.exact import closures, solver, table

import mgframe
from verification.judging import judge
from verification.long_simulations import LONG_SIMULATIONS, NAMES

OTHER_GAMES = [
    {"agents": 2048, "memory": 11, "learning": "impact:k=-0.5"},
    {"agents": 2048, "memory": 11, "tables": "correlated:r=0.25"},
    {
        "agents": 3072,
        "memory": 10,
        "tables": "grand-canonical:producers=1/3",
        "learning": "threshold:epsilon=0.1",
    },
]


@cache
def fresh(alpha, **rules):
    return mgframe.predict(mgframe.Model(alpha=alpha, **rules), closure="exact", seed=1, effort=0.5)


def judge_target(what, name, theory, error, value, value_error):
    """Within 0.5% or 0.001, or 0.006 for phi's biased estimator, plus two combined errors."""
    allowed = 0.006 if name == "phi" else max(0.005 * abs(value), 0.001)
    limit = allowed + 2 * math.hypot(error, value_error)
    text = f"{what}: {name} = {theory:.4f} against {value:.4f}"
    judge(text, abs(theory - value), limit)


def exact_and_best():
    """Both closures against long simulations, and the table against fresh solutions."""
    for agents, memory, rules, means, errors in LONG_SIMULATIONS:
        alpha = 2**memory / agents
        found = {"exact": fresh(alpha, **rules)}
        if not rules:
            found["best"] = mgframe.predict(alpha=alpha, closure="best")
        for closure, state in found.items():
            what = f"{closure}, α = {alpha:.2f} {' '.join(rules.values())[:20]}"
            for name, mean, error in zip(NAMES, means, errors, strict=True):
                own_error = state.errors.get(name, 0)
                judge_target(what, name, state[name], own_error, mean, error * 1e-4)

    alphas = [2**memory / agents for agents, memory, rules, *_ in LONG_SIMULATIONS if not rules]
    for alpha in (0.39, *alphas):
        state, read = fresh(alpha), mgframe.predict(alpha=alpha, closure="best")
        # 0.1% is the accuracy of the fits. Four chains give rough errors, so four are allowed.
        misses = {
            name: abs(read[name] - state[name]) / (0.001 * state[name] + 4 * state.errors[name])
            for name in table.QUANTITIES
        }
        worst = max(misses, key=misses.get)
        judge(f"table, α = {alpha:.2f}: {worst}, in units of 0.1% + 4 errors", misses[worst], 1)


def exact_solver():
    """Visits at random times give all-orders, and a fully fake history the closed formulae."""
    model = mgframe.Model(alpha=1)
    problem = replace(closures.problem_of(model), at_random_times=True)
    found = solver.solve(problem, seed=1, effort=0.5)
    wanted = mgframe.predict(model, closure="all-orders")
    # Not sigma2: its formula holds only where all histories are equally frequent.
    for name in ("c", "phi", "chi", "chi_R", "H", "mu2"):
        limit = 0.002 * wanted[name] + 3 * found.errors[name]
        text = f"random times: {name} = {found.values[name]:.4f} against {wanted[name]:.4f}"
        judge(text, abs(found.values[name] - wanted[name]), limit)

    state = fresh(0.5, history="consistent-fake")
    wanted = mgframe.predict(alpha=0.5, history="consistent-fake", closure="first-order")
    for name in table.QUANTITIES:
        limit = 0.002 * wanted[name] + 3 * state.errors[name]
        text = f"fake history: {name} = {state[name]:.4f} against {wanted[name]:.4f}"
        # The solver's sigma2 reads high here, as docs/exact.md says.
        judge(text, abs(state[name] - wanted[name]), limit, {"sigma2": 0.00085}.get(name))


def exact_curves():
    """ρ(f) and Δ₂(τ) at α = 1 against the game."""
    game = mgframe.Game(agents=2049, memory=11)
    observe = ["rho:bins=20,top=4", "delta2:lags=1000,every=6"]
    result = mgframe.run(game, burn_in="200p", steps="600p", observe=observe, samples=16, seed=1)
    rho, delta2 = result["rho"], result["delta2"]
    within_bin = np.linspace(-0.09, 0.09, 10)
    states = {"exact": fresh(8192 / 8193), "best": mgframe.predict(game, closure="best")}
    for closure, state in states.items():
        density = state.density(rho.x[:, None] + within_bin).mean(axis=1)
        misses = np.abs(density - rho.mean) - 3 * rho.error
        judge(f"{closure}: ρ(f), beyond 3 errors", misses.max(), 0.01)
        # Each sample's μ₂ shifts its whole curve, so the shapes are compared.
        measured = delta2.mean - result["mu2"].mean
        predicted = state.recurrence(delta2.x / game.histories) - state.mu2
        # One lag has an error of 0.025, so 45 are averaged. At the first 10 the strings overlap.
        measured, predicted = (x[10:].reshape(-1, 45).mean(axis=1) for x in (measured, predicted))
        what = f"{closure}: Δ₂ − μ₂, which starts at {measured[0]:.3f}"
        judge(what, np.abs(predicted - measured).max(), 0.02)


def exact_other_games():
    """Impact, correlated tables and the grand-canonical game with true history, within 1%."""
    for options in OTHER_GAMES:
        game = mgframe.Game(**options)
        lengths, observe = {"burn_in": "300p", "steps": "600p"}, ["active"] * game.tables.ternary
        result = mgframe.run(game, observe=observe, samples=48, seed=1, **lengths)
        state = mgframe.predict(game, closure="exact", seed=1, effort=0.5)
        for name in ("active" if game.tables.ternary else "c", "H", "sigma2", "mu2"):
            mean, error = result[name].mean, math.hypot(result[name].error, state.errors[name])
            rule = options.get("tables") or options["learning"]
            text = f"{rule}: {name} = {state[name]:.4f} against {result[name]}"
            judge(text, abs(state[name] - mean), 0.01 * mean + 3 * error)


PARTS = (exact_and_best, exact_solver, exact_curves, exact_other_games)
