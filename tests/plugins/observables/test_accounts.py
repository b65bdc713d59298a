"""Each group's numbers, each agent's, and the attendance."""

import numpy as np
import pytest

import mgframe
from mgframe import Game, Group

LENGTHS = {"burn_in": 200, "steps": 600, "samples": 2, "seed": 1, "jobs": 1}


class Stubborn(mgframe.Population):
    def act(self, history, bids):
        bids[:] = np.where(np.arange(len(bids)) == 0, 1, -0.5)

    def result(self):
        return {"gain": 7.0, "mood": 1.0}


MIX = Game(
    M=3,
    groups={
        "crowd": Group(20, learning="majority:fraction=0.25"),
        "nobody": 0,
        "stubborn": Group(3, population=Stubborn()),
        "rich": Group(8, strategies=3, memory=2),
    },
)


def test_the_numbers_of_each_group_and_agent():
    result = mgframe.run(MIX, observe=["per-agent", "attendance", "bids"], **LENGTHS)
    table, bids = result.per_agent(), result["bids"].samples
    assert list(table) == ["sample", "agent", "group", "gain", "win_rate", "frozen"]
    assert table["group"].tolist() == 2 * (["crowd"] * 20 + ["stubborn"] * 3 + ["rich"] * 8)
    assert table["frozen"].isna().tolist() == (table["group"] == "stubborn").tolist()
    first = table[table["agent"] == 20]
    np.testing.assert_allclose(first["gain"], -np.sqrt(31) * bids.mean(axis=1))
    np.testing.assert_allclose(first["win_rate"], (bids < 0).mean(axis=1))
    np.testing.assert_allclose(result["gain"].samples, -np.square(bids).mean(axis=1))
    heads = (31 + np.sqrt(31) * bids) / 2
    np.testing.assert_allclose(result["attendance"].samples, heads.mean(axis=1))
    np.testing.assert_allclose(result["attendance_sd"].samples, heads.std(axis=1))

    subsets = {name: table["group"] == name for name in ("crowd", "stubborn", "rich")}
    for name, rows in (subsets | {"crowd_majority": table["agent"] < 5}).items():
        means = table[rows].groupby("sample")[["gain", "win_rate", "frozen"]].mean()
        np.testing.assert_allclose(result[f"gain_{name}"].samples, means["gain"])
        np.testing.assert_allclose(result[f"win_rate_{name}"].samples, means["win_rate"])
        if name != "stubborn":
            assert result[f"phi_{name}"].samples.tolist() == means["frozen"].tolist()
    assert "c_stubborn" not in result and np.isnan(result["gain_nobody"].mean)
    assert not [warning for warning in result.warnings if "NaN" in warning]
    assert (result["own_gain_stubborn"].mean, result["mood_stubborn"].mean) == (7, 1)
    mean_c = (20 * result["c_crowd"].mean + 8 * result["c_rich"].mean) / 28
    assert result["c"].mean == pytest.approx(mean_c)


def test_c_of_the_majority_and_the_minority_agents():
    class Choices(mgframe.Observable):
        def start(self):
            self.halves = [[], []]

        def add(self, block):
            self.halves[block.half].extend(block.mean_choices)

        def result(self):
            return np.mean(self.halves[0], axis=0) * np.mean(self.halves[1], axis=0)

    game = Game(N=41, M=4, learning="majority:fraction=0.25")
    result = mgframe.run(game, observe=[Choices, "gain", "per-agent"], **LENGTHS)
    each = result["choices"].mean
    assert result["c_majority"].mean == pytest.approx(each[:10].mean())
    assert result["c_minority"].mean == pytest.approx(each[10:].mean())
    total = 10 * result["gain_majority"].mean + 31 * result["gain_minority"].mean
    assert total / 41 == pytest.approx(result["gain"].mean)
    assert result.per_agent()["group"].tolist() == 2 * (["majority"] * 10 + ["minority"] * 31)


def test_per_agent_values_are_stored_and_asked_for(tmp_path):
    settings = {"N": 9, "M": 2, "observe": ["per-agent"]} | LENGTHS
    del settings["jobs"]
    (fresh,) = mgframe.sweep(settings, out=tmp_path, jobs=1)
    assert mgframe.load(tmp_path)[0].per_agent().equals(fresh.per_agent())
    with pytest.raises(mgframe.InputError, match="observe='per-agent'"):
        mgframe.run(Game(N=9, M=2), **LENGTHS).per_agent()


def test_samples_from_before_the_groups_had_numbers_are_continued(tmp_path, monkeypatch):
    game = Game(N=21, M=3, tables="mixed-memory:m=2,fraction=0.5")
    with monkeypatch.context() as earlier:
        earlier.setattr(mgframe.Window, "subsets", {})
        mgframe.run(game, out=tmp_path, **LENGTHS)
    more = LENGTHS | {"samples": 3}
    continued, fresh = mgframe.run(game, out=tmp_path, **more), mgframe.run(game, **more)
    assert continued["c"].mean == fresh["c"].mean
    assert "c_long" in fresh and "c_long" not in continued
    assert any("c_long" in note and "left out" in note for note in continued.notes)
