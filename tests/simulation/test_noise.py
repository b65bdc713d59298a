"""Random streams and decision noise, against exact distributions."""

import hashlib
import struct

import numpy as np
import pytest
from scipy import special, stats
from support import twin

import mgframe
from mgframe._simulation.tables.noise import flip_chances
from mgframe._simulation.tables.sketch import sketch


def test_the_stream_is_sfc64():
    state = struct.unpack("<3Q", hashlib.blake2b(b"7/tables", digest_size=24).digest())
    generator = np.random.SFC64()
    generator.state = generator.state | {"state": {"state": np.array([*state, 1], np.uint64)}}
    np.testing.assert_array_equal(mgframe.Random(7, "tables").bits(100), generator.random_raw(100))


@pytest.mark.parametrize("draw, law", [("uniform", "uniform"), ("normal", "norm")])
def test_variates(draw, law):
    values = getattr(mgframe.Random(1), draw)(200_000)
    assert stats.kstest(values, law).pvalue > 1e-3
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 4 / np.sqrt(len(values))
    one_by_one = mgframe.Random(1)
    assert [getattr(one_by_one, draw)() for _ in range(5)] == list(values[:5])


class Indifferent(mgframe.Payoff):
    def value(self, bids):
        return 0 * bids


def first_strategy_counts(noise, agents, q, steps):
    """With q held still and opposite strategies, the bid counts who plays the first."""
    game = mgframe.Game(agents=agents, memory=1, noise=noise, payoff=Indifferent())
    tables = np.broadcast_to(np.array([1, -1])[:, None], (agents, 2, 2))
    valuations = np.broadcast_to([q, -q], (agents, 2))
    bids = (
        mgframe.Simulation(game, seed=3, tables=tables, valuations=valuations).advance(steps).bids
    )
    return np.rint((bids * np.sqrt(agents) + agents) / 2).astype(int)


@pytest.mark.slow
@pytest.mark.parametrize("agents", [5, 70, 3000])
@pytest.mark.parametrize(
    "noise, q, mean",
    [
        ("multiplicative:T=1", 0.3, special.erf(0.5**0.5)),
        ("multiplicative:T=30", -2, -special.erf(0.5**0.5 / 30)),
        ("multiplicative:T=0.4", 0, special.erf(0.5**0.5 / 0.4)),
        ("additive:T=1", 0, 0),
        ("additive:T=2", -0.7, -special.erf(0.35 * 0.5**0.5)),
        ("additive:T=0.01", 0.027, special.erf(2.7 * 0.5**0.5)),
    ],
)
def test_choices_are_binomial(kernel, agents, noise, q, mean):
    steps = 100_000
    counts = first_strategy_counts(noise, agents, q, steps)
    law = stats.binom(agents, (1 + mean) / 2)
    edges = np.unique(law.ppf(np.linspace(0.002, 0.998, 30)))
    edges = edges[edges < agents]
    expected = np.diff([0, *law.cdf(edges), 1]) * steps
    observed = np.bincount(np.searchsorted(edges, counts), minlength=len(expected))
    assert stats.chisquare(observed, expected).pvalue > 1e-4
    assert abs(counts.mean() - law.mean()) < 4 * law.std() / np.sqrt(steps)
    assert abs(np.corrcoef(counts[1:], counts[:-1])[0, 1]) < 4 / np.sqrt(steps)


def test_a_chance_below_16_bits_is_not_rounded_away():
    chance = special.ndtr(-4.6)
    errors = (3000 - first_strategy_counts("additive:T=1", 3000, 4.6, 100_000)).sum()
    assert chance < 2**-18
    assert abs(errors - 3e8 * chance) < 4 * np.sqrt(3e8 * chance)


class Shaped(mgframe.Noise):
    shape: str = "steps"

    def mean_choice(self, q):
        return {
            "steps": np.sign(q) * (0.3 + 0.6 * (np.abs(q) > 0.4)),
            "heavy": np.arctan(q) * 2 / np.pi,
            "logit": np.tanh(3 * q),
        }[self.shape]


@pytest.mark.slow
@pytest.mark.parametrize(
    "noise",
    [*(Shaped(shape=s) for s in ("steps", "heavy", "logit"))]
    + [f"additive:T={T}" for T in (1e-7, 0.01, 0.5, 300)],
    ids=str,
)
def test_the_sketch_never_changes_a_choice(kernel, monkeypatch, noise):
    game = mgframe.Game(agents=2500, memory=6, noise=noise, spread=0.5)
    start = np.random.default_rng(0).normal(size=(2500, 2))
    start[:100] *= np.geomspace(1e-12, 1e30, 100)[:, None]
    sketched = mgframe.Simulation(game, seed=1, valuations=start).advance(2000).bids
    useless = {"start": [0] * 8, "drop": [0] * 8, "margin": 32767}
    monkeypatch.setattr("mgframe._simulation.tables.setting.sketch", lambda c: sketch(c) | useless)
    exact = mgframe.Simulation(game.replace(), seed=1, valuations=start).advance(2000).bids
    np.testing.assert_array_equal(sketched, exact)


@pytest.mark.parametrize("T", [1e-4, 0.5, 40])
def test_noisy_valuations_move_exactly(kernel, T):
    game = mgframe.Game(agents=2100, memory=5, noise=f"additive:T={T}", spread=1)
    sim = mgframe.Simulation(game, seed=1)
    q, xi = sim.valuations[:, 0], (sim.tables[:, 0] - sim.tables[:, 1]) / 2
    for push in ({}, {"field": 0.001}, {}, {"external_bid": 0.3}, {}):
        block = sim.advance(777, **push)
        q = q - xi[:, block.histories] @ block.bids / np.sqrt(2100) + 777 * push.get("field", 0)
        np.testing.assert_allclose(sim.valuations[:, 0], q, atol=1e-10)


def test_the_table_of_chances_is_within_a_millionth():
    nodes = flip_chances(mgframe.Game(noise="additive:T=0.7"), 1e-3)
    leads = np.geomspace(1e-3, 1e5, 100_001)
    read = np.interp(leads, mgframe._engine.flip_grid(), nodes)
    assert np.abs(read - special.ndtr(-leads * 1e-3 / 0.7)).max() < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "noise, choose",
    [
        ("additive:T=0.5", lambda q, z: np.sign(q + 0.5 * z)),
        ("multiplicative:T=1", lambda q, z: np.where(q >= 0, 1, -1) * np.sign(1 + z)),
    ],
)
def test_noisy_games_match_the_twin(noise, choose):
    game = mgframe.Game(agents=129, memory=4, noise=noise)
    sim = mgframe.Simulation(game, seed=2)
    expected = twin.play_noisy(sim.tables, np.zeros(129), 42_000, choose, np.random.default_rng(1))
    ours, theirs = (
        (bids[2000:] ** 2).reshape(20, -1).mean(axis=1)
        for bids in (sim.advance(42_000).bids, expected)
    )
    assert abs(ours.mean() - theirs.mean()) < 4 * np.hypot(stats.sem(ours), stats.sem(theirs))


@pytest.mark.parametrize("noise", ["additive:T=0", "multiplicative:T=0"])
def test_zero_noise_is_no_noise(noise):
    with_it, without = (
        mgframe.Simulation(mgframe.Game(agents=65, memory=4, noise=n), seed=1)
        for n in (noise, "none")
    )
    np.testing.assert_array_equal(with_it.advance(999).bids, without.advance(999).bids)


@pytest.mark.parametrize("strategies, squares", [(3, 3852928), (5, 5569224)])
def test_single_precision_never_changes_a_logit_choice(kernel, strategies, squares):
    """The sums are those of version 0.3.0, which made all 4 million choices in doubles."""
    game = mgframe.Game(agents=2049, memory=6, strategies=strategies, noise="logit:T=1")
    bids = mgframe.Simulation(game, seed=1).advance(2000).bids
    assert np.square(np.rint(bids * 2049**0.5)).sum() == squares
