"""The closures exact and best. tests/verification/exact.py has the checks at full accuracy."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from mgframe_plugins.theory import _exact_loops as loops
from mgframe_plugins.theory.exact import agent, closures, make_table, solver, table
from mgframe_plugins.theory.exact.modes import BidModes
from mgframe_plugins.theory.stationary import UNIFORM, Frequencies, State

import mgframe

ROUGH = solver.Resolution(width=512, batches=2, discarded=2, measured=2)
TINY = solver.Resolution(width=128, batches=1, discarded=0, measured=2)
ALPHA_C = 0.3374002


def solved(seed=1, at_random_times=False, jobs=1, resolution=ROUGH, **rules):
    problem = replace(closures.problem_of(mgframe.Model(**rules)), at_random_times=at_random_times)
    return solver.solve(problem, seed, effort=0.5, jobs=jobs, resolution=resolution)


def best(alpha, **rules):
    return mgframe.predict(alpha=alpha, closure="best", **rules)


def all_orders(alpha, **rules):
    return mgframe.predict(alpha=alpha, closure="all-orders", **rules)


def test_the_bid_loops_match_their_equations():
    width, ticks, rates = 4, 1500, np.geomspace(0.01, 3, 8)
    gains = np.linspace(0.01, 0.1, 8, dtype=np.float32)
    coarse, fine = (
        np.exp(-np.outer(gaps / width, rates)).astype(np.float32)
        for gaps in (256 * np.arange(7), np.arange(256))
    )
    nodes = np.zeros((8, width), loops.NODE)
    nodes["field"] = fields = np.random.default_rng(1).normal(size=nodes.shape)
    seen, bids = np.empty(ticks, np.int32), np.empty(ticks, np.float32)
    walkers, silent, rng = np.zeros(8, np.int32), np.zeros(8, np.float32), mgframe.Random(1)
    loops.play_bids(nodes, walkers, 0, coarse, fine, gains, silent, 0, 1, 1, rng, seen, bids)

    # A = φ − Σ G × the earlier bids on the same history, as one triangular system.
    lag = np.subtract.outer(np.arange(ticks), np.arange(ticks))
    kernel = (gains * np.exp(-np.outer(np.arange(ticks) / width, rates))).sum(axis=1)
    system = np.eye(ticks) + np.where((lag > 0) & (seen[:, None] == seen), kernel[abs(lag)], 0)
    turns = np.linspace(0, 0.5, 12)
    waves = np.exp(1j * np.outer(np.arange(ticks), turns))
    responses = np.linalg.solve(system, waves.real) + 1j * np.linalg.solve(system, waves.imag)
    y = responses[:, 0].real
    np.testing.assert_allclose(bids, fields[0, seen] * y, atol=1e-5)
    np.testing.assert_allclose(nodes["responses"][0], np.bincount(seen, y, width), rtol=1e-4)
    np.testing.assert_allclose(
        loops.respond_to_waves(seen, width, 100, coarse, fine, gains, turns),
        (responses * waves.conj())[100:].sum(axis=0),
        rtol=1e-4,
    )


class WithoutFeedback(Frequencies):
    def responses(self, chi):
        return 1.0, 1.0


def test_an_agent_without_memory_has_the_known_response_and_correlation():
    """dq/dt = −a (sgn q − m) + white noise is solved by exponentials on either side of q = 0."""
    agents, sigma2 = closures.problem_of(mgframe.Model(alpha=1)).agents, 0.35
    state = State(WithoutFeedback(UNIFORM.f, UNIFORM.weights), 1.0, 0.8, 0.2, {})
    m, fickle = agents.mean_choices(state, (np.arange(1000) + 0.5) / 1000)
    state = replace(state, chi=fickle, scatter=fickle * (1 - m**2).mean() / 2)
    time = agents.relaxation_time(sigma2, 1)
    assert time == pytest.approx(2 * sigma2, rel=1e-3)

    rates, step, diffusion = np.geomspace(0.025, 10, 7) / time, time / 12, sigma2 / 4
    bids = BidModes(np.ones(8), np.ones(8) / 8, np.zeros(1), np.ones(1))
    choices = agent.transformed(agents.choices, width=math.sqrt(2 * diffusion * step) / 2)
    found = agent.agent_modes(
        agents, state, sigma2, bids, rates, step, choices, 16, mgframe.Random(1)
    )
    for z in (0.3, 1.5):
        speeds = np.array([1 - m, 1 + m]) / 2
        decays = (np.sqrt(speeds**2 + 4 * diffusion * z) - speeds) / (2 * diffusion)
        at_zero = speeds.prod(axis=0) / diffusion
        sides = (1 / (decays + speeds / diffusion)).sum(axis=0)
        response = (fickle * at_zero * sides * decays.prod(axis=0) / decays.sum(axis=0) / z).mean()
        filters = 1 / (z + found.rates)
        assert state.chi * found.response @ (found.rates * filters) == pytest.approx(response, 0.01)
        # The fluctuation-dissipation theorem gives the correlation.
        assert state.scatter * found.noise @ filters == pytest.approx(response * sigma2 / 2, 0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rules", "at_random_times", "names"),
    [
        ({"history": "consistent-fake"}, False, ("c", "chi", "H", "sigma2", "mu2")),
        ({}, True, ("c", "chi", "H", "mu2")),
    ],
)
def test_random_visits_give_all_orders(rules, at_random_times, names):
    found, wanted = (
        solved(alpha=1, at_random_times=at_random_times, **rules),
        all_orders(1, **rules),
    )
    for name in names:
        assert (
            abs(found.values[name] - wanted[name]) < 0.003 * wanted[name] + 4 * found.errors[name]
        )


@pytest.mark.slow
def test_a_seed_fixes_the_solution_whatever_the_jobs():
    first, on_threads, reseeded = (
        solved(seed, jobs=jobs, resolution=TINY, alpha=8).values
        for seed, jobs in ((1, 1), (1, 3), (2, 1))
    )
    assert on_threads == first != reseeded


@pytest.mark.slow
def test_the_learning_rate_scales_additive_noise():
    def time(**rules):
        return closures.problem_of(mgframe.Model(alpha=1, **rules)).relaxation_time()

    slow = time(noise="additive:T=0.5", learning_rate=0.25)
    assert slow == pytest.approx(time(noise="additive:T=2"), rel=0.01)
    assert slow > 3 * time(noise="additive:T=0.5")


@pytest.mark.slow
def test_exact_meets_the_game_and_the_table():
    fractions = []
    theory = closures.Exact(seed=3, effort=0.5)
    state = theory.predict_using(mgframe.Model(alpha=1), progress=fractions.append)
    assert fractions == sorted(fractions) and fractions[-1] == 1 and len(fractions) > 20
    assert state.closure == "exact" and 0 < state.errors["H"] < 3e-4
    assert abs(state.H - 0.1348) < 0.0022  # measured at N = 8193
    read = best(1)
    for name in table.QUANTITIES:
        assert state[name] == pytest.approx(read[name], rel=0.001, abs=6 * state.errors[name])
    f, lags = np.linspace(0, 8, 801), [0.1, 0.5, 2, 1000]
    np.testing.assert_allclose(state.density(f), read.density(f), atol=0.025)
    np.testing.assert_allclose(state.recurrence(lags), read.recurrence(lags), atol=0.01)
    assert state.moment(4) == pytest.approx(read.moment(4), rel=0.02)


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"strategies": 3}, "two strategies"),
        ({"external_bid": 0.5, "history": "inconsistent-fake"}, "constant"),
        ({"history": "cycle", "learning": "batch"}, "every step"),
        ({"history": "inconsistent-fake:zeta=0.3"}, "consistent-fake"),
        ({"alpha": 0.338}, "close to the transition"),
        ({"alpha": 0.25, "learning": "impact:k=-0.05"}, "above 0.472"),
        ({"alpha": 1e5, "tables": "correlated:r=0.25"}, "relax in"),
    ],
)
def test_exact_declines(rules, reason):
    with pytest.raises(mgframe.NotCovered, match=reason):
        mgframe.predict(mgframe.Model(**{"alpha": 2} | rules), closure="exact")


@pytest.mark.slow
def test_bids_that_run_away_are_declined():
    problem = closures.problem_of(mgframe.Model(alpha=1, learning="impact:k=-0.5"))
    crowded = replace(problem, agents=replace(problem.agents, alpha=0.125))
    with pytest.raises(mgframe.NotCovered, match="run away"):
        solver.solve(crowded, effort=0.5, resolution=TINY)


@pytest.mark.slow
def test_a_solution_that_still_drifts_is_declined(monkeypatch):
    updated, calls = solver._updated, []

    def drifting(*arguments):
        state, values = updated(*arguments)
        calls.append(None)
        return state, values | {"mu3": 2 + len(calls) / 10}

    monkeypatch.setattr(solver, "_updated", drifting)
    with pytest.raises(mgframe.NotCovered, match="mu3 still drifts"):
        solved(alpha=8, resolution=TINY)


@pytest.mark.parametrize(
    "rules",
    [
        {"alpha": 1e4},
        {"alpha": 1, "noise": "additive:T=1000"},
        {"alpha": 4, "tables": "correlated:r=0"},
    ],
)
def test_exact_hands_over_where_the_correction_vanishes(rules):
    state = mgframe.predict(closure="exact", **rules)
    assert state.closure == "all-orders" and state.values == all_orders(**rules).values


@pytest.mark.parametrize("closure", ["exact", "best"])
def test_below_the_transition(closure):
    state = mgframe.predict(alpha=0.2, closure=closure)
    assert not state.ergodic and not state.warnings
    assert state.values == all_orders(0.2).values | {"c": state.c, "sigma2": state.sigma2}
    assert state.sigma2 > 1


@pytest.mark.parametrize(
    "rules",
    [
        {"noise": "additive:T=0.1"},
        {"history": "consistent-fake:zeta=0.01"},
        {"tables": "correlated:r=0.4"},
        {"learning": "impact:k=0.05"},
        {"strategies": 3},
    ],
)
def test_best_is_all_orders_outside_its_table(rules):
    state = best(2, **rules)
    assert state.closure == "all-orders" and state.values == all_orders(2, **rules).values


def test_best_knows_the_standard_game_under_other_names():
    state = best(2, tables="gaussian", history="consistent-fake:zeta=0", learning="impact:k=0")
    assert state.closure == "exact" and state.values == best(2).values


def test_the_fits_come_from_the_solutions_and_follow_them():
    made = table.read()
    assert [row["alpha"] for row in made["solutions"]] == list(make_table.ALPHAS)
    for name, fit in make_table.fits(made["solutions"], made["alpha_c"]).items():
        np.testing.assert_allclose(fit, made["fits"][name], atol=1e-3)
    for row in made["solutions"]:
        state = best(row["alpha"])
        for name, value in row["values"].items():
            assert state[name] == pytest.approx(value, rel=0.001, abs=4 * row["errors"][name])


def test_best_joins_the_limits():
    near, far = best(ALPHA_C + 1e-5), best(1e6)
    assert near.c == pytest.approx(all_orders(ALPHA_C + 1e-5).c, abs=1e-6)
    assert near.phi == pytest.approx(1 - ALPHA_C, abs=1e-5)
    assert 0 < near.H < 1e-8 and near.chi > 1e4 and near.mu2 == pytest.approx(1, abs=1e-7)
    assert near.sigma2 == pytest.approx((1 - near.c) / 2, rel=0.005)
    assert (far.H, far.sigma2, far.mu2, far.mu3) == pytest.approx((0.5, 1, 1.5, 3), rel=1e-4)


@pytest.mark.slow
def test_best_is_monotonic_and_keeps_the_sum_rule():
    alphas = ALPHA_C + np.geomspace(1e-3, 100, 30)
    states = [best(alpha) for alpha in alphas]
    for name in table.QUANTITIES:
        sign = -1 if name in ("c", "phi", "chi") else 1
        assert (sign * np.diff([state[name] for state in states]) > 0).all(), name
    for alpha, state in zip(alphas, states, strict=True):
        assert alpha * state.chi * state.chi_R == pytest.approx(1 - state.phi, rel=1e-3)


@pytest.mark.parametrize("alpha", [0.35, 1, 50])
def test_the_density_of_best_has_its_moments(alpha):
    state, f = best(alpha), np.linspace(0, 15, 15001)
    for k in range(4):
        found = np.trapezoid(f**k * state.density(f), f)
        assert found == pytest.approx(state.moment(k), rel=0.005 if k == 3 else 0.001)


def test_best_imports_nothing_heavy():
    code = (
        "import sys, mgframe; mgframe.predict(alpha=1, closure='best');"
        "print([name for name in sys.modules if 'scipy' in name or name.endswith('exact.solver')])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
