"""The theory below the transition and with forgetting, against references and its exact limits."""

import math

import numpy as np
import pytest
from mgframe_plugins.theory.gibbs import solver
from mgframe_plugins.theory.gibbs.many import Many
from scipy import integrate, stats
from support import gibbs_reference as reference

import mgframe

ALPHA_C = 0.3374001886


def predict(alpha, **rules):
    return mgframe.predict(alpha=alpha, **{"history": reference.FAKE} | rules)


def kinds(messages):
    return [message.kind for message in messages]


@pytest.mark.parametrize("agents, histories, rules, values", reference.ROWS)
def test_the_reference_values(agents, histories, rules, values):
    state = predict(histories / agents, **rules)
    for name, (_, _, value) in values.items():
        assert state[name] == pytest.approx(value, rel=reference.tolerance(rules))
    assert state.ergodic == ("learning" in rules) and state.phi is None and not state.warnings


@pytest.mark.parametrize("closure", ["best", "exact"])
def test_the_unbiased_start_with_true_history(closure):
    for alpha, sigma2, c in reference.UNBIASED:
        state = mgframe.predict(alpha=alpha, closure=closure)
        assert (state.sigma2, state.c, state.H) == pytest.approx((sigma2, c, 0), abs=6e-5)


@pytest.mark.parametrize("strategies", [2, 3, 5, 16])
def test_a_large_crowd_has_the_volatility_of_the_largest_gaussian(strategies):
    def density(z):
        return z * strategies * stats.norm.pdf(z) * stats.norm.cdf(z) ** (strategies - 1)

    limit = integrate.quad(density, -9, 9)[0] ** 2
    found = 1e-5 * predict(1e-5, S=strategies).sigma2
    assert found == pytest.approx(limit, rel=1e-4 if strategies == 2 else 0.01)


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"bias": 10},
        {"noise": "multiplicative:T=1"},
        {"noise": "additive:T=1"},
        {"tables": "correlated:r=0.25"},
        {"external_bid": 0.5},
        {"tables": "biased:a=0.7", "comfort": 0.7},
        {"tables": "grand-canonical:producers=0.3"},
        {"S": 3},
        {"S": 3, "noise": "logit:T=1", "bias": 1},
    ],
    ids=str,
)
def test_it_joins_the_ergodic_state(rules):
    alpha_c = predict(9, **rules).alpha_c
    below, above = (predict(alpha_c * factor, **rules) for factor in (1 - 4e-5, 1 + 1e-6))
    assert (below.ergodic, above.ergodic, below.alpha_c) == (False, True, pytest.approx(alpha_c))
    assert list(below) == list(above)
    agents = "active" if "active" in above.values else "c"
    # The cusp is steep: this close to α_c, a start at q = 0 still lowers c by 0.005 to 0.013.
    assert (below.sigma2, below[agents]) == pytest.approx((above.sigma2, above[agents]), abs=0.015)

    remembering = predict(2 * alpha_c, **rules)
    forgetting = predict(2 * alpha_c, learning="forgetting:gamma=1e-5", **rules)
    for name in ("sigma2", "H", agents):
        share = 0.01 if "S" in rules else 0.002
        assert forgetting[name] == pytest.approx(remembering[name], rel=share)


@pytest.mark.parametrize("noise", ["none", "multiplicative:T=1", "additive:T=1", "logit:T=0.05"])
def test_it_converges_from_any_start(noise):
    alpha_c = predict(9, noise=noise).alpha_c
    for alpha in np.array([0.002, 0.01, 0.05, 0.2, 0.337]) * alpha_c / ALPHA_C:
        states = [predict(alpha, noise=noise, bias=bias) for bias in (0, 0.03, 0.3, 3, 100)]
        assert np.all(np.diff([state.sigma2 for state in states]) < 0)
        assert np.all(np.diff([0, *(state.c for state in states), 1]) > 0)


@pytest.mark.parametrize("rules", [{}, {"noise": "additive:T=1"}, {"S": 4}], ids=str)
def test_it_converges_at_any_rate_of_forgetting(rules):
    for alpha in (0.002, 0.337, 10):
        gammas = (0.001, 0.1, 10)
        states = [predict(alpha, learning=f"forgetting:gamma={g}", **rules) for g in gammas]
        assert np.all(np.diff([1, *(state.c for state in states), 0]) < 0)
        assert all(0 < state.H < state.sigma2 for state in states)


def test_it_declines_what_has_not_converged(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_STEPS", 2)
    state = predict(0.123, bias=0.456)
    assert (state.sigma2, state.c, state.H) == (None, None, 0)
    assert "do not converge" in state.warnings[0]
    with pytest.raises(mgframe.NotCovered, match="do not converge"):
        predict(0.123, learning="forgetting:gamma=0.456")


def test_the_quiet_solution_is_given_and_the_loud_one_is_named():
    before, first, both, last, after = (
        predict(1 / 128, bias=bias) for bias in (0.073, 0.075, 0.1, 0.123, 0.125)
    )
    assert both.sigma2 == pytest.approx(0.027, abs=5e-4) and "28.4" in both.warnings[0]
    assert kinds(first.warnings) == kinds(last.warnings) == ["second-solution"]
    assert not before.warnings and not after.warnings
    assert before.sigma2 > 30 and first.sigma2 < 0.2


@pytest.mark.parametrize("temperature", [0, 0.05, 2])
def test_the_integrals_for_any_number_of_strategies_agree_with_those_for_two(temperature):
    alpha, start = 0.1, {"bias": 0, "spread": 0.3}
    agents = Many(2, temperature, **start, variance=1)
    found = solver.solve(solver.Market(agents, 1, 0, 0), alpha).values
    state = predict(alpha, noise=f"logit:T={temperature}", **start)
    assert (found["sigma2"], found["c"]) == pytest.approx((state.sigma2, state.c), rel=0.002)


def test_a_strategy_that_starts_far_behind_does_not_count():
    three, two = predict(0.1, S=3, bias=-1000), predict(0.1)
    assert three.sigma2 == pytest.approx(two.sigma2, rel=0.01)


def test_only_ratios_to_the_learning_rate_matter():
    one = predict(0.1, bias=0.3, spread=0.2, noise="additive:T=0.5")
    other = predict(0.1, bias=3, spread=2, noise="additive:T=5", learning_rate=10)
    assert other.sigma2 == pytest.approx(one.sigma2, rel=1e-4)


def test_forgetting_erases_the_start_and_is_approximate_with_true_history():
    rule = "forgetting:gamma=0.1"
    fake = predict(0.1, learning=rule)
    assert predict(0.1, learning="combined:gamma=0.1", bias=5).values == fake.values
    assert (fake.ergodic, fake.alpha_c, fake.accuracy) == (True, None, {})
    true = predict(0.1, learning=rule, history="true")
    assert (true.sigma2, true.mu2, kinds(true.warnings)) == (fake.sigma2, None, ["approximate"])
    assert true.accuracy.keys() == {"c", "H", "sigma2"}


@pytest.mark.parametrize(
    "rules, reason",
    [
        ({"learning": "impact:k=0.1"}, "standard learning"),
        ({"learning": "batch"}, "standard learning"),
        ({"tables": "correlated:r=0"}, "does not cover the tables"),
        ({"alpha": 0.3374}, "close to alpha_c"),
    ],
)
def test_where_the_start_is_not_followed_a_warning_says_why(rules, reason):
    state = predict(**{"alpha": 0.1} | rules)
    assert state.sigma2 is None and kinds(state.warnings) == ["not-ergodic"]
    assert reason in state.warnings[0]


@pytest.mark.parametrize(
    "rules, reason",
    [
        ({"learning": "combined:gamma=1,fraction=0.1"}, "majority"),
        ({"payoff": "sign"}, "linear payoff"),
        ({"history": "cycle"}, "random order"),
        ({"external_bid": 1}, "inconsistent-fake"),
        ({"tables": "correlated:r=0.3", "S": 3}, "3 strategies"),
        ({}, "far quieter"),
    ],
)
def test_a_run_says_why_forgetting_has_no_theory(rules, reason):
    game = mgframe.Game(N=65, M=3, **{"learning": "forgetting:gamma=1"} | rules)
    result = mgframe.run(game, samples=1, burn_in=0, steps=100)
    (warning,) = (text for text in result.warnings if text.kind == "no-theory")
    assert result.theory is None and reason in warning


def test_a_small_crowded_game_gets_no_warning_and_no_note_for_its_known_gap():
    game = mgframe.Game(N=513, M=4, history=reference.FAKE)
    result = mgframe.run(game, samples=32, seed=1, jobs=1)
    gap = result["sigma2"].mean - result.theory.sigma2
    assert 5 * result["sigma2"].error < gap < 0.15 * result.theory.sigma2
    assert "not-ergodic" not in kinds(result.warnings)
    assert not [note for note in result.notes if note.startswith("sigma2")]


def test_a_large_gap_still_gets_its_note():
    class Doubled(mgframe.Theory):
        def predict(self, model):
            return mgframe.Prediction({"sigma2": 2 / math.pi / model.alpha}, ergodic=False)

    game = mgframe.Game(N=513, M=4, history=reference.FAKE)
    notes = mgframe.run(game, samples=8, seed=1, jobs=1, closure=Doubled()).notes
    assert any(note.startswith("sigma2") and "this game has 16" in note for note in notes)
