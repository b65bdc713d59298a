"""Every kernel against the NumPy twin, step for step."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import twin
from support.methods import on_doubles

import mgframe
from mgframe._simulation.kernels import available_kernels

AGENTS = st.one_of(st.integers(1, 130), st.sampled_from([255, 512, 513, 1100, 2600, 3700]))


def signs(rng, *shape):
    return rng.choice(np.array([-1, 1], np.int8), shape)


def compare(game, tables, valuations, steps, exact=True, **push):
    sim = mgframe.Simulation(game, seed=1, tables=tables, valuations=valuations, history=1)
    block = sim.advance(steps, **push)
    bids, histories, last = twin.play(
        sim.tables if tables is None else tables,
        valuations,
        1,
        steps,
        eta=game.learning_rate,
        payoff=None if game.payoff.linear else lambda bid: game.payoff.value(np.array(bid)),
        external=push.get("external_bid", 0.0),
        field=push.get("field", 0.0),
        seen=block.histories if game.history.name == "true" else block.histories.astype(object),
    )
    np.testing.assert_array_equal(block.histories, histories)
    np.testing.assert_allclose(block.bids, bids, rtol=0, atol=0 if exact else 1e-9)
    np.testing.assert_allclose(sim.valuations, last, rtol=1e-12, atol=1e-9)
    return sim, block


@pytest.mark.slow
@settings(max_examples=120)
@given(
    agents=AGENTS,
    memory=st.integers(1, 7),
    strategies=st.sampled_from([2, 2, 2, 1, 3, 4, 7, 16]),
    payoff=st.sampled_from(["linear", "sign"]),
    history=st.sampled_from(["true", "true", "consistent-fake:zeta=0.4", "inconsistent-fake"]),
    eta=st.sampled_from([1, 0.3, 7]),
    start=st.sampled_from(["zero", "whole", "real"]),
    seed=st.integers(0, 2**32),
)
def test_integer_kernel(kernel, agents, memory, strategies, payoff, history, eta, start, seed):
    rng = np.random.default_rng(seed)
    game = mgframe.Game(
        agents=agents,
        memory=memory,
        strategies=strategies,
        payoff=payoff,
        history=history,
        learning_rate=eta,
    )
    unit = eta / (agents if payoff == "linear" else np.sqrt(agents))
    valuations = {
        "zero": np.zeros((agents, strategies)),
        "whole": rng.integers(-6, 6, (agents, strategies)) * unit,
        "real": rng.normal(size=(agents, strategies)),
    }[start]
    sim, _ = compare(game, signs(rng, agents, strategies, 2**memory), valuations, 200)
    assert not on_doubles(sim)
    assert sim.kernel == kernel


@pytest.mark.slow
@settings(max_examples=80)
@given(
    agents=AGENTS,
    memory=st.integers(1, 5),
    strategies=st.sampled_from([2, 2, 2, 1, 3, 16]),
    payoff=st.sampled_from(["linear", "sign"]),
    gaussian=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_general_kernel(kernel, agents, memory, strategies, payoff, gaussian, seed):
    rng = np.random.default_rng(seed)
    game = mgframe.Game(agents=agents, memory=memory, strategies=strategies, payoff=payoff)
    shape = (agents, strategies, 2**memory)
    push = {"external_bid": rng.normal(size=100) if seed % 2 else 0.31}
    if strategies == 2:
        push["field"] = rng.normal(size=agents) / 50 if seed % 3 else 0.013
    tables = rng.normal(size=shape) if gaussian else signs(rng, *shape)
    sim, _ = compare(game, tables, rng.normal(size=shape[:2]), 100, exact=False, **push)
    assert on_doubles(sim) or (payoff == "sign" and not seed % 2)


@pytest.mark.parametrize("strategies", [2, 3])
@pytest.mark.parametrize("tables", ["binary", "gaussian", "mixed-memory:m=2,fraction=0.3"])
def test_drawn_tables(kernel, tables, strategies):
    game = mgframe.Game(agents=301, memory=5, strategies=strategies, tables=tables)
    _, block = compare(game, None, np.zeros((301, strategies)), 500, exact=tables != "gaussian")
    np.testing.assert_allclose(block.group_bids.sum(axis=1), block.bids, atol=1e-12)


class Cubic(mgframe.Payoff):
    whole: bool = True

    def value(self, bids):
        return np.rint(20 * bids**3) if self.whole else np.tanh(bids)


@pytest.mark.parametrize("whole", [True, False])
def test_own_payoff(kernel, whole):
    game = mgframe.Game(agents=201, memory=4, payoff=Cubic(whole=whole))
    start = np.random.default_rng(0).normal(size=(201, 2))
    sim, _ = compare(game, None, start, 1000)
    assert on_doubles(sim) != whole


class Bursts(mgframe.Payoff):
    """Moves from 0 to thousands, so that the counters keep changing their low planes."""

    def value(self, bids):
        return np.rint(np.sign(bids) * np.minimum(bids**10, 5000))


@pytest.mark.slow
@pytest.mark.parametrize("strategies", [2, 3, 9])
def test_counters_stay_exact_as_they_adapt(kernel, strategies):
    game = mgframe.Game(agents=151, memory=6, strategies=strategies, payoff=Bursts())
    sim, _ = compare(game, None, np.zeros((151, strategies)), 6000)
    assert not on_doubles(sim)


@pytest.mark.slow
def test_bids_past_16_bits(kernel):
    game = mgframe.Game(agents=100_001, memory=2)
    tables = signs(np.random.default_rng(1), 100_001, 2, 4)
    tables[:70_000, 0] = 1
    _, block = compare(game, tables, np.zeros((100_001, 2)), 150)
    assert np.abs(block.bids).max() * np.sqrt(100_001) > 2**16


@pytest.mark.slow
def test_valuations_grow_past_32_bits(kernel):
    # Nearly all agents always bid +1, so the others' valuations run off by about N a step.
    agents, steps = 100_001, 50_000
    tables = np.ones((agents, 2, 2), np.int8)
    tables[:3, 0], tables[3:5, 1] = -1, -1
    sim = mgframe.Simulation(mgframe.Game(agents=agents, memory=1), tables=tables, history=1)
    sums = np.rint(sim.advance(steps).bids * np.sqrt(agents))
    assert sums[0] == agents - 6
    assert (sums[1:] == agents - 10).all()
    assert sums.sum() > 2**32
    expected = np.array([1, 1, 1, -1, -1, 0]) * sums.sum()
    np.testing.assert_array_equal(np.rint(sim.valuations[:6, 0] * agents), expected)


@pytest.mark.slow
@pytest.mark.parametrize("size", [2.0**31, 2.0**33, 2.0**48, 2.0**70])
def test_large_starts(kernel, size):
    rng = np.random.default_rng(2)
    q = np.where(rng.random(256) < 0.5, rng.choice([-1, 1], 256) * size / 256, 0)
    compare(mgframe.Game(agents=256, memory=3), None, np.stack([q, -q], axis=1), 2000)


def test_handing_over_to_the_general_kernel_keeps_ties(kernel):
    game = mgframe.Game(agents=33, memory=3)
    sim = mgframe.Simulation(game, seed=3, history=1)
    external = np.zeros(300)
    external[-1] = 0.5
    bids = [sim.advance(100).bids, sim.advance(200, external_bid=external[100:]).bids]
    expected, _, _ = twin.play(sim.tables, np.zeros((33, 2)), 1, 300, external=external)
    np.testing.assert_array_equal(np.concatenate(bids), expected)


@pytest.mark.parametrize("strategies", [2, 5])
def test_valuations_read_back_continue_the_game(strategies):
    game = mgframe.Game(agents=77, memory=4, strategies=strategies, learning_rate=0.7)
    sim = mgframe.Simulation(game, seed=4)
    sim.advance(333)
    valuations, rest = sim.valuations, sim.advance(2000)
    copy = mgframe.Simulation(game, seed=4, valuations=valuations, history=rest.histories[0])
    np.testing.assert_array_equal(copy.advance(2000).bids, rest.bids)


@pytest.mark.parametrize("agents", [50, 700])
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"history": "consistent-fake:zeta=0.3"},
        {"history": "inconsistent-fake:zeta=0.3"},
        {"noise": "additive:T=0.5"},
        {"noise": "multiplicative:T=1"},
        {"noise": "multiplicative:T=1", "tables": "gaussian"},
        {"noise": "additive:T=1", "tables": "mixed-memory:m=1", "payoff": "sign"},
        {"strategies": 5, "tables": "gaussian"},
    ],
    ids=str,
)
def test_one_seed_gives_one_result(monkeypatch, rules, agents):
    game = mgframe.Game(agents=agents, memory=5, spread=0.1, **rules)
    whole = mgframe.Simulation(game, seed=5)
    expected = whole.advance(3000)
    for name in available_kernels():
        monkeypatch.setenv("MGFRAME_KERNEL", name)
        sim = mgframe.Simulation(game, seed=5)
        blocks = [sim.advance(n, snapshots=range(0, n, 97)) for n in (1, 0, 7, 992, 2000)]
        np.testing.assert_array_equal(np.concatenate([b.bids for b in blocks]), expected.bids)
        np.testing.assert_array_equal(sim.valuations, whole.valuations)
    assert (mgframe.Simulation(game, seed=6).advance(3000).bids != expected.bids).any()


def test_snapshots_are_the_valuations_before_their_step(kernel):
    game = mgframe.Game(agents=140, memory=3, strategies=3, spread=1)
    block = mgframe.Simulation(game, seed=7).advance(70_000, snapshots=[0, 5, 69_000])
    sim = mgframe.Simulation(game, seed=7)
    for step, snapshot in zip(block.snapshot_steps, block.valuations, strict=True):
        sim.advance(step - sim.steps)
        np.testing.assert_array_equal(snapshot, sim.valuations)


def test_arrays_are_aligned_for_the_widest_vectors():
    arrays = [mgframe._engine.aligned_zeros((size,), np.int16) for size in range(1, 200)]
    assert {array.ctypes.data % 64 for array in arrays} == {0}
