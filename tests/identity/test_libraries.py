"""Another NumPy or Numba may draw other numbers from a seed, and mgframe says so."""

import sys
from importlib import metadata

import numpy as np
import pytest
from support.experiments import SMALL, kept, stamps

import mgframe
from mgframe._identity import libraries
from mgframe._identity.shipping import pack
from mgframe._measure.checkpoint.saving import Checkpoints
from mgframe._measure.plan import make_plan
from mgframe._parallel.remote import run_samples
from mgframe._parallel.sample_set import SampleSet

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BOTH = f"NumPy {np.__version__} and 9.9"


class Tossers(mgframe.Population):
    def act(self, history, bids):
        bids[:] = self.rng.binomial(1, 0.5, len(bids))


GAME = mgframe.Game(N=9, M=2, population=Tossers())


def run(out, samples):
    return mgframe.run(GAME, burn_in=0, steps=400, samples=samples, seed=1, jobs=1, out=out)


def of_versions(result):
    return [w for w in result.warnings if getattr(w, "kind", "") == "library-versions"]


def test_a_point_records_them_and_tells_when_they_differ(tmp_path, monkeypatch):
    first = run(tmp_path, 2)
    assert first.provenance["numpy"] == np.__version__ and not of_versions(first)
    assert first.provenance["numba"] == metadata.version("numba")
    before = stamps(tmp_path)
    monkeypatch.setattr(np, "__version__", "9.9")
    assert BOTH in of_versions(run(tmp_path, 2))[0]
    assert not of_versions(mgframe.load(tmp_path)[0])  # all its samples are of one version
    run(tmp_path, 3)
    assert BOTH in of_versions(mgframe.load(tmp_path)[0])[0] and kept(before, tmp_path)


def test_the_standard_game_does_not_depend_on_them(tmp_path, monkeypatch):
    first = mgframe.sweep(SMALL, out=tmp_path)
    monkeypatch.setattr(np, "__version__", "9.9")
    assert mgframe.sweep(SMALL, out=tmp_path).to_dict() == first.to_dict()
    first[0].rerun(0)


def test_a_worker_with_another_version_says_so(monkeypatch):
    samples = SampleSet(make_plan(GAME, 0, 50, (), 1), [0])
    shipment = pack(samples.job, samples.plan.components)
    assert not run_samples([(shipment, 0)])[0].warnings
    monkeypatch.setattr(np, "__version__", "9.9")
    assert BOTH in run_samples([(shipment, 0)])[0].warnings[0]


def test_a_checkpoint_of_another_version_is_not_continued(tmp_path, monkeypatch):
    checkpoints, plan = Checkpoints(tmp_path, 1e-9, "stamp"), make_plan(GAME, 0, 50, (), 1)
    checkpoints.measure(plan, 0)
    monkeypatch.setattr(libraries, "_installed_numba", lambda: "9.9")
    monkeypatch.delitem(sys.modules, "numba", raising=False)
    with pytest.warns(UserWarning, match="Numba .* and 9.9.* starts again"):
        checkpoints.measure(plan, 0)
