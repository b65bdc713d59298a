"""Folders that a release left half-finished, each with the samples of an unbroken run."""

import json
import shutil

import pytest
from support.commands import ROOT
from support.experiments import kept, stamps

import mgframe


# Any other version of the code may refuse a checkpoint, and then plays that sample from its start.
@pytest.mark.filterwarnings("ignore:the checkpoint .* another version")
@pytest.mark.parametrize("name", ["checkpoints"])
def test_it_continues_with_the_same_numbers(tmp_path, name):
    home = shutil.copytree(ROOT / "tests" / "stored" / name, tmp_path / name)
    out, expected = home / "experiment", json.loads((home / "experiment.expected.json").read_text())
    assert all("sample 1 at 32%" in point.warnings[-1] for point in mgframe.load(out))
    before = stamps(out)
    results = mgframe.sweep(home / "experiment.toml", out=out, jobs=1)
    assert kept(before, out) and len(list(out.glob("points/*"))) == len(expected)
    assert not list(out.rglob("*checkpoint*"))
    for point, samples in zip(results, expected, strict=True):
        for key, values in samples.items():
            assert point[key].samples.tolist() == pytest.approx(values, rel=1e-12)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_mixed_market_opens_whole_and_keeps_its_identity(tmp_path):
    home = shutil.copytree(ROOT / "tests" / "stored" / "groups", tmp_path / "groups")
    out, expected = home / "experiment", json.loads((home / "experiment.expected.json").read_text())
    before = stamps(out)
    (point,) = mgframe.sweep(home / "experiment.toml", out=out, jobs=1)
    assert stamps(out) == before
    assert point.per_agent()["gain"].tolist() == expected.pop("agent_gains")
    assert {key: point[key].samples.tolist() for key in expected} == expected
