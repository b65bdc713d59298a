"""What `Game` and `Simulation` accept, and how they refuse the rest."""

import gc
import pickle
import weakref

import numpy as np
import pytest

import mgframe

SMALL = {"agents": 5, "memory": 2}


@pytest.mark.parametrize(
    "given, agents, memory, warns",
    [
        ({}, 2049, 12, False),
        ({"agents": 100}, 100, 12, False),
        ({"memory": 3}, 2049, 3, False),
        ({"alpha": 4}, 1025, 12, False),
        ({"alpha": 0.5, "memory": 8}, 513, 8, False),
        ({"alpha": 2, "agents": 513}, 513, 10, False),
        ({"alpha": 3, "agents": 513}, 513, 11, True),
        ({"alpha": 100, "memory": 2}, 1, 2, True),
        ({"alpha": 2, "agents": "2.049e3", "memory": np.float32(12)}, 2049, 12, False),
    ],
)
def test_sizes(given, agents, memory, warns):
    game = mgframe.Game(**given)
    assert (game.agents, game.memory, game.alpha) == (agents, memory, 2**memory / agents)
    assert bool(game._warnings) == warns


def test_names_as_people_type_them():
    game = mgframe.Game(history=" Consistent_Fake : Zeta = 0.3 , ", noise="ADDITIVE:t=1.0")
    assert str(game.history) == "consistent-fake:zeta=0.3,kappa=1"
    assert str(game.noise) == "additive:T=1"
    assert mgframe.Game(**game.parameters).parameters == game.parameters


def test_rounding_dust_makes_no_other_game():
    dusty, clean = (
        mgframe.Game(history={"name": "consistent-fake", "zeta": x}, bias=x)
        for x in (np.linspace(0, 1, 11)[3], 0.3)
    )
    assert dusty.parameters == clean.parameters
    assert mgframe.Game(bias=1 / 3).bias == 1 / 3


def test_the_letters_of_the_field():
    game = mgframe.Game(N=65, M=5, S=3, noise=None)
    assert game.parameters == mgframe.Game(agents=65, memory=5, strategies=3).parameters
    assert mgframe.Model(alpha=2, S=4).strategies == 4
    with pytest.raises(mgframe.InputError, match="agents = 2049 and N = 65"):
        mgframe.Game(agents=2049, N=65)


@pytest.mark.parametrize(
    "changes, agents, memory",
    [
        ({"bias": 1}, 65, 7),
        ({"memory": 8}, 65, 8),
        ({"N": 33}, 33, 7),
        ({"alpha": 4}, 33, 7),
        ({"alpha": 4, "memory": 9}, 129, 9),
        ({"alpha": 4, "agents": 257}, 257, 10),
    ],
)
def test_replace(changes, agents, memory):
    game = mgframe.Game(agents=65, memory=7, noise="additive:T=1")
    changed = game.replace(**changes)
    rules = {"noise": "additive:T=1", "bias": changes.get("bias", 0)}
    assert changed == mgframe.Game(agents=agents, memory=memory, **rules) != game
    assert (game.agents, game.memory, game.bias) == (65, 7, 0)


def test_equal_games():
    game = mgframe.Game(agents=65, memory=7, history="consistent-fake")
    same = mgframe.Game(alpha=2, memory="7", history="Consistent_Fake:zeta=1.0")
    assert len({game, same, pickle.loads(pickle.dumps(game))}) == 1
    assert game != game.replace(history="consistent-fake:zeta=0.5")
    assert mgframe.Model(alpha=game.alpha) != game.replace(history="true")
    assert mgframe.Model(alpha=2).replace(alpha=3, S=3) == mgframe.Model(alpha=3, strategies=3)
    with pytest.raises(mgframe.InputError, match="Did you mean 'memory'"):
        game.replace(memroy=3)


def test_mixed_memory_tables():
    game = mgframe.Game(agents=200, memory=6, tables="mixed-memory:m=2,fraction=0.35")
    tables = mgframe.Simulation(game, seed=1).tables
    periodic = (tables == np.tile(tables[..., :4], 16)).all(axis=(1, 2))
    np.testing.assert_array_equal(periodic, np.arange(200) < 70)
    assert (tables[:70, :, :2] != tables[:70, :, 2:4]).any()


def test_the_start():
    game = mgframe.Game(agents=40_000, memory=1, bias=0.5, spread=2)
    q, minus_q = mgframe.Simulation(game, seed=1).valuations.T
    np.testing.assert_allclose(q, -minus_q)
    assert q.mean() == pytest.approx(0.5, abs=4 * 2 / 200)
    assert q.std() == pytest.approx(2, abs=4 * 2 / 283)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"tables": np.ones((5, 2, 3))}, r"\(5, 2, 4\)"),
        ({"tables": np.full((5, 2, 4), np.nan)}, "finite"),
        ({"tables": np.ones((5, 2, 4), complex)}, "real numbers"),
        ({"tables": np.ones((5, 2, 4), bool)}, "real numbers"),
        ({"tables": [[1, 2], [3]]}, "array of numbers"),
        ({"valuations": np.ones(5)}, r"\(5, 2\)"),
        ({"valuations": np.full((5, 2), 1e308)}, "at most"),
        ({"history": 4}, "from 0 to 3"),
        ({"history": -1}, "from 0 to 3"),
        ({"history": 0.5}, "whole"),
        ({"seed": -1}, "seed"),
    ],
)
def test_wrong_arrays(given, cause):
    with pytest.raises(mgframe.InputError, match=cause):
        mgframe.Simulation(mgframe.Game(**SMALL), **given)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"steps": -1}, "steps"),
        ({"steps": 10**15}, "of memory"),
        ({"steps": 3, "external_bid": [1, 2]}, "external_bid"),
        ({"steps": 3, "external_bid": np.inf}, "finite"),
        ({"steps": 3, "field": np.ones(4)}, "field"),
        ({"steps": 3, "snapshots": [3]}, "snapshots"),
        ({"steps": 3, "snapshots": [2, 1]}, "snapshots"),
    ],
)
def test_a_refused_advance_loses_nothing(given, cause):
    sim, fresh = (mgframe.Simulation(mgframe.Game(**SMALL), seed=1) for _ in range(2))
    with pytest.raises(mgframe.InputError, match=cause):
        sim.advance(**given)
    np.testing.assert_array_equal(sim.advance(50).bids, fresh.advance(50).bids)


def test_arrays_of_any_layout_are_copied():
    tables = np.asfortranarray(np.random.default_rng(0).choice([-1.0, 1.0], (5, 2, 8)))[..., ::2]
    expected = tables.copy()
    sim = mgframe.Simulation(mgframe.Game(**SMALL), tables=tables)
    tables[:] = 0
    np.testing.assert_array_equal(sim.tables, expected)


@pytest.mark.parametrize("answer", [4, -1, 2**70, 0.5, None, "1", ZeroDivisionError("oops")])
def test_a_broken_history_is_named(answer):
    class Broken(mgframe.History):
        def next(self, history, bid):
            if isinstance(answer, Exception):
                raise answer
            return answer

    sim = mgframe.Simulation(mgframe.Game(**SMALL, history=Broken()))
    cause = "oops .test_simulation.py, line" if isinstance(answer, Exception) else "from 0 to 3"
    with pytest.raises(mgframe.PluginError, match=f"history 'broken'.*{cause}"):
        sim.advance(10)
    with pytest.raises(RuntimeError, match="start a new one"):
        sim.advance(1)


def test_a_history_cannot_advance_its_own_simulation():
    class Meddling(mgframe.History):
        def next(self, history, bid):
            return sim.advance(1).histories[0]

    sim = mgframe.Simulation(mgframe.Game(**SMALL, history=Meddling()))
    with pytest.raises(mgframe.PluginError, match="already advancing"):
        sim.advance(1)


def test_a_payoff_that_fails_on_a_real_bid_is_named():
    class Fussy(mgframe.Payoff):
        def value(self, bids):
            return np.where(bids > 50, np.nan, bids)

    sim = mgframe.Simulation(mgframe.Game(**SMALL, payoff=Fussy()))
    with pytest.raises(mgframe.PluginError, match="payoff 'fussy'"):
        sim.advance(5, external_bid=100)


def test_tables_are_freed_without_the_garbage_collector():
    class Spy(mgframe.Observable):
        def result(self):
            tables.append(weakref.ref(self.window._simulation.by_group()["all"]._first_tables.base))
            return 0

    tables = []
    gc.disable()
    try:
        game = mgframe.Game(**SMALL, payoff="sign")
        mgframe.run(game, steps=10, burn_in=0, samples=2, jobs=1, observe=[Spy()])
        # The two samples, and the three trials of whether the plugin repeats.
        assert [table() for table in tables] == [None] * 5
    finally:
        gc.enable()


def test_a_plugin_may_read_a_variable_that_changes_between_runs():
    limit = [1]

    class Capped(mgframe.Payoff):
        def value(self, bids):
            return np.clip(bids, -limit[0], limit[0])

    game = mgframe.Game(agents=33, memory=3, payoff=Capped())
    assert mgframe.Simulation(game, seed=1).advance(50).bids.any()
    limit[0] = 0
    sim = mgframe.Simulation(game, seed=1)
    sim.advance(50)
    assert not sim.valuations.any()
