import json

import numpy as np
import pytest
from support import reference
from support.commands import command, strict_json

import mgframe


@pytest.mark.slow
@pytest.mark.parametrize("noise", reference.TWO_TIME)
def test_the_reference_table(noise):
    game = mgframe.Game(agents=4097, memory=13, spread=1, noise=noise)
    result = mgframe.dynamics(game, samples=12, seed=1)
    for part in (result.theory, result.simulation):
        np.testing.assert_allclose(
            reference.two_time_cuts(part), reference.TWO_TIME[noise], atol=0.02
        )
    assert not result.warnings


@pytest.mark.slow
def test_fake_history_gives_r_as_the_inverse_of_one_plus_g():
    model = mgframe.Model(alpha=2, history="inconsistent-fake", spread=1, noise="additive:T=0.5")
    theory = mgframe.dynamics(model, until=2, every=0.1, seed=1).theory
    inverse = np.linalg.inv(np.eye(21) + 0.1 * theory["G"])
    assert np.abs(inverse - np.eye(21)).max() > 0.04
    # A bin holds 6554 visits in each of 4 replicas, and G is about 1: that is the sampling error.
    np.testing.assert_allclose(0.1 * theory["R"], inverse, atol=4 * 0.1 / np.sqrt(4 * 6554))
    for causal in (theory["G"], theory["R"]):
        assert not np.triu(causal, 1).any()


@pytest.mark.slow
def test_long_times_reach_the_stationary_state():
    late = mgframe.dynamics(mgframe.Model(alpha=2), until=20, every=2, step=0.17, seed=1).theory
    stationary = mgframe.predict(alpha=2)
    assert late["C"][10, 5] == pytest.approx(stationary.c, rel=0.05)
    assert 2 * late["G"][10].sum() == pytest.approx(stationary.chi, rel=0.05)
    assert 2 * late["R"][10].sum() == pytest.approx(stationary.chi_R, rel=0.05)


@pytest.mark.slow
def test_measured_response_and_another_learning_rate():
    game = mgframe.Game(
        agents=4097, memory=12, spread=1, learning_rate=2, noise="multiplicative:T=0.5"
    )
    result = mgframe.dynamics(game, until=3, kick_at=[1], samples=32, seed=1)
    theory, measured = result.theory, result.simulation
    assert np.isnan(measured["G"][:, 0]).all() and not measured["G"][:2, 2].any()
    assert measured["G"][3, 2] > 0.1
    for name, cut in (("G", np.s_[2:, 2]), ("sigma2", np.s_[:]), ("C", np.s_[2:, 1])):
        noise = np.sqrt(np.mean(theory.errors[name][cut] ** 2 + measured.errors[name][cut] ** 2))
        np.testing.assert_allclose(theory[name][cut], measured[name][cut], atol=4 * noise)


@pytest.mark.slow
def test_a_python_history_drives_the_bid_process_like_the_native_one():
    class InPython(mgframe.History):
        def next(self, history, bid):
            return self.push(history, bid)

    python, native = (
        mgframe.dynamics(mgframe.Model(alpha=2, history=h, spread=1), until=0.5, seed=1, jobs=jobs)
        for h, jobs in ((InPython(), 1), ("true", 2))
    )
    assert python.to_dict()["theory"] == native.to_dict()["theory"]


def test_a_coarse_step_is_noticed():
    result = mgframe.dynamics(mgframe.Model(alpha=1), until=4, every=2, step=1, seed=1)
    assert "depends on its time step" in " ".join(result.warnings)


def test_an_uncovered_game_is_still_measured():
    result = mgframe.dynamics(mgframe.Game(agents=65, memory=7, payoff="sign"), until=1)
    assert result.theory is None and result.simulation["C"].shape == (3, 3)
    assert "linear payoff" in result.warnings[0]


@pytest.mark.slow
def test_the_command(tmp_path):
    done = command(
        "dynamics -N 257 -M 9 --until 1 --every 0.25 --kick-at 0.5 --json --out", tmp_path
    )
    document = strict_json(done.stdout)
    assert document["times"] == [0, 0.25, 0.5, 0.75, 1]
    for name in ("C", "G", "R", "Sigma"):
        assert np.shape(document["theory"][name]) == (5, 5)
    assert len(document["theory"]["sigma2"]) == len(document["simulation"]["sigma2"]) == 4
    with np.load(tmp_path / "dynamics.npz", allow_pickle=False) as stored:
        assert stored["simulation_C"].tolist() == document["simulation"]["C"]
        assert json.loads(stored["record"].item())["parameters"] == document["parameters"]
    assert (tmp_path / "dynamics.png").read_bytes().startswith(b"\x89PNG")
    alone = command("dynamics --alpha 2 --until 0.5").stdout
    assert "theory" in alone and "game" not in alone


def test_a_request_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("mgframe._theory.dynamics.available_memory", lambda jobs: 10**8)
    with pytest.raises(mgframe.InputError, match=r"needs 0\.\d+ GB"):
        mgframe.dynamics(mgframe.Model(alpha=2), until=50)
