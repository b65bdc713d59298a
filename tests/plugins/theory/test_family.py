"""The other games: their theories, observables and examples."""

import numpy as np
import pytest
from scipy import stats
from support import family_reference as reference
from support.commands import ROOT, command, strict_json
from support.family_reference import FAKE

import mgframe

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("k, r, values", reference.THEORY)
def test_the_theory_of_impact_and_agreement(k, r, values):
    rules = {"learning": f"impact:k={k}", "tables": f"correlated:r={r}", "history": FAKE}
    state = mgframe.predict(alpha=2, **rules)
    assert [state[name] for name in reference.NAMES] == pytest.approx(values, abs=1e-5)
    assert state.ergodic and not state.warnings


@pytest.mark.parametrize("row", reference.SPECULATORS, ids=lambda row: str(row[:2]))
def test_the_theory_of_speculators(row):
    state = mgframe.predict(**reference.speculators(*row[:2]))
    assert (state.active, state.H, state.sigma2) == pytest.approx(row[3], abs=1e-5)
    assert state.alpha_c is None


def test_critical_lines():
    for r, alpha_c in ((0.1, 0.7458), (0.25, 0.5562), (0.75, 0.1613)):
        state = mgframe.predict(alpha=2, tables=f"correlated:r={r}", history=FAKE)
        assert state.alpha_c == pytest.approx(alpha_c, abs=5e-5)
    for n_p, n_s in ((0.1, 2.527), (1, 4.145), (10, 9.521)):
        state = mgframe.predict(**reference.speculators(n_s, 0, n_p))
        assert state.alpha_c == pytest.approx(1 / (n_s + n_p), rel=3e-4)
    on_the_line = (1 - np.sqrt(0.3374 / 2)) ** 2
    for k, alpha_c, ergodic in (
        (on_the_line - 1e-4, pytest.approx(2, abs=2e-3), True),
        (on_the_line + 1e-4, pytest.approx(2, abs=2e-3), False),
        (-0.1, None, True),
        (1, None, False),
    ):
        state = mgframe.predict(alpha=2, learning=f"impact:k={k}", history=FAKE)
        assert (state.alpha_c, state.ergodic) == (alpha_c, ergodic)


def test_the_batch_game_has_the_theory_of_fake_history():
    batch = mgframe.predict(alpha=2, learning="batch", history="cycle")
    assert (batch.c, batch.phi, batch.chi, batch.H) == pytest.approx(
        (0.450216, 0.240254, 0.612573, 0.278846), abs=1e-5
    )
    assert batch.sigma2 is None


@pytest.mark.parametrize(
    "rules, reason",
    [
        ({"learning": "combined:gamma=0.1,k=0.1"}, "forgetting alone"),
        ({"learning": "majority:fraction=0.1"}, "majority"),
        ({"learning": "dollar"}, r"\$-game"),
        ({"learning": "batch"}, "equally frequent"),
        ({"learning": "threshold:epsilon=0.1"}, "grand-canonical"),
        ({"learning": "impact:k=0.1", "noise": "additive:T=1"}, "without noise"),
        ({"learning": "impact:k=0.1", "tables": "grand-canonical:producers=0.3"}, "without impact"),
    ],
)
def test_where_no_theory_holds(rules, reason):
    with pytest.raises(mgframe.NotCovered, match=reason):
        mgframe.predict(alpha=2, **rules)
    assert mgframe.run(mgframe.Game(N=9, M=4, **rules), samples=1).theory is None


@pytest.mark.parametrize(
    "rules", [{"learning": "impact:k=0.1"}, {"tables": "correlated:r=0.3"}, {"history": "cycle"}]
)
def test_the_two_time_solver_declines(rules):
    with pytest.raises(mgframe.NotCovered, match="standard learning"):
        mgframe.dynamics(mgframe.Model(alpha=2, **rules))


@pytest.mark.slow
def test_with_true_history_the_theory_says_that_it_is_approximate():
    done = command("theory --alpha 2 --learning impact:k=0.15 --tables correlated:r=0.5 --json")
    (point,) = strict_json(done.stdout)["points"]
    assert "approximate" in done.stderr and point["c"] == pytest.approx(0.641, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("row", [1, 7, 9, 10, 13])
def test_reference_rows(row):
    misfits = reference.misfits(*reference.SIMULATION[row], samples=8)
    assert max(misfits.values()) < 3, misfits


@pytest.mark.slow
def test_the_grand_canonical_game():
    misfits = reference.speculator_misfits(*reference.SPECULATORS[0], samples=8)
    assert max(misfits.values()) < 3, misfits
    result = reference.market(7)
    assert np.median(result["kurtosis"].samples) > 3 and result["acf_abs"].mean[10] > 0.05


def test_observables_against_plain_formulae():
    game = mgframe.Game(N=40, M=3, tables="grand-canonical:producers=0.25", history=FAKE)
    observe = ["bid-moments", "autocorrelation:lags=5", "delta3:lags=3", "bid-distribution"]
    result = mgframe.run(game, burn_in=0, steps=150_001, samples=1, seed=1, observe=observe)
    block = mgframe.Simulation(game, seed=1).advance(150_001)
    bids, seen = block.bids, block.histories
    assert [result[name].mean for name in ("mean_bid", "A2", "kurtosis")] == pytest.approx(
        [bids.mean(), np.mean(bids**2), stats.kurtosis(bids)]
    )
    for name, series in (("acf", bids), ("acf_abs", np.abs(bids))):
        x = (series - series.mean()) / series.std()
        expected = [np.mean(x[lag:] * x[: len(x) - lag]) for lag in range(6)]
        np.testing.assert_allclose(result[name].mean, expected, atol=1e-9)
    thrice = [(seen[2 * t :] == seen[t:-t]) & (seen[t:-t] == seen[: -2 * t]) for t in (1, 2, 3)]
    np.testing.assert_allclose(result["delta3"].mean, [64 * same.mean() for same in thrice])
    np.testing.assert_allclose(result["delta3"].mean, 1, atol=4 * np.sqrt(64 / 150_000))
    histogram = result["bid-distribution"]
    assert np.trapezoid(histogram.mean, histogram.x) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("strategies", [2, 3])
def test_active_against_every_step(strategies):
    game = mgframe.Game(N=60, M=4, S=strategies, tables="grand-canonical:producers=0.5")
    result = mgframe.run(game, burn_in=0, steps=128, samples=1, seed=1, observe="active")
    best = mgframe.Simulation(game, seed=1).advance(128, snapshots=range(128)).valuations.argmax(2)
    assert result["active"].mean == pytest.approx(np.mean(best[:, 30:] != strategies - 1))


def test_the_choices_have_c_and_phi_in_their_distribution():
    result = mgframe.run(mgframe.Game(N=257, M=9), seed=1, observe="choice-distribution:bins=400")
    m, masses = result["choice-distribution"].x, result["choice-distribution"].mean / 200
    assert masses.sum() == pytest.approx(1)
    # One squared mean of 128 snapshots is too large by about (1 − c)/128.
    assert masses @ m**2 == pytest.approx(result["c"].mean, abs=0.01)
    assert masses[np.abs(m) > 0.99].sum() == pytest.approx(result["phi"].mean, abs=0.005)


@pytest.mark.slow
def test_impact_by_subtraction_agrees_with_the_reward():
    mgframe.load_plugin(EXAMPLES / "impact_by_subtraction.py")
    window = {"burn_in": "50p", "steps": "50p", "samples": 4, "seed": 1, "jobs": 1}
    subtracted, rewarded, plain = (
        mgframe.run(mgframe.Game(N=129, M=8, history=FAKE, learning=rule), **window)["c"].samples
        for rule in ("subtracting:share=0.25", "impact:k=0.25", "standard")
    )
    assert np.abs(subtracted - rewarded).mean() < 0.15 * (rewarded - plain).mean()


@pytest.mark.slow
def test_evolution_lowers_the_volatility():
    line = "run -N 33 -M 3 --steps 10000 --samples 4 --seed 1 --json --learning"
    evolved, plain = (
        strict_json(command(line, rule, "--plugin", EXAMPLES / "evolution.py").stdout)
        for rule in ("evolution:every=50", "standard")
    )
    before, after = (each["observables"]["sigma2"] for each in (plain, evolved))
    assert after["mean"] + 3 * np.hypot(before["error"], after["error"]) < before["mean"]


def test_a_history_of_prices(tmp_path):
    mgframe.load_plugin(EXAMPLES / "price_history.py")
    prices = np.loadtxt(EXAMPLES / "prices.csv", delimiter=",", skiprows=1)[:, 1]
    game = mgframe.Game(N=9, M=1, history=f"prices:file={EXAMPLES / 'prices.csv'}")
    seen = mgframe.Simulation(game, seed=1).advance(100).histories
    np.testing.assert_array_equal(seen[1:], np.diff(prices)[:99] > 0)
    (tmp_path / "german.csv").write_text("close\n1,5\n2,5\n")
    with pytest.raises(mgframe.InputError, match=r"german\.csv"):
        mgframe.Simulation(game.replace(history=f"prices:file={tmp_path / 'german.csv'}"))


@pytest.mark.slow
def test_a_plugin_with_a_new_built_ins_name_wins():
    plugin = EXAMPLES / "autocorrelation.py"
    done = command("run -N 9 -M 3 --observe autocorrelation --json --plugin", plugin)
    assert "acf" not in strict_json(done.stdout)["observables"]
    assert done.stderr.count("is used in place of") == 1


def test_a_bubble_has_no_variance():
    result = mgframe.run(mgframe.Game(N=512, M=4, learning="dollar"), seed=1)
    assert not result["sigma2"].samples.any() and result["H"].mean > 100
    assert "all 8 samples locked" in " ".join(result.warnings)
