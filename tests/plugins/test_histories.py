import numpy as np
import pytest
from scipy.special import ndtr

import mgframe

STEPS = 200_000


def follow(history, bids, memory=5):
    model = mgframe.Model(alpha=1, history=history).history
    return model.process(memory, mgframe.Random(1)).advance(bids)


def assert_chance(events, chance):
    assert abs(events.mean() - chance) < 4 * np.sqrt(chance * (1 - chance) / events.size)


def test_true_history_shifts_the_signs_in():
    assert list(follow("true", [1, 2, -0.5, 3, 1e-9], memory=3)) == [1, 3, 6, 5, 3]


@pytest.mark.parametrize("history", ["true", "consistent-fake:zeta=0", "inconsistent-fake:zeta=0"])
def test_a_bid_of_zero_is_a_fair_coin(history):
    seen = follow(history, np.zeros(STEPS))
    assert_chance(seen & 1, 0.5)
    np.testing.assert_array_equal(seen[1:] >> 1, seen[:-1] & 15)


@pytest.mark.parametrize("zeta, kappa", [(0.3, 1), (0.5, 2), (1, 1)])
def test_consistent_fake(zeta, kappa):
    seen = follow(f"consistent-fake:zeta={zeta},kappa={kappa}", np.full(STEPS, 0.4))
    assert_chance(seen & 1, ndtr((1 - zeta) * 0.4 / (zeta * kappa)))
    np.testing.assert_array_equal(seen[1:] >> 1, seen[:-1] & 15)


@pytest.mark.parametrize("memory", [4, 5])
@pytest.mark.parametrize("zeta, kappa", [(0.3, 1), (0.5, 2), (1, 1)])
def test_inconsistent_fake_reads_each_past_bid_afresh(zeta, kappa, memory):
    cycle = np.array([0.4, -0.2, 0, 0.9, -0.7, 0.1, 0.3])
    seen = follow(f"inconsistent-fake:zeta={zeta},kappa={kappa}", np.tile(cycle, 30_000), memory)
    chances = ndtr((1 - zeta) * cycle[::-1] / (zeta * kappa))
    last, before = seen[6::7], seen[5::7]
    for age in range(memory):
        assert_chance(last >> age & 1, chances[age])
        if age:
            assert_chance(last >> age & last >> (age - 1) & 1, chances[age] * chances[age - 1])
            assert_chance(last >> age & before >> (age - 1) & 1, chances[age] ** 2)


def test_history_models_meet_the_same_tables():
    true, fake = (
        mgframe.Simulation(mgframe.Game(agents=70, memory=4, history=history), seed=1).tables
        for history in ("true", "inconsistent-fake")
    )
    np.testing.assert_array_equal(true, fake)


def test_a_python_history_plays_like_the_native_one():
    class InPython(mgframe.History):
        def next(self, history, bid):
            return self.push(history, bid)

    python, native = (
        mgframe.Simulation(mgframe.Game(agents=20, memory=4, history=h), seed=1).advance(5000)
        for h in (InPython(), "true")
    )
    assert (native.bids == 0).any()
    np.testing.assert_array_equal(python.histories, native.histories)
