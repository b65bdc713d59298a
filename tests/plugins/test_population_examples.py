"""The populations in examples/ compile, and do what can be worked out by hand."""

import numpy as np
import pytest
from support.commands import ROOT

import mgframe

pytestmark = pytest.mark.slow


def game(file, population, **settings):
    mgframe.load_plugin(ROOT / "examples" / file)
    return mgframe.Game(population=population, **settings)


def test_imitators_who_see_everyone_bid_as_one():
    def bids(reach):
        ring = game("imitators.py", f"imitators:reach={reach}", N=21, M=6)
        simulation = mgframe.Simulation(ring, seed=1)
        return simulation.advance(300), simulation.population

    alone, population = bids(0)
    assert np.allclose(alone.bids, population.table[alone.histories].sum(axis=1) / np.sqrt(21))
    assert population.result() == {"imitating": 0}
    together, population = bids(10)
    assert np.median(abs(together.bids)) == pytest.approx(np.sqrt(21))
