"""The choice of representation and loop, and the 16-bit lanes against the NumPy twin."""

import copy
import dataclasses

import numpy as np
import pytest
from support import twin
from support.methods import method_of

import mgframe
from mgframe._simulation.simulation import restore, state_of
from mgframe._simulation.tables import method
from mgframe._simulation.tables.setting import Setting


def played(steps=3, forcing=None, **settings):
    sim = mgframe.Simulation(mgframe.Game(**{"agents": 301, "memory": 5} | settings), seed=1)
    sim.advance(steps, **forcing or {})
    return sim


@pytest.mark.parametrize(
    ("settings", "forcing", "representation", "standard"),
    [
        ({}, {}, "counters", True),
        ({"payoff": "sign", "history": "cycle", "spread": 1}, {}, "counters", True),
        ({"learning": "impact:k=1/3"}, {}, "counters", False),
        ({"learning": "horizon:steps=5"}, {}, "counters", False),
        ({"noise": "multiplicative:T=1"}, {}, "counters", False),
        ({"tables": "mixed-memory:m=2"}, {}, "counters", False),
        ({"agents": 300, "comfort": 0.6}, {}, "counters", True),
        ({"agents": 400}, {"external_bid": [0.1, -0.05, 0]}, "counters", True),
        ({}, {"field": 0.5}, "counters", False),
        ({"strategies": 3}, {}, "lanes", False),
        ({"strategies": 3, "agents": 101}, {}, "counters", False),
        ({"strategies": 3, "learning": "impact:k=0.0123"}, {}, "counters", False),
        ({"external_bid": 0.3}, {}, "doubles", False),
        ({}, {"external_bid": [1, 2, 3]}, "doubles", False),
        ({"strategies": 3, "noise": "logit:T=1"}, {}, "doubles", False),
        ({"learning": "forgetting:gamma=1"}, {}, "doubles", False),
    ],
)
def test_each_game_gets_its_method(settings, forcing, representation, standard):
    chosen = method_of(played(forcing=forcing, **settings))
    assert (chosen.representation, chosen.standard) == (representation, standard)


def test_a_field_that_is_added_later_leaves_the_standard_loop():
    later = dataclasses.make_dataclass(
        "Later", [("tax", float, 0.0)], bases=(Setting,), frozen=True
    )
    assert method._has_defaults(later(1, None, {}, None))
    assert not method._has_defaults(later(1, None, {}, None, tax=0.1))


class Huge(mgframe.Payoff):
    """Some moves are several times as large as 16 bits can hold."""

    def value(self, bids):
        return np.rint(np.sign(bids) * np.minimum(bids**10, 100_000))


@pytest.mark.parametrize(("agents", "strategies"), [(3, 3), (257, 3), (600, 4), (130, 16)])
@pytest.mark.parametrize("payoff", ["linear", Huge()])
def test_lanes_follow_the_twin(kernel, monkeypatch, agents, strategies, payoff):
    monkeypatch.setattr(method, "_MOST_TRAVEL_IN_LANES", np.inf)
    monkeypatch.setattr(method, "_FEWEST_AGENTS_IN_LANES", 1)
    game = mgframe.Game(agents=agents, memory=3, strategies=strategies, payoff=payoff)
    start = np.random.default_rng(0).normal(size=(agents, strategies)) * 30
    sim = mgframe.Simulation(game, seed=1, valuations=start, history=1)
    block = sim.advance(700)
    value = None if game.payoff.linear else game.payoff.value
    bids, _, last = twin.play(sim.tables, start, 1, 700, payoff=value, seen=block.histories)
    assert method_of(sim).representation == "lanes"
    np.testing.assert_array_equal(block.bids, bids)
    np.testing.assert_allclose(sim.valuations, last, rtol=1e-12, atol=1e-9)


def test_a_herd_moves_from_the_lanes_to_the_counters_unchanged(kernel, monkeypatch):
    settings = {"agents": 9001, "memory": 1, "strategies": 3}
    sim = played(300, **settings)
    assert method_of(sim).representation == "lanes"
    bids = sim.advance(50).bids
    assert method_of(sim).representation == "counters"
    monkeypatch.setattr(method, "_MOST_TRAVEL_IN_LANES", 0)
    np.testing.assert_array_equal(played(300, **settings).advance(50).bids, bids)


def test_lanes_are_saved_for_any_kernel(kernel, monkeypatch):
    sim = played(2000, strategies=5, agents=700)
    monkeypatch.setenv("MGFRAME_KERNEL", "portable")
    twin_run = copy.copy(sim)
    np.testing.assert_array_equal(twin_run.advance(500).bids, sim.advance(500).bids)


@pytest.mark.parametrize(
    ("learning", "damage"),
    [
        ("standard", lambda numbers, arrays: numbers.update(history=32)),
        ("standard", lambda numbers, arrays: numbers["valuations"].update(low_planes=70)),
        ("standard", lambda numbers, arrays: arrays.update(beats=arrays["beats"][:1])),
        ("standard", lambda numbers, arrays: arrays.pop("fractions")),
        ("dollar", lambda numbers, arrays: numbers["learning"].update(previous_history=99)),
        ("batch", lambda numbers, arrays: numbers["learning"].update(batch_histories=32)),
        ("horizon:steps=4", lambda numbers, arrays: numbers["learning"].update(steps=4)),
        ("horizon:steps=4", lambda numbers, arrays: arrays["past_histories"].fill(-5)),
    ],
)
def test_a_state_that_would_reach_outside_the_arrays_is_refused(learning, damage):
    state = copy.deepcopy(state_of(played(learning=learning)))
    restore(played(learning=learning), state)
    damage(state["groups"]["all"]["numbers"], state["groups"]["all"]["arrays"])
    with pytest.raises(ValueError, match="not a state of this game"):
        restore(played(learning=learning), state)


def test_the_sign_payoff_needs_three_calls_when_the_external_bid_changes(monkeypatch):
    sim, external = played(0, payoff="sign"), np.random.default_rng(0).normal(size=400)
    expected = twin.play(
        sim.tables, sim.valuations, sim.history, 400, payoff=np.sign, external=external
    )[0]
    asked = []
    monkeypatch.setattr(type(sim.game.payoff), "value", lambda _, a: asked.append(a) or np.sign(a))
    np.testing.assert_allclose(sim.advance(400, external_bid=external).bids, expected, atol=1e-12)
    assert len(asked) <= 3


def test_a_payoff_that_changes_the_sign_payoff_does_not_inherit_its_promise():
    class Softer(type(mgframe.Game(payoff="sign").payoff)):
        def value(self, bids):
            return np.tanh(bids)

    sim, external = played(0, payoff=Softer()), np.random.default_rng(0).normal(size=100)
    expected = twin.play(
        sim.tables, sim.valuations, sim.history, 100, payoff=np.tanh, external=external
    )[0]
    np.testing.assert_allclose(sim.advance(100, external_bid=external).bids, expected, atol=1e-12)


@pytest.mark.parametrize(("agents", "comfort"), [(1000, 0.6), (30, 0.7), (10, 0.3)])
def test_an_attendance_at_the_comfort_level_is_an_exact_tie(agents, comfort):
    sim = played(0, agents=agents, memory=3, comfort=comfort, tables=f"biased:a={comfort}")
    block = sim.advance(3000)
    attendance = (block.group_bids[:, 0] * agents**0.5 + agents) / 2
    at_level = np.abs(attendance - comfort * agents) < 0.1
    assert at_level.any()
    np.testing.assert_array_equal(block.bids == 0, at_level)
