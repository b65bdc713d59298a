"""Small samples are measured many at a time, and no number shows it."""

import numpy as np
import pytest
from mgframe_plugins.observables.bids import Volatility
from support import twin

import mgframe
from mgframe._measure import stacking
from mgframe._measure.checkpoint.saving import Checkpoints
from mgframe._measure.plan import make_plan
from mgframe._measure.sample import measure
from mgframe._measure.stacking import Measuring
from mgframe._parallel import sample_set
from mgframe._simulation.window import snapshot_steps
from mgframe._store import stored_point
from mgframe._sweep import filling

GAME = mgframe.Game(agents=33, memory=4)


@pytest.fixture(autouse=True)
def full_stacks_on_a_busy_machine(monkeypatch):
    monkeypatch.setattr(stacking, "_SECONDS_OF_A_STACK", 1e6)


def in_stacks(plan, count=9):
    """The samples, and how many came in each call."""
    measuring, samples, sizes = Measuring(plan), [], []
    while len(samples) < count:
        found = measuring.first_few(range(len(samples), count)[:5])
        samples, sizes = samples + found, [*sizes, len(found)]
    return samples, sizes


def assert_as_alone(samples, plan):
    for index, sample in enumerate(samples):
        alone = measure(plan, index)
        np.testing.assert_equal(vars(sample), vars(alone))
        for part in ("values", "axes", "drifts"):
            assert list(getattr(sample, part)) == list(getattr(alone, part))
        assert list(map(type, sample.values.values())) == list(map(type, alone.values.values()))


@pytest.mark.parametrize(
    "rules, burn_in, steps",
    [
        ({}, 100, 200),
        ({}, 0, 2),
        ({}, 7, 37),
        ({"agents": 1, "memory": 1}, 5, 129),
        ({"agents": 101, "memory": 9}, 0, 20_001),
        ({"agents": 1001, "noise": "additive:T=0.5"}, 10, 300),
        ({"histories": 100, "memory": None}, 10, 999),
        ({"strategies": 1}, 0, 100),
        ({"agents": 131, "strategies": 3}, 50, 300),
        ({"strategies": 9, "noise": "logit:T=1"}, 50, 300),
        ({"noise": "multiplicative:T=1", "spread": 0.5, "bias": 0.1}, 50, 300),
        ({"external_bid": 0.3, "payoff": "sign"}, 50, 300),
        ({"history": "inconsistent-fake:zeta=0.5", "tables": "gaussian"}, 50, 300),
        ({"tables": "mixed-memory:m=2", "noise": "additive:T=1"}, 50, 300),
        ({"learning": "majority:fraction=0.4"}, 50, 300),
    ],
)
def test_a_stack_gives_the_numbers_of_single_samples(rules, burn_in, steps):
    game = mgframe.Game(**{"agents": 33, "memory": 4} | rules)
    plan = make_plan(game, burn_in, steps, seed=3)
    samples, sizes = in_stacks(plan)
    assert sizes[1] >= 3
    assert_as_alone(samples, plan)


def test_stacks_of_regrown_tables(monkeypatch):
    monkeypatch.setenv("MGFRAME_TABLES", "regrown")
    samples, sizes = in_stacks(plan := make_plan(GAME, 10, 100, seed=1))
    monkeypatch.delenv("MGFRAME_TABLES")
    assert sizes == [1, 5, 3]
    assert_as_alone(samples, plan)


def test_a_stack_against_the_equations():
    burn_in, steps, half = 30, 150, 75
    samples, sizes = in_stacks(make_plan(GAME, burn_in, steps, seed=5), 6)
    assert sizes == [1, 5]
    for sample in samples[1:3]:
        simulation = mgframe.Simulation(GAME, seed=5, sample=sample.index)
        start = simulation.tables, simulation.valuations, simulation.history
        bids, seen, _ = (both[burn_in:] for both in twin.play(*start, burn_in + steps))
        times = burn_in + snapshot_steps(simulation._market, steps)
        valuations = np.array([twin.play(*start, time)[2] for time in times])
        choices = np.where(valuations[..., 0] >= valuations[..., 1], 1, -1)
        visits = np.bincount(seen, minlength=16)
        both = sorted(set(seen[:half]) & set(seen[half:]))
        early = np.array([bids[:half][seen[:half] == history].mean() for history in both])
        late = np.array([bids[half:][seen[half:] == history].mean() for history in both])
        expected = {
            "c": choices[:64].mean(axis=0) @ choices[64:].mean(axis=0) / 33,
            "phi": (choices == choices[0]).all(axis=0).mean(),
            "sigma2": bids.var(),
            "H": np.average(early * late, weights=visits[both]),
            "mu2": 16 * (visits * (visits - 1)).sum() / (steps * (steps - 1)),
        }
        assert {name: sample.values[name] for name in expected} == pytest.approx(expected, 1e-12)
        overlaps = (choices[1:] * choices[:-1]).mean(axis=1)
        batches = np.split(overlaps[-63:], np.arange(1, 8) * 63 // 8)
        noise = np.std([batch.mean() for batch in batches], ddof=1) / 2
        drift = overlaps[-63:].mean() - overlaps[:63].mean()
        assert sample.drifts["c"] == pytest.approx((drift, noise), 1e-9)


class Ups(mgframe.Observable):
    def start(self):
        self.ups = 0

    def add(self, block):
        self.ups += (block.bids > 0).sum(axis=-1)

    def result(self):
        return self.ups


@mgframe.stacked
class Shares(Ups):
    def add(self, block):
        self.ups += block.group_bids[..., 1].sum(axis=-1) + block.snapshot_steps[..., 0]
        self.ups += block.valuations[..., -1, 0, 0] + block.histories[..., -1]


class Doubled(Volatility):
    def result(self):
        variance = super().result()
        assert type(variance) is float
        return 2 * variance


@pytest.mark.parametrize("observe", [[Shares], [Shares, Ups, Doubled, "bids", "per-agent", "chi"]])
def test_other_observables_take_part(observe):
    plan = make_plan(GAME.replace(tables="mixed-memory:m=2"), 20, 100, observe, seed=1)
    samples, sizes = in_stacks(plan)
    assert sizes == [1, 5, 3]
    assert_as_alone(samples, plan)


@mgframe.stacked
class SumsOverSamples(Ups):
    def result(self):
        return np.sum(self.ups)


@mgframe.stacked
class MixesSamples(Ups):
    def result(self):
        return self.ups - np.mean(self.ups)


@mgframe.stacked
class Replays(Ups):
    def result(self):
        return self.ups + sum(block.bids.sum() for block in self.window.replay())


@pytest.mark.parametrize("wrong", [SumsOverSamples, MixesSamples, Replays])
def test_a_wrongly_marked_observable_is_measured_alone(wrong):
    samples, sizes = in_stacks(plan := make_plan(GAME, 20, 100, wrong, seed=1))
    assert sizes == [1] * 9
    assert_as_alone(samples, plan)


def test_only_an_observable_can_be_stacked():
    with pytest.raises(mgframe.PluginError, match="remove it from Noise"):
        mgframe.stacked(mgframe.Noise)


class Picky(Ups):
    def result(self):
        if self.ups % 4 == 0:
            raise ValueError("not this one")
        return self.ups


def test_a_failure_stays_with_its_sample():
    settings = {"agents": 33, "memory": 4, "steps": 100, "samples": 30, "seed": 1}
    ups = mgframe.sweep(settings | {"observe": [Ups]}, jobs=1)[0]["ups"].samples
    with pytest.warns(UserWarning, match="failed samples"):
        (result,) = mgframe.sweep(settings | {"observe": [Picky]}, jobs=1)
    assert list(result.failures) == np.flatnonzero(ups % 4 == 0).tolist() != []
    assert result["picky"].samples.tolist() == ups[ups % 4 != 0].tolist()


def test_slow_samples_are_handed_in_one_by_one(monkeypatch):
    monkeypatch.setattr(stacking, "_SECONDS_OF_A_STACK", 1e-6)
    assert in_stacks(make_plan(GAME, 20, 100, seed=1))[1] == [1] * 9


@pytest.mark.parametrize("samples", [40, pytest.param(1100, marks=pytest.mark.slow)])
def test_neither_jobs_nor_a_folder_change_a_number(samples, tmp_path, monkeypatch):
    # So 40 samples run on two threads, and 1100 on two processes.
    monkeypatch.setattr(sample_set, "_TINY_COST", 1e5)
    monkeypatch.setattr(sample_set, "_SHARE_IF_STACKED", 1)

    def run(**how):
        game = GAME.replace(noise="additive:T=1")
        return mgframe.run(game, burn_in=10, steps=150, samples=samples, seed=1, **how).to_dict()

    expected = run(jobs=1)
    assert run(jobs=2) == expected
    assert run(jobs=2, out=tmp_path / "stacked") == expected
    if samples < 100:
        assert run(jobs=1, out=tmp_path / "ready to save", checkpoint=0.001) == expected
    assert mgframe.load(tmp_path / "stacked")[0].to_dict() == expected


def test_points_that_differ_in_their_seed_share_stacks(tmp_path, monkeypatch):
    rows, play = [], stacking.Stack.play
    monkeypatch.setattr(stacking.Stack, "play", lambda *given: rows.append(play(*given)))
    settings = {"agents": 33, "memory": [3, 4], "steps": [90, 100], "samples": [1, 2]}
    results = mgframe.sweep(settings | {"seed": [*range(6)]}, out=tmp_path, jobs=1)
    assert len(rows) > 30
    for result in results[::5]:
        known = result.parameters
        how = {key: known[key] for key in ("steps", "samples", "seed")}
        alone = mgframe.run(GAME.replace(memory=known["memory"]), **how)
        assert result.to_dict() == alone.to_dict()
    assert mgframe.load(tmp_path).to_dict() == results.to_dict()


def test_many_samples_are_summed_as_they_are_stored(tmp_path, monkeypatch):
    settings = {"agents": 33, "memory": 4, "steps": 100, "samples": [30, 45], "seed": 1, "jobs": 1}
    settings["target_error"] = {"c": 0.012}
    expected = mgframe.sweep(settings).to_dict()
    monkeypatch.setattr(filling, "_READ_AT_ONCE", 10)
    assert mgframe.sweep(settings).to_dict() == expected
    monkeypatch.setattr(stored_point, "read_sample", None)
    assert mgframe.sweep(settings | {"samples": 45}).to_dict()["points"] == expected["points"][1:]


@pytest.mark.parametrize("brief, saved", [(1e6, [0]), (1e-6, [*range(9)])])
def test_only_brief_samples_do_without_checkpoints(brief, saved, tmp_path, monkeypatch):
    ready, measure = [], Checkpoints.measure
    monkeypatch.setattr(stacking, "_BRIEF_SECONDS", brief)
    monkeypatch.setattr(
        Checkpoints, "measure", lambda *given: ready.append(given[-1]) or measure(*given)
    )
    how = {"samples": 9, "steps": 100, "jobs": 1, "checkpoint": 1e6}
    assert mgframe.run(GAME, observe=Ups, out=tmp_path, **how).samples_done == 9
    assert ready == saved
