"""The default lengths grow for slow games, and for no others."""

import pytest

import mgframe
from mgframe._base.messages import kind_of
from mgframe._measure.lengths import released_burn_in, usual_burn_in
from mgframe._measure.plan import make_plan

FAKE = "inconsistent-fake"
SPECULATORS = "grand-canonical:producers=1/17"


def burn_in(**settings):
    """In units of p."""
    game = mgframe.Game(**settings)
    plan = make_plan(game)
    assert plan.steps == 2 * plan.burn_in
    return plan.burn_in / game.histories


@pytest.mark.parametrize(
    "settings, expected",
    [
        ({"alpha": 2}, 100),
        ({"alpha": 1}, 150),
        ({"alpha": 0.4}, 600),
        ({"alpha": 0.05}, 600),
        ({"alpha": 2, "S": 1}, 100),
        ({"alpha": 8, "S": 3}, 100),
        ({"alpha": 2, "S": 8}, 100),
        ({"alpha": 2, "noise": "additive:T=2"}, 340),
        ({"alpha": 2, "noise": "additive:T=100"}, 10_000),
        ({"alpha": 2, "bias": 100}, 1000),
        ({"alpha": 2, "learning": "impact:k=0.2"}, 100),
        ({"alpha": 0.1, "learning": "impact:k=-0.01"}, 600),
        ({"alpha": 2, "learning": "threshold:epsilon=0.001"}, 100),
        ({"alpha": 0.1, "learning": "forgetting:gamma=0.001"}, 600),
        ({"alpha": 0.1, "learning": "forgetting:gamma=0.1", "bias": 10}, 600),
        ({"alpha": 4, "S": 8, "learning": "forgetting:gamma=0.1"}, 100),
        ({"alpha": 2, "tables": "correlated:r=0.25"}, 100),
        ({"tables": "grand-canonical:n_s=2,n_p=1", "learning": "threshold:epsilon=0.01"}, 600),
        ({"tables": "grand-canonical:n_s=8,n_p=1", "learning": "threshold:epsilon=0.1"}, 600),
    ],
    ids=str,
)
def test_games_that_equilibrated_keep_their_lengths(settings, expected):
    assert burn_in(M=10, **settings) == expected
    assert released_burn_in(mgframe.Game(M=10, **settings)) == expected * 1024


def test_the_burn_in_grows_as_one_over_epsilon_and_as_t_over_eta():
    game = {"N": 1088, "M": 6, "tables": SPECULATORS}
    slow, slower = (burn_in(**game, learning=f"threshold:epsilon={e}") for e in (-0.01, 0.001))
    assert slower == pytest.approx(10 * slow, rel=0.05) and slow > 5000
    warm, hot = (burn_in(N=64, M=7, noise="additive:T=1", learning_rate=e) for e in (0.1, 0.001))
    assert hot == pytest.approx(100 * warm, rel=0.1)


@pytest.mark.parametrize("strategies", [3, 4, 8, 16])
def test_the_burn_in_peaks_at_the_theorys_transition(strategies):
    alpha_c = mgframe.predict(alpha=100, strategies=strategies, history=FAKE).alpha_c
    below, near, above = (burn_in(alpha=x * alpha_c, M=12, S=strategies) for x in (0.6, 1.01, 20))
    assert near >= 600 * strategies / 2 and below <= 600 and above == 100


@pytest.mark.parametrize(
    "tables, within",
    [(f"correlated:r={r}", 0.05) for r in (0.1, 0.25, 0.75)]
    + [(f"grand-canonical:producers={share}", 0.25) for share in (0.04, 0.2, 0.5)],
)
def test_tables_know_their_transition(tables, within):
    model = mgframe.Model(alpha=10, tables=tables, history=FAKE)
    assert model.tables.rough_alpha_c() == pytest.approx(mgframe.predict(model).alpha_c, rel=within)


def test_a_game_too_slow_for_any_default_says_so():
    game = mgframe.Game(N=1088, M=6, tables=SPECULATORS, learning="threshold:epsilon=1e-9")
    (warning,) = make_plan(game).warnings()
    assert kind_of(warning) == "not-equilibrated" and "e+11p" in warning
    never = mgframe.Game(N=33, M=5, learning="evolution:every=1e9,count=1")
    assert usual_burn_in(never) == 10_000 and make_plan(never).warnings()
    assert usual_burn_in(game) == 600 * 64 and not make_plan(game, burn_in=0).warnings()


class Patient(mgframe.Learning):
    def update(self, valuations, step):
        return valuations

    def usual_burn_in(self, game):
        return 123_456


class SameName(mgframe.Learning):
    usual_burn_in: int = 123_456


def test_a_learning_rule_can_ask_for_longer():
    assert make_plan(mgframe.Game(N=9, M=3, learning=Patient())).burn_in == 123_456
    assert make_plan(mgframe.Game(N=9, M=3, learning=SameName())).burn_in == 10_000


@pytest.mark.slow
def test_eight_strategies_equilibrate_by_default():
    result = mgframe.run(mgframe.Game(N=33, M=7, S=8, history=FAKE), samples=6, seed=1)
    # Long runs at N = 256 give 0.682, and a burn-in of 100p gives 0.74 here.
    finite_size = 0.3 / 33
    assert abs(result["sigma2"].mean - 0.682) < 3 * result["sigma2"].error + finite_size < 0.03
