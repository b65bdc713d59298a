"""Regrown tables against stored ones."""

import copy
import pickle

import numpy as np
import pytest

import mgframe
from mgframe._simulation import heartbeat
from mgframe._simulation.setup import regrowth_of, simulation_bytes
from mgframe._simulation.tables import regrowth

TABLES = [
    "binary",
    "mixed-memory:m=2,fraction=0.3",
    "correlated:r=0.3",
    "correlated:r=1",
    "biased:a=0.625",
    "biased:a=1",
    "grand-canonical:producers=0.3",
]


@pytest.fixture
def both_ways(monkeypatch):
    def start(**settings):
        sims = []
        for way in ("stored", "regrown"):
            monkeypatch.setenv("MGFRAME_TABLES", way)
            sims.append(mgframe.Simulation(mgframe.Game(**settings), seed=3))
        assert [is_regrown(sim) for sim in sims] == [False, True]
        return sims

    return start


def is_regrown(sim):
    return isinstance(sim.by_group()["all"]._native.tables, regrowth.RegrownTables)


@pytest.mark.parametrize("tables", TABLES)
@pytest.mark.parametrize(
    ("agents", "strategies"), [(1, 2), (64, 3), (129, 16), (512, 2), (2113, 4), (4700, 2)]
)
def test_the_entries_and_the_bids_are_the_same(kernel, both_ways, tables, agents, strategies):
    stored, regrown = both_ways(agents=agents, memory=4, strategies=strategies, tables=tables)
    np.testing.assert_array_equal(regrown.tables, stored.tables)
    np.testing.assert_array_equal(regrown.advance(60).bids, stored.advance(60).bids)


class Replacing(mgframe.Learning):
    def update(self, valuations, step):
        if step.history == 3:
            step.replace_tables(5, np.ones((2, 16)))
        return valuations - step.entries * step.payoff


@pytest.mark.parametrize(
    "rules",
    [
        {"learning": "dollar"},
        {"learning": "batch:every=7"},
        {"learning": "horizon:steps=9"},
        {"learning": "combined:k=0.2,gamma=0.1,fraction=0.3"},
        {"learning": Replacing()},
        {"noise": "additive:T=0.5"},
        {"noise": "multiplicative:T=1"},
        {"strategies": 1},
    ],
)
def test_every_kind_of_rule_and_its_copies(kernel, both_ways, rules):
    stored, regrown = both_ways(agents=701, memory=4, **rules)
    np.testing.assert_array_equal(regrown.advance(100).bids, stored.advance(100).bids)
    expected = stored.advance(100).bids
    for sim in (copy.copy(regrown), pickle.loads(pickle.dumps(regrown)), regrown):
        np.testing.assert_array_equal(sim.advance(100).bids, expected)
        np.testing.assert_array_equal(sim.tables, stored.tables)


def test_large_tables_are_regrown_and_counted_so(monkeypatch):
    monkeypatch.delenv("MGFRAME_TABLES", raising=False)
    giant = mgframe.Game(agents=1_000_001, memory=21)
    assert simulation_bytes(giant) < 10**9
    assert regrowth_of(mgframe.Game(agents=65537, memory=16))
    assert not regrowth_of(mgframe.Game(agents=65537, memory=15))
    assert not regrowth_of(mgframe.Game(agents=65537, memory=16, tables="gaussian"))
    monkeypatch.setenv("MGFRAME_TABLES", "stored")
    assert simulation_bytes(giant) > 500 * 10**9


def test_the_groups_of_a_market_share_the_caches(monkeypatch):
    monkeypatch.delenv("MGFRAME_TABLES", raising=False)
    whole = mgframe.Game(agents=8192, memory=14)
    half = mgframe.Game(groups={"a": 4096, "b": 4096}, memory=14).by_group()["a"]
    assert bool(regrowth_of(half)) == bool(regrowth_of(whole))
    assert not regrowth_of(mgframe.Game(agents=4096, memory=14))


def test_a_way_that_does_not_exist(monkeypatch):
    monkeypatch.setenv("MGFRAME_TABLES", "regrow")
    with pytest.raises(mgframe.InputError, match=r"MGFRAME_TABLES=regrow .*regrown"):
        mgframe.Simulation(mgframe.Game(agents=9, memory=2))


def test_the_setup_can_be_cancelled(monkeypatch):
    monkeypatch.setenv("MGFRAME_TABLES", "regrown")
    monkeypatch.setattr(regrowth, "_WORDS_AT_ONCE", 1000)
    beats = []

    def listener(steps):
        beats.append(steps)
        if len(beats) == 5:
            raise KeyboardInterrupt

    with heartbeat.listening(listener), pytest.raises(KeyboardInterrupt):
        mgframe.Simulation(mgframe.Game(agents=999, memory=10))


def test_tables_that_change_draw_do_not_inherit_the_recipe(monkeypatch):
    class Opposite(type(mgframe.Game().tables)):
        def draw(self, game, histories, rng):
            return ~super().draw(game, histories, rng)

    monkeypatch.setenv("MGFRAME_TABLES", "regrown")
    assert not is_regrown(mgframe.Simulation(mgframe.Game(agents=9, memory=2, tables=Opposite())))


def test_a_wrong_recipe_is_refused(monkeypatch):
    class Wrong(type(mgframe.Game().tables)):
        def from_coins(self, game, toss):
            return [toss(), ~toss()]

    monkeypatch.setenv("MGFRAME_TABLES", "regrown")
    with pytest.raises(mgframe.PluginError, match="does not give the entries that its draw"):
        mgframe.Simulation(mgframe.Game(agents=9, memory=2, tables=Wrong()))
