"""A copy or a pickle of a simulation is independent, and continues step for step."""

import copy
import pickle

import numpy as np
import pytest
from support.commands import ROOT

import mgframe

GAMES = [
    {},
    {"S": 4, "spread": 0.1},
    {"history": "consistent-fake:zeta=0.3", "payoff": "sign"},
    {"history": "inconsistent-fake:zeta=0.3", "tables": "gaussian"},
    {"history": "inconsistent-fake", "tables": "mixed-memory:m=1", "noise": "multiplicative:T=1"},
    {"history": "cycle", "learning": "batch:every=50", "noise": "additive:T=0.3"},
    {"noise": "additive:T=0.3", "tables": "correlated:r=0.3"},
    {"learning": "threshold:epsilon=0.3", "tables": "grand-canonical:producers=0.3"},
    {"learning": "combined:k=0.2,gamma=0.1,fraction=0.3"},
    {"learning": "impact:k=0.2"},
    {"learning": "dollar", "history": "inconsistent-fake"},
    {"learning": "evolution:every=7", "history": "delayed", "noise": "logit"},
]


@pytest.mark.slow
@pytest.mark.parametrize("how", [copy.copy, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
@pytest.mark.parametrize("agents", [64, 600])
@pytest.mark.parametrize("rules", GAMES, ids=str)
def test_a_copy_continues_step_for_step(how, rules, agents):
    for example in ("evolution", "delayed_history", "logit_noise"):
        mgframe.load_plugin(ROOT / "examples" / f"{example}.py")
    game = mgframe.Game(N=agents, M=4, **rules)
    sim, untouched = mgframe.Simulation(game, seed=1), mgframe.Simulation(game, seed=1)
    sim.advance(123)
    twin = how(sim)
    assert (twin.steps, twin.history) == (123, sim.history)
    expected = untouched.advance(123 + 400)
    for each in (twin, sim):
        block = each.advance(400)
        np.testing.assert_array_equal(block.bids, expected.bids[123:])
        np.testing.assert_array_equal(each.valuations, untouched.valuations)
        np.testing.assert_array_equal(each.tables, untouched.tables)


class Opaque:
    """Stands for a native object that has no `__reduce__`."""

    def __init__(self, process):
        self.process, self.capsule = process, process.capsule


class Native(mgframe.History):
    def start(self, history):
        return Opaque(mgframe.Game().history.process(self.memory, self.rng))


@pytest.mark.parametrize("how", [copy.copy, pickle.dumps])
def test_native_code_that_cannot_be_copied(how):
    sim = mgframe.Simulation(mgframe.Game(N=9, M=3, history=Native()))
    with pytest.raises(mgframe.PluginError, match=r"history 'native'.*__reduce__"):
        how(sim)
    assert len(sim.advance(5).bids) == 5
