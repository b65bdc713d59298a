"""Outside players, and a recorded market."""

import copy

import numpy as np
import pytest

import mgframe
from mgframe import Game, Group, InputError, Simulation

ME, US = Group(1, population="outside"), Group(3, population="outside")


@pytest.mark.parametrize("payoff", ["linear", "sign"])
def test_an_outside_player_is_an_external_bid_to_the_crowd(payoff):
    game = Game(M=4, payoff=payoff, comfort=0.6, groups={"crowd": 36, "me": ME, "us": US})
    sim, rng, root = Simulation(game, seed=1), np.random.default_rng(1), np.sqrt(40)
    assert not sim.advance(100).group_bids[:, 1:].any()
    twin = copy.copy(sim)
    sim.keep_accounts()
    mine, ours = rng.choice([-1, 1], 200), rng.choice([-1, 0, 0.5, 1], (200, 3))
    outcomes = [sim.step({"me": int(a), "us": b}) for a, b in zip(mine, ours, strict=True)]
    outside = mine + ours.sum(axis=1)
    block = twin.advance(200, external_bid=outside / root)
    np.testing.assert_allclose([each.bid for each in outcomes], block.bids, atol=1e-12)
    assert [each.history for each in outcomes] == [*block.histories[1:], twin.history]
    heads = (40 + block.group_bids[:, 0] * root + outside) / 2
    np.testing.assert_allclose([each.attendance for each in outcomes], heads)
    gains = -ours * game.payoff.value(block.bids)[:, None] * root
    np.testing.assert_allclose([each.gains["us"] for each in outcomes], gains, atol=1e-9)
    np.testing.assert_allclose(sim.accounts.gains[-3:], gains.sum(axis=0))
    assert sim.steps == 300 and not sim.advance(5).group_bids[:, 1:].any()


def test_steps_beside_a_population_are_those_of_a_block():
    game = Game(M=3, groups={"crowd": 10, "few": Group(3, population="q-learning"), "me": ME})
    sim, twin = Simulation(game, seed=1), Simulation(game, seed=1)
    assert [sim.step(0).bid for _ in range(50)] == twin.advance(50).bids.tolist()


@pytest.mark.parametrize(
    "bids, words",
    [
        ({"us": 1}, "bid of group 'me' is missing"),
        (None, "is missing"),
        (1, r"by the names.*'me': \.\.\."),
        ({"me": 1, "us": 1, "crowd": 1}, "'crowd', which is no outside group"),
        ({"me": 1, "us": [1, 1]}, r"group 'us' must be a number or of shape \(3,\)"),
        ({"me": 1, "us": [1, np.nan, 1]}, "group 'us' must be finite"),
        ({"me": float("inf"), "us": 1}, "group 'me' must be finite"),
        ({"me": 1e300, "us": 1}, "must lie between"),
        ({"me": "up", "us": 1}, "must hold real numbers"),
        ({"me": None, "us": 1}, "is None"),
    ],
)
def test_a_bad_bid_leaves_the_game_as_it_was(bids, words):
    game = Game(M=3, groups={"crowd": 11, "me": ME, "us": US})
    sim, twin = Simulation(game, seed=1), Simulation(game, seed=1)
    with pytest.raises(InputError, match=words):
        sim.step(bids)
    assert sim.steps == 0 and (sim.advance(20).bids == twin.advance(20).bids).all()


def test_a_run_refuses_outside_players():
    with pytest.raises(InputError, match=r"group 'me'.*Simulation"):
        mgframe.run(Game(M=3, groups={"crowd": 11, "me": ME}))


@pytest.mark.parametrize(
    "rules",
    [{}, {"payoff": "sign", "S": 3}, {"comfort": 0.6}, {"population": "q-learning"}],
)
def test_a_game_that_is_fed_its_own_record_bids_as_before(rules):
    game = Game(N=50, M=4, **rules)
    played = Simulation(game, seed=1).advance(500)
    replayed = Simulation(game, seed=1).advance(500, recorded=played.bids)
    assert (replayed.histories == played.histories).all() and (replayed.bids == played.bids).all()
    assert (replayed.group_bids == played.group_bids).all()


@pytest.mark.parametrize("rho", [0.0, 0.5, -0.5])
def test_the_forecast_of_a_recorded_series_reaches_the_exact_bound(rho):
    rng, steps = np.random.default_rng(1), 20_000
    series = rng.normal(size=steps + 1000)
    for now in range(1, len(series)):
        series[now] += rho * series[now - 1]
    sim = Simulation(Game(N=101, M=1, learning="majority:fraction=1"), seed=1)
    block = sim.advance(len(series), recorded=series)
    assert (block.bids == series).all() and ((block.histories[1:] > 0) == (series[:-1] > 0)).all()
    hits = np.mean(block.group_bids[1000:, 0] * series[1000:] > 0)
    assert abs(hits - (0.5 + np.arcsin(abs(rho)) / np.pi)) < 3 * 0.5 / np.sqrt(steps)


def test_a_bad_record_is_refused():
    sim = Simulation(Game(N=5, M=2))
    for arguments, words in [
        ({"recorded": [1, 2]}, "each of 3 steps"),
        ({"recorded": [1, np.nan, 2]}, "must be finite"),
        ({"recorded": [1, 2, 3], "external_bid": 1}, "keep one"),
    ]:
        with pytest.raises(InputError, match=words):
            sim.advance(3, **arguments)
    assert sim.steps == 0
