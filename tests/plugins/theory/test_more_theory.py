"""The theories of more strategies, of an external bid, and of three populations."""

import math

import numpy as np
import pytest
from mgframe_plugins import mgframe_components
from scipy import stats
from support import theory_cases
from support import theory_reference as reference
from support.theory_reference import FAKE

import mgframe
from mgframe._base.options import GAME_KINDS


def game_of(row):
    return mgframe.Game(agents=row.agents, histories=row.histories, **row.rules)


@pytest.mark.parametrize(
    "row", reference.STRATEGIES + reference.EL_FAROL + reference.POPULATIONS, ids=reference.label
)
def test_reference_values(row):
    state = mgframe.predict(game_of(row))
    for name, (_, _, value) in row.values.items():
        assert state[name] == pytest.approx(value, abs=5.1e-5), name
    assert not state.accuracy


@pytest.mark.parametrize("row", reference.TRUE_HISTORY, ids=reference.label)
def test_true_history_is_approximate_and_says_by_how_much(row):
    state = mgframe.predict(game_of(row))
    for name, (measured, error, value) in row.values.items():
        assert state[name] == pytest.approx(value, abs=1e-3), name
        if name in ("H", "sigma2"):
            assert abs(measured / state[name] - 1) < state.accuracy[name] + error
    (warning,) = state.warnings
    assert warning.kind == "approximate" and f"{state.accuracy['H']:.0%} in H" in warning


@pytest.mark.parametrize("strategies, alpha_c", reference.CRITICAL_ALPHA.items())
def test_the_transition_of_each_number_of_strategies(strategies, alpha_c):
    below, above, further = (
        mgframe.predict(alpha=alpha_c * factor, S=strategies) for factor in (0.999, 1.001, 1.01)
    )
    assert below.alpha_c == above.alpha_c == pytest.approx(alpha_c, abs=1e-6)
    assert (below.ergodic, below.H, below.phi, above.ergodic) == (False, 0, None, True)
    assert further["H"] / above["H"] == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize("strategies, alpha", [(3, 1), (6, 5), (16, 8), (16, 100)])
def test_the_quadratures_against_drawn_agents(strategies, alpha):
    """Project Gaussian draws on the simplex, at the L that the solution implies."""
    state = mgframe.predict(alpha=alpha, strategies=strategies, history=FAKE)
    square = (1 + (strategies - 1) * state.c) / strategies
    z = np.random.default_rng(1).normal(size=(100_000, strategies)) / math.sqrt(alpha / square)
    best_first = -np.sort(-z)
    threshold = ((best_first.cumsum(1) - 1) / np.arange(1, strategies + 1)).max(1, keepdims=True)
    shares = np.maximum(z - threshold, 0)
    used = (shares > 0).sum(1)
    for drawn, predicted in (
        ((shares**2).sum(1), square),
        (used == 1, state.phi),
        (used - 1, alpha * (1 - state.chi_R)),
    ):
        assert abs(drawn.mean() - predicted) < 4 * drawn.std() / math.sqrt(len(z)) + 3e-5


@pytest.mark.parametrize("strategies", [3, 16])
def test_agents_use_all_strategies_equally_at_large_alpha(strategies):
    state = mgframe.predict(alpha=1e9, strategies=strategies, history=FAKE)
    assert (state.H, state.sigma2, 1e9 * state.c) == pytest.approx((1 / strategies, 1, 1), rel=1e-5)


def test_logit_choice_leaves_the_stationary_state_as_it_is():
    hot, cold = (mgframe.predict(alpha=2, S=3, noise=noise) for noise in ("logit:T=5", "none"))
    assert hot.values == cold.values


def test_uneven_frequencies_with_three_strategies():
    state = mgframe.predict(alpha=4, strategies=3, frequencies=[0.2, 1.8])
    assert (state.c, state.H) == pytest.approx((0.3377, 0.1277), abs=5e-5)


def test_an_external_bid():
    def at(bid, alpha=1):
        return mgframe.predict(alpha=alpha, external_bid=bid, history=FAKE)

    for bid, alpha_c in ((0.5, 0.26397), (1, 0.16133), (-2, 0.06380)):
        assert at(bid).alpha_c == pytest.approx(alpha_c, abs=5e-6)
    assert at(0.5).values == pytest.approx(at(-0.5).values | {"mean_bid": -at(-0.5).mean_bid})
    # These come from other code: a small bid leaves the paper's game, and a huge one freezes all.
    assert at(1e-6).values == pytest.approx(at(0).values | {"mean_bid": 1e-6 * at(0).chi_R})
    slope = (at(0.8001).mean_bid - at(0.7999).mean_bid) / 0.0002
    assert at(0.8).chi_R == pytest.approx(slope, rel=1e-6) and slope > 1.2 * at(0.8).mean_bid / 0.8
    assert (at(1e8).c, at(1e8).sigma2) == pytest.approx((1, 1))
    assert (at(0.5, alpha=0.2).ergodic, at(0.5, alpha=0.2).mean_bid) == (False, 0)


def test_el_farol_needs_the_number_of_agents_unless_bias_and_comfort_cancel():
    bar = {"alpha": 1.024, "comfort": 0.6, "history": FAKE}
    with pytest.raises(mgframe.NotCovered, match="depends on N"):
        mgframe.predict(tables="biased:a=0.62", **bar)
    assert mgframe.predict(tables="biased:a=0.62", N=1000, **bar).c == pytest.approx(0.7677, 1e-4)
    assert mgframe.predict(tables="biased:a=0.6", **bar)["H"] == pytest.approx(0.1468, abs=5e-5)


def iterated_assets(alphas):
    """The equations of two assets as they stand, iterated with damping on a grid of agents."""
    z = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    responses, squares = np.ones(2), np.full(2, 0.3)
    for _ in range(150):
        width = np.sqrt((responses**2 * squares / alphas).sum())
        x = np.clip((responses[1] + z * width) / responses.sum(), 0, 1)
        squares = np.array([np.mean(x**2), np.mean((1 - x) ** 2)])
        fickle = np.mean((x > 0) & (x < 1))
        responses += 0.5 * (1 / (1 + fickle / (alphas * responses.sum())) - responses)
    return x.mean(), *(squares * responses**2)


@pytest.mark.parametrize("alphas", [(0.1, 0.5), (3, 0.05), (0.02, 20), (5, 7)])
def test_two_assets_against_plain_iteration(alphas):
    state = mgframe.predict(alpha=alphas[0], population=f"two-assets:ratio={alphas[1] / alphas[0]}")
    assert (state.share, state.H_1, state.H_2) == pytest.approx(
        iterated_assets(np.array(alphas)), 2e-3
    )


def test_the_transitions_of_the_populations():
    for rules, alpha_c, vanishing in (
        ({"population": "two-assets"}, 0.33740 / 2, "H_1"),
        ({"population": "two-assets:ratio=4"}, 0.36497 / 5, "H_2"),
        ({"population": "inner-product", "S": 3}, 0.825004, "H"),
        ({"population": "capital:epsilon=0.9", "S": 1, "history": FAKE}, 0.25, "H"),
    ):
        below, above = (mgframe.predict(alpha=alpha_c * f, **rules) for f in (0.999, 1.001))
        assert below.alpha_c == pytest.approx(alpha_c, rel=2e-5)
        assert (below.ergodic, below[vanishing], above.ergodic) == (False, 0, True)
        assert 0 < above[vanishing] < 1e-4
    state = mgframe.predict(alpha=1, population="capital:epsilon=1e-6", S=1, history=FAKE)
    assert state.survivors == pytest.approx(0.5, abs=1e-5)


@pytest.mark.parametrize(
    "rules, reason",
    [
        ({"population": "genes"}, "does not know the population"),
        ({"population": "inner-product:form=history"}, "fresh information"),
        ({"population": "inner-product", "payoff": "sign"}, "linear payoff"),
        ({"population": "capital", "history": FAKE}, "1 strategy"),
        ({"population": "capital", "S": 1}, "fake history"),
        ({"population": "capital", "S": 1, "history": "cycle"}, "fake history"),
        ({"population": "capital", "S": 1, "history": FAKE, "external_bid": 1}, "external bid"),
        ({"population": "capital:producers=0", "S": 1, "history": FAKE}, "between 0 and 1"),
    ],
)
def test_populations_without_a_theory(rules, reason):
    with pytest.raises(mgframe.NotCovered, match=reason):
        mgframe.predict(mgframe.Model(alpha=2, **rules))


@pytest.mark.parametrize(
    "rules, reason",
    [
        ({"history": "cycle"}, "only for the batch game"),
        ({"history": "cycle", "learning": "batch:every=3"}, "whole cycles"),
        ({"history": "cycle", "learning": "impact:k=0.1"}, "only for the batch game"),
        ({"history": "cycle", "strategies": 3}, "only for the batch game"),
        ({"tables": "gaussian", "learning": "impact:k=0.1"}, "lock"),
        ({"learning": "horizon:steps=10"}, "horizon"),
        ({"learning": "evolution:every=10,count=1"}, "evolution"),
        ({"strategies": 3, "learning": "impact:k=0.1"}, "standard learning"),
        ({"strategies": 3, "tables": "correlated:r=0.3"}, "independent"),
        ({"external_bid": 0.5}, "inconsistent-fake"),
        ({"tables": "biased:a=0.7"}, "inconsistent-fake"),
        ({"tables": "biased:a=1", "history": FAKE}, "choice"),
        ({"external_bid": 1, "history": FAKE, "noise": "multiplicative:T=1"}, "noise"),
    ],
)
def test_a_game_that_no_check_has_compared_gets_no_theory(rules, reason):
    game = mgframe.Game(N=9, M=4, **rules)
    result = mgframe.run(game, samples=1, burn_in=0, steps=100, closure="all-orders")
    assert mgframe.run(game, samples=1, burn_in=0, steps=100).theory is None
    (warning,) = (text for text in result.warnings if text.kind == "no-theory")
    assert result.theory is None and reason in warning


def test_a_batch_of_whole_cycles_keeps_its_theory():
    game = mgframe.Game(N=8, M=4, history="cycle", learning="batch:every=32")
    assert mgframe.predict(game)["H"] == pytest.approx(0.278846, abs=1e-6)


@pytest.mark.parametrize("kind", GAME_KINDS)
def test_every_built_in_takes_part_in_the_comparison_with_simulation(kind):
    names = {spec.partition(":")[0] for spec in theory_cases.specs(kind)}
    assert names == {cls.name for cls in mgframe_components() if cls.kind == kind}


def test_no_accuracy_is_stated_for_numbers_that_are_not_predicted():
    state = mgframe.predict(alpha=0.1, learning="impact:k=0.1")
    assert state.c is None and [warning.kind for warning in state.warnings] == ["not-ergodic"]
