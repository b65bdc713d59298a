"""The estimators against plain formulae and the reference, and the statistics over samples."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats
from support import reference

import mgframe
from mgframe._measure.statistics import rounded_to_error


def test_estimators_against_plain_formulae():
    game = mgframe.Game(agents=33, memory=4, tables="mixed-memory:m=1", payoff="sign")
    steps, observe = 150_001, ["bids", "delta2:lags=5", "gain", "rho:bins=200,top=20"]
    result = mgframe.run(game, burn_in=7, steps=steps, samples=1, seed=3, observe=observe)
    sim = mgframe.Simulation(game, seed=3)
    sim.advance(7)
    block = sim.advance(steps, snapshots=range(steps))
    bids, seen = block.bids, block.histories

    np.testing.assert_array_equal(result["bids"].samples[0], bids)
    assert result["sigma2"].mean == pytest.approx(bids.var())
    assert result["sigma2"].error is None
    n = np.bincount(seen).astype(float)
    assert result["mu2"].mean == pytest.approx(16 * (n * (n - 1)).sum() / steps / (steps - 1))
    assert result["mu3"].mean == pytest.approx(np.mean((16 * n / steps) ** 3), rel=1e-3)
    halves = [slice(0, steps // 2), slice(steps // 2, steps)]
    means = [np.bincount(seen[h], bids[h]) / np.bincount(seen[h]) for h in halves]
    assert result["H"].mean == pytest.approx((n / steps * means[0] * means[1]).sum())
    same = [16 * np.mean(seen[lag:] == seen[:-lag]) for lag in range(1, 6)]
    np.testing.assert_allclose(result["delta2"].mean, same)
    histogram = np.histogram(16 * n / steps, 200, (0, 20), density=True)[0]
    np.testing.assert_allclose(result["rho"].mean, histogram)

    played = sim.tables[np.arange(33), block.valuations.argmax(axis=2), seen[:, None]]
    gains = -(played * np.sign(bids)[:, None]).mean(axis=0) * np.sqrt(33)
    assert result["gain_short"].mean == pytest.approx(gains[:16].mean())
    assert result["gain_long"].mean == pytest.approx(gains[16:].mean())
    assert result["gain"].mean == pytest.approx(gains.mean())


@pytest.mark.slow
@pytest.mark.parametrize("strategies", [1, 2, 3, 5])
def test_c_and_phi_against_every_step(strategies):
    game = mgframe.Game(agents=60, memory=6, strategies=strategies)
    result = mgframe.run(game, burn_in=5000, steps=20_000, samples=12, seed=1)
    exact = []
    for sample in range(12):
        sim = mgframe.Simulation(game, seed=1, sample=sample)
        sim.advance(5000)
        best = sim.advance(20_000, snapshots=range(0, 20_000, 7)).valuations.argmax(axis=2)
        shares = np.array([(best == a).mean(axis=0) for a in range(strategies)])
        c = (strategies * (shares**2).sum(axis=0) - 1) / (strategies - 1) if strategies > 1 else 1
        # The chance that 128 snapshots all find one strategy.
        exact.append((np.mean(c), (shares**128).sum(axis=0).mean()))
    for name, values in zip(("c", "phi"), np.transpose(exact), strict=True):
        gaps = result[name].samples - values
        assert abs(gaps.mean()) <= 4 * stats.sem(gaps) + 1e-12


# The verification has the first two rows too, which are the slowest.
@pytest.mark.slow
@pytest.mark.parametrize("settings, means, errors", reference.SIMULATION[2:], ids=str)
def test_reference_rows(settings, means, errors):
    game = mgframe.Game(**settings)
    burn_in = "100p" if game.alpha > 1.5 else "500p"
    steps = "100p" if game.alpha > 1.5 else "1000p"
    result = mgframe.run(game, burn_in=burn_in, steps=steps, samples=6, seed=1, jobs=1)
    misfits = reference.simulation_misfits(result, means, errors)
    assert max(misfits.values()) < 3.5, misfits


@pytest.mark.slow
def test_phi_under_additive_noise():
    result = mgframe.run(mgframe.Game(agents=513, memory=10, noise="additive:T=2"), seed=1)
    assert result["phi"].mean == pytest.approx(0.282, abs=0.025)


@pytest.mark.slow
def test_gaussian_tables_meet_the_theory():
    game = mgframe.Game(agents=257, memory=9, tables="gaussian", history="inconsistent-fake")
    result = mgframe.run(game, samples=16, seed=1)
    for name in ("c", "sigma2", "H"):
        assert abs(result[name].mean - result.theory[name]) < 4 * result[name].error


@pytest.mark.slow
@pytest.mark.parametrize("history", reference.RESPONSES)
def test_responses(history):
    game = mgframe.Game(agents=1025, memory=11, history=history)
    result = mgframe.run(game, observe=["chi", "chi_R"], steps="100p", samples=6, seed=1)
    for name, (mean, error) in zip(("chi", "chi_R"), reference.RESPONSES[history], strict=True):
        assert abs(result[name].mean - mean) < 4 * np.hypot(error, result[name].error)


def test_delta2_tends_to_mu2():
    # Agents answer a bid for about p steps, so that is how long the histories remember.
    game, observe = mgframe.Game(agents=257, memory=9), "delta2:lags=100,every=201"
    result = mgframe.run(game, steps="1000p", observe=observe, seed=1)
    late = result["delta2"].mean[50:]
    assert result["delta2"].x[50] == 51 * 201
    assert abs(late.mean() - result["mu2"].mean) < 4 * stats.sem(late)


def test_errors_are_standard_errors_and_jobs_change_nothing():
    game = mgframe.Game(agents=101, memory=6, noise="additive:T=0.3")
    one, three = (mgframe.run(game, samples=7, seed=5, jobs=jobs) for jobs in (1, 3))
    assert one.to_dict() == three.to_dict()
    assert one["c"].mean == pytest.approx(one["c"].samples.mean())
    assert one["c"].error == pytest.approx(stats.sem(one["c"].samples))
    fewer = mgframe.run(game, samples=3, seed=5)
    np.testing.assert_array_equal(fewer["H"].samples, one["H"].samples[:3])
    assert mgframe.run(game, samples=1).parameters["seed"] < 2**53


def warnings_of(game, **options):
    return " ".join(mgframe.run(mgframe.Game(**game), **options).warnings)


@pytest.mark.slow
@pytest.mark.parametrize("samples", [1, 8])
def test_a_drifting_window_is_noticed(samples):
    game = {"agents": 1025, "memory": 11, "noise": "additive:T=2", "learning_rate": 0.1}
    assert "not equilibrated" in warnings_of(game, burn_in=0, steps="100p", samples=samples, seed=1)


def test_equilibrated_windows_are_left_in_peace():
    for seed in range(20):
        assert not warnings_of({"agents": 257, "memory": 9}, samples=1 + seed % 4, seed=seed)


def test_other_warnings():
    assert "too short for c, phi, rho" in warnings_of({"agents": 9, "memory": 4}, steps="30p")
    unfollowed = {"agents": 99, "memory": 4, "learning": "impact:k=0.1"}
    assert "depends on the start" in warnings_of(unfollowed)
    assert "not 3" in warnings_of({"agents": 9, "alpha": 3})


@pytest.mark.slow
def test_memory_does_not_grow_with_the_steps():
    peaks = []
    for steps in (10**3, 10**7, 4 * 10**7):
        tracemalloc.start()
        mgframe.run(mgframe.Game(agents=11, memory=1), steps=steps, samples=1, seed=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1] < 10**7


@pytest.mark.parametrize(
    "value, error, text",
    [
        (0.48617, 0.0031, "0.486"),
        (0.48617, 0.0021, "0.4862"),
        (1234.5, 40, "1230"),
        (-0.00001, 0.004, "0.000"),
        (1.0, 0.0, "1"),
        (0.48617, None, "0.486"),
        (3.14159e-12, 4e-14, "3.14e-12"),
    ],
)
def test_digits(value, error, text):
    assert rounded_to_error(value, error) == text


def test_a_phi_of_0_misses_the_row_of_large_alpha():
    _, means, errors = reference.SIMULATION[3]
    found = {
        name: mgframe.Estimate(mean * (name != "phi"), error)
        for name, mean, error in zip(reference.SIMULATION_NAMES, means, errors, strict=True)
    }
    result = type("Measured", (dict,), {"samples_done": 6})(found)
    assert reference.simulation_misfits(result, means, errors)["phi"] > 3.5
