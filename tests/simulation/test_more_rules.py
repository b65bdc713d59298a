"""The horizon, evolution and logit choice, against plain NumPy."""

import copy

import numpy as np
import pytest
from scipy import stats
from support import twin

import mgframe
from mgframe._simulation.tables.setting import rule_warnings


@pytest.mark.parametrize(("agents", "strategies"), [(51, 2), (600, 2), (33, 3), (300, 4)])
@pytest.mark.parametrize("steps", [1, 7, 40])
def test_horizon_follows_the_twin(kernel, agents, strategies, steps):
    game = mgframe.Game(N=agents, M=4, S=strategies, learning=f"horizon:steps={steps}")
    sim = mgframe.Simulation(game, seed=1)
    blocks = [sim.advance(53), (sim := copy.copy(sim)).advance(97)]
    seen, bids = (np.concatenate([vars(b)[name] for b in blocks]) for name in ("histories", "bids"))
    np.testing.assert_array_equal(bids, twin.play_horizon(sim.tables, seen, steps) / agents**0.5)


def through_update(rule):
    """The same rule, run by its `update`."""

    class Plain(type(rule)):
        def terms(self):
            return None

    return Plain(**rule.parameters)


@pytest.mark.parametrize("learning", ["horizon:steps=9", "evolution:every=11,count=3"])
@pytest.mark.parametrize("more", [{}, {"strategies": 3}, {"external_bid": 0.25}, {"bias": 2**-10}])
def test_update_says_what_the_terms_say(kernel, learning, more):
    # With N = 256 the moves are exact in binary, so that round-off breaks no tie.
    game = mgframe.Game(agents=256, memory=4, learning=learning, **more)
    sims = [
        mgframe.Simulation(game.replace(learning=rule), seed=2)
        for rule in (game.learning, through_update(game.learning))
    ]
    np.testing.assert_array_equal(*(sim.advance(300).bids for sim in sims))
    np.testing.assert_array_equal(*(sim.tables for sim in sims))
    np.testing.assert_allclose(*(sim.valuations for sim in sims), atol=1e-12)


@pytest.mark.parametrize(
    ("agents", "memory", "strategies", "external"),
    [(41, 3, 2, 0), (700, 1, 2, 0), (301, 4, 3, 0), (41, 3, 2, 0.37)],
)
def test_evolution_replaces_those_who_gained_least(kernel, agents, memory, strategies, external):
    every, count, everyone = 400, 4, np.arange(agents)
    learning = f"evolution:every={every},count={count}"
    game = mgframe.Game(N=agents, M=memory, S=strategies, learning=learning, external_bid=external)
    start = np.random.default_rng(0).normal(size=(agents, strategies))
    sim = mgframe.Simulation(game, seed=1, valuations=start)
    first_tables, first_copy, valuations = sim.tables, copy.copy(sim), start * agents
    for _ in range(3):
        tables, gains = sim.tables, np.zeros(agents)
        block = sim.advance(every)
        for history, bid in zip(block.histories, block.bids, strict=True):
            bids = tables[everyone, valuations.argmax(axis=1), history]
            total = bids.sum() + external * agents**0.5
            assert bid == pytest.approx(total / agents**0.5, abs=1e-12)
            gains -= bids * total
            valuations = valuations - tables[:, :, history] * total
        kept = (valuations - valuations.mean(axis=1, keepdims=True)) / agents
        newcomers = ~np.isclose(sim.valuations, kept).all(axis=1)
        newcomers |= (sim.tables != tables).any(axis=(1, 2))
        assert newcomers.sum() == count and not sim.valuations[newcomers].any()
        assert gains[newcomers].max() <= gains[~newcomers].min() + 1e-6
        assert (sim.tables != tables).any()
        valuations[newcomers] = 0
        if external:
            break  # round-off would break the newcomers' ties
    np.testing.assert_array_equal(first_copy.tables, first_tables)


def test_a_renewal_that_names_no_agent_is_explained():
    class Wrong(mgframe.Learning):
        def terms(self):
            return mgframe.LinearTerms(renewal=2)

        def renew(self, gains):
            return [len(gains)], np.ones((1, 2, 4))

    sim = mgframe.Simulation(mgframe.Game(agents=9, memory=2, learning=Wrong()))
    with pytest.raises(mgframe.PluginError, match="agents from 0 to N − 1"):
        sim.advance(2)


class Watching(mgframe.Learning):
    """Keeps the valuations as they are, and counts who plays what."""

    def start(self):
        self.counts = np.zeros((self.game.agents, self.game.strategies))

    def update(self, valuations, step):
        self.counts[np.arange(self.game.agents), step.played] += 1
        return valuations


@pytest.mark.parametrize("strategies", [2, 3, 16])
def test_logit_choices_have_their_chances(kernel, strategies):
    agents, steps, temperature = 67, 3000, 0.7
    game = mgframe.Game(N=agents, M=2, S=strategies, noise="logit:T=0.7", learning=Watching())
    start = np.random.default_rng(0).uniform(-1, 1, (agents, strategies))
    sim = mgframe.Simulation(game, seed=1, valuations=start)
    chances = sim.advance(steps, snapshots=[0]).choice_chances[0]
    weights = np.exp(start / temperature)
    np.testing.assert_allclose(chances, weights / weights.sum(axis=1, keepdims=True))
    misfit = ((sim.learning.counts - steps * chances) ** 2 / (steps * chances)).sum()
    assert 1e-3 < stats.chi2.sf(misfit, agents * (strategies - 1)) < 1 - 1e-3


@pytest.mark.parametrize("temperature", [0, 1e-300, 1e-9])
def test_a_cold_logit_is_the_best_choice(kernel, temperature):
    game = mgframe.Game(agents=130, memory=4, strategies=4, spread=1)
    cold = game.replace(noise=f"logit:T={temperature}")
    bids = (mgframe.Simulation(g, seed=1).advance(300).bids for g in (game, cold))
    np.testing.assert_array_equal(*bids)


def test_logit_draws_alike_on_every_kernel(kernel, monkeypatch):
    game = mgframe.Game(agents=203, memory=4, strategies=5, noise="logit:T=0.3", learning="batch")
    bids = mgframe.Simulation(game, seed=1).advance(500).bids
    monkeypatch.setenv("MGFRAME_KERNEL", "portable")
    np.testing.assert_array_equal(mgframe.Simulation(game, seed=1).advance(500).bids, bids)


def test_a_noise_without_a_choice_is_pointed_out():
    (warning,) = rule_warnings(mgframe.Game(strategies=1, noise="additive:T=1"))
    assert "noise 'additive' has no effect" in warning
    assert not rule_warnings(mgframe.Game(strategies=1))
    assert not rule_warnings(mgframe.Game(noise="additive:T=1"))
