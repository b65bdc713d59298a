"""Every learning rule and kind of tables against the NumPy twin, step for step."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import twin
from support.commands import ROOT
from support.methods import on_doubles

import mgframe
from mgframe._simulation.kernels import available_kernels

RULES = {
    "standard": {},
    "impact:k=0.2": {"k": Fraction(1, 5)},
    "impact:k=-3": {"k": -3},
    "threshold:epsilon=0.1": {"epsilon": Fraction(1, 10)},
    "threshold:epsilon=-7": {"epsilon": -7},
    "majority:fraction=0.3": {"fraction": 0.3},
    "majority:fraction=1": {"fraction": 1},
    "combined:k=0.25,epsilon=0.3,fraction=0.2": {
        "k": Fraction(1, 4), "epsilon": Fraction(3, 10), "fraction": 0.2,
    },
    "dollar": {"dollar": True},
    "batch": {"every": 0},
    "batch:every=7": {"every": 7},
}  # fmt: skip
INEXACT = {
    "impact:k=0.123456789": {"k": 0.123456789},
    "forgetting:gamma=0.02": {"gamma": 0.02},
    "combined:k=0.3,gamma=0.01,epsilon=-0.2,fraction=0.4": {
        "k": 0.3, "gamma": 0.01, "epsilon": -0.2, "fraction": 0.4,
    },
}  # fmt: skip
BIT_TABLES = ["binary", "correlated:r=0.3", "grand-canonical:producers=0.3", "mixed-memory:m=1"]
HISTORIES = ["true", "cycle", "inconsistent-fake"]


def in_numpy(spec):
    """The same rule without its terms, so that its `update` runs."""
    rule = mgframe.Game(learning=spec).learning
    return type("InNumpy", (type(rule),), {"terms": mgframe.Learning.terms})(**rule.parameters)


def compare(sim, start, rule, blocks, external=0, field=0):
    root = np.sqrt(sim.game.agents)
    push = {"external_bid": external / root, "field": float(field) / sim.game.agents}
    played = [sim.advance(steps, **push) for steps in blocks]
    seen = np.concatenate([block.histories for block in played])
    sign = not sim.game.payoff.linear
    bids, last = twin.play_family(
        sim.tables, start, seen, rule, sign=sign, external=external, field=field
    )
    np.testing.assert_allclose(np.concatenate([b.bids for b in played]), bids, rtol=0, atol=1e-9)
    np.testing.assert_allclose(sim.valuations, last, rtol=1e-10, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("spec", RULES | INEXACT)
@pytest.mark.parametrize("strategies", [2, 3])
@settings(max_examples=7)
@given(
    agents=st.one_of(st.integers(1, 130), st.sampled_from([513, 1100, 3700])),
    memory=st.integers(1, 5),
    tables=st.sampled_from([*BIT_TABLES, "gaussian"]),
    history=st.sampled_from(HISTORIES),
    payoff=st.sampled_from(["linear", "sign"]),
    compiled=st.sampled_from([True, True, False]),
    pushed=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_a_rule_from_a_random_start(
    kernel, spec, strategies, agents, memory, tables, history, payoff, compiled, pushed, seed
):
    game = mgframe.Game(
        N=agents, M=memory, S=strategies, tables=tables, history=history, payoff=payoff,
        learning=spec if compiled else in_numpy(spec),
    )  # fmt: skip
    start = np.random.default_rng(seed).normal(size=(agents, strategies))
    sim = mgframe.Simulation(game, seed=seed, valuations=start)
    rule = {key: v if key == "every" else float(v) for key, v in (RULES | INEXACT)[spec].items()}
    push = {"external": 0.37, "field": 0.41 * (strategies == 2)} if pushed else {}
    compare(sim, start * agents, rule, (3, 50, 97), **push)


@pytest.mark.slow
@pytest.mark.parametrize("spec", RULES)
@pytest.mark.parametrize("strategies", [2, 3])
@settings(max_examples=3)
@given(
    root=st.sampled_from([2, 4, 8, 16]),
    tables=st.sampled_from(BIT_TABLES),
    history=st.sampled_from(HISTORIES),
    lead=st.sampled_from([0, 0, Fraction(3, 4), -5]),
    pushed=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_counters_keep_every_tie(
    kernel, spec, strategies, root, tables, history, lead, pushed, seed
):
    agents, rule = root**2, RULES[spec]
    game = mgframe.Game(N=agents, M=3, S=strategies, tables=tables, history=history, learning=spec)
    start = np.full((agents, strategies), Fraction(0))
    start[:, 0] = 0 if strategies > 2 and "epsilon" in rule else Fraction(lead)
    sim = mgframe.Simulation(game, seed=seed, valuations=start.astype(float) / agents)
    push = {"external": 2, "field": Fraction(3, 8) * (strategies == 2)} if pushed else {}
    compare(sim, start, rule, (5, 16 + 1000 // agents), **push)
    assert not on_doubles(sim)


@pytest.mark.slow
@pytest.mark.parametrize("spec", ["impact:k=0.2", "threshold:epsilon=2", "batch:every=300"])
@pytest.mark.parametrize("strategies", [2, 4])
def test_long_runs_on_counters(kernel, spec, strategies):
    game = mgframe.Game(N=600, M=6, S=strategies, tables=BIT_TABLES[2], learning=spec)
    # Times 5, every valuation of the twin is a whole number.
    name, _, value = spec.partition(":")[2].partition("=")
    sim = mgframe.Simulation(game, seed=1)
    block = sim.advance(5000)
    rule = {name: int(value) if name == "every" else 25 * float(value)}
    zeros = np.zeros((600, strategies))
    bids, last = twin.play_family(5 * sim.tables, zeros, block.histories, rule)
    np.testing.assert_allclose(5 * block.bids, bids, rtol=0, atol=1e-9)
    np.testing.assert_allclose(25 * sim.valuations, last, rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize("spec", [*RULES, *INEXACT])
@pytest.mark.parametrize("noise", ["none", "additive:T=0.3", "multiplicative:T=1"])
def test_one_seed_gives_one_result(monkeypatch, spec, noise):
    for tables in ("binary", "grand-canonical:producers=0.3"):
        game = mgframe.Game(N=200, M=4, learning=spec, noise=noise, tables=tables)
        whole = mgframe.Simulation(game, seed=5)
        expected = whole.advance(1000).bids
        for name in available_kernels():
            monkeypatch.setenv("MGFRAME_KERNEL", name)
            sim = mgframe.Simulation(game, seed=5)
            blocks = [sim.advance(n, snapshots=range(0, n, 9)) for n in (1, 0, 10, 489, 500)]
            np.testing.assert_array_equal(np.concatenate([b.bids for b in blocks]), expected)
            np.testing.assert_array_equal(sim.valuations, whole.valuations)


@pytest.mark.parametrize("spec", ["impact:k=0.5", "batch:every=5", "forgetting:gamma=0.1"])
def test_with_noise_the_terms_play_like_the_update(kernel, spec):
    compiled, written = (
        mgframe.Simulation(
            mgframe.Game(N=99, M=3, spread=1, noise="additive:T=0.5", learning=rule), seed=2
        ).advance(300)
        for rule in (spec, in_numpy(spec))
    )
    np.testing.assert_allclose(compiled.bids, written.bids, rtol=0, atol=1e-12)


@pytest.mark.parametrize("noise", ["additive:T=5", "multiplicative:T=5"])
def test_a_batch_holds_noisy_choices(kernel, noise):
    game = mgframe.Game(N=301, M=1, history="cycle", learning="batch:every=10", noise=noise)
    bids = mgframe.Simulation(game, seed=1).advance(200).bids.reshape(20, 5, 2)
    assert (bids == bids[:, :1]).all()
    assert len(np.unique(bids)) > 10


@pytest.mark.parametrize("r", [0, 0.25, 0.3, 1])
def test_correlated_tables(r):
    game = mgframe.Game(N=500, M=8, S=3, tables=f"correlated:r={r}")
    first, second, third = mgframe.Simulation(game, seed=1).tables.swapaxes(0, 1)
    tolerance = 4 * 0.5 / np.sqrt(first.size)
    assert abs((first > 0).mean() - 0.5) < tolerance
    assert abs((first == second).mean() - r) < tolerance
    assert abs((second == third).mean() - r**2 - (1 - r) ** 2) < tolerance


def test_grand_canonical_tables_are_bits():
    sim = mgframe.Simulation(mgframe.Game(N=100, M=6, S=3, tables=BIT_TABLES[2]), seed=1)
    producers, speculators = sim.tables[:30], sim.tables[30:]
    assert (producers == producers[:, :1]).all() and (np.abs(producers) == 1).all()
    assert (np.abs(speculators) == np.array([1, 1, 0])[:, None]).all()
    assert sim.by_group()["all"]._native.tables.dtype == np.uint64
    given = mgframe.Simulation(mgframe.Game(N=100, M=6, S=3), seed=1, tables=sim.tables)
    assert not on_doubles(given)
    np.testing.assert_array_equal(given.advance(500).bids, sim.advance(500).bids)


def test_the_cycle():
    sim = mgframe.Simulation(mgframe.Game(N=9, M=2, history="cycle"), history=2)
    assert sim.advance(6).histories.tolist() == [2, 3, 0, 1, 2, 3]
    assert sim.history == 0


class Newcomer(mgframe.Learning):
    entry: float = 1.0

    def update(self, valuations, step):
        step.replace_tables(70, np.full((2, 4), self.entry))
        return valuations


@pytest.mark.parametrize("entry", [1, 0, 0.25])
@pytest.mark.parametrize("tables", ["binary", "grand-canonical:producers=0.5", "gaussian"])
def test_replacing_tables(tables, entry):
    game = mgframe.Game(N=80, M=2, tables=tables, history="cycle", learning=Newcomer(entry=entry))
    sim = mgframe.Simulation(game, seed=1, history=3)
    expected = sim.tables.astype(float)
    assert sim.advance(1).bids[0] == pytest.approx(expected[:, 0, 3].sum() / 80**0.5)
    expected[70] = entry
    np.testing.assert_array_equal(sim.tables, expected)
    np.testing.assert_allclose(sim.advance(4).bids, expected[:, 0].sum(axis=0) / 80**0.5)


class Replayed(mgframe.Observable):
    replays = 1

    def result(self):
        return sum(block.bids.sum() for block in self.window.replay()) - self.window.bid_sums.sum()


@pytest.mark.slow
def test_a_twin_run_starts_from_the_first_tables_and_state():
    mgframe.load_plugin(ROOT / "examples" / "evolution.py")
    game = mgframe.Game(N=31, M=3, learning="evolution:every=10")
    result = mgframe.run(game, burn_in=50, steps=300, samples=2, seed=1, observe=Replayed())
    np.testing.assert_allclose(result["replayed"].samples, 0, atol=1e-9)


@pytest.mark.parametrize(
    "update, message",
    [
        (lambda u, step: 1 / 0, "failed: ZeroDivisionError"),
        (lambda u, step: None, "returned None"),
        (lambda u, step: u.T, r"returned shape \(2, 5\)"),
        (lambda u, step: u * 1j, "real valuations"),
        (lambda u, step: u + np.nan, "NaN"),
        (lambda u, step: u + np.inf, "infinite"),
        (lambda u, step: step.replace_tables(5, np.ones((2, 4))) or u, "from 0 to 4"),
        (lambda u, step: step.replace_tables(0, np.ones(4)) or u, "shape"),
    ],
)
def test_a_faulty_rule_is_named(update, message):
    faulty = type("Faulty", (mgframe.Learning,), {"update": staticmethod(update)})
    with pytest.raises(mgframe.PluginError, match=f"learning 'faulty'.*{message}"):
        mgframe.Simulation(mgframe.Game(N=5, M=2, learning=faulty)).advance(3)


@pytest.mark.parametrize(
    "settings, reason",
    [
        ({"learning": "forgetting:gamma=9"}, "at most p = 8"),
        ({"tables": "grand-canonical:producers=0.2", "S": 1}, "the last is to abstain"),
    ],
)
def test_a_game_without_meaning_is_refused(settings, reason):
    with pytest.raises(mgframe.InputError, match=reason):
        mgframe.Game(N=9, M=3, **settings)
