"""The solver's compiled loops against NumPy."""

import numpy as np
import pytest
from mgframe_plugins.theory import _loops

import mgframe

RNG = np.random.default_rng(0)


def test_products():
    rows, weights = RNG.normal(size=(5, 2048)).astype(np.float32), RNG.normal(size=4)
    np.testing.assert_allclose(_loops.overlaps(rows, rows[1]), rows @ rows[1] / 2048, atol=1e-5)
    np.testing.assert_allclose(_loops.combine(weights, rows), weights @ rows[:4], atol=1e-5)


def test_back_substitution_inverts_the_bid_equations():
    weights = (RNG.poisson(0.8, (6, 7)) * RNG.uniform(0.5, 1, (6, 7))).astype(np.float32)
    weights[:, 6] += 1
    feedback = np.triu(RNG.normal(size=(7, 7)), 1)
    rows = [np.linalg.solve(np.eye(7) + w[:, None] * feedback.T, np.diag(w))[6] for w in weights]
    np.testing.assert_allclose(_loops.respond(weights, np.arange(6), feedback, 6), sum(rows))


def test_bids_in_a_bin_damp_each_other():
    process = mgframe.Model(alpha=1).history.process(1, mgframe.Random(1), 1)
    sums, weights, visits = np.empty((3, 2), np.float32)
    levels = np.array([0, 2], np.float32)
    _loops.play_bin(process, 1, 5, levels, 0, 0.3, mgframe.Random(1), sums, weights, visits)
    assert list(visits) == [0, 5]
    assert weights[1] == pytest.approx((1 - 0.7**5) / 0.3)
    assert list(sums) == pytest.approx([0, 2 * weights[1]])


def test_crossing_a_bin():
    signs = np.repeat(np.array([1, -1], np.float32), 32768)
    q, push = np.array([[1, -0.25, 5], [-4, 1, 0]], np.float32)
    first, mean = np.empty((2, 3), np.float32)
    _loops.cross_bin(q, push, 0, 0, 8, signs, mgframe.Random(1), first, mean)
    assert (list(first), list(mean)) == ([1, -1, 1], [-0.5, 0.5, 1])
