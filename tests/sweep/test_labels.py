"""Unfinished work is never called complete, and no work is lost to its surroundings."""

import errno
import io
import json
import re
import shutil
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from support.commands import ROOT, command

import mgframe
from mgframe._base import machine, progress
from mgframe._base.messages import kind_of
from mgframe._measure.lengths import released_burn_in
from mgframe._simulation import heartbeat
from mgframe._store import stored_point
from mgframe._store.loading import read_folders
from mgframe._sweep.forecast import forecast
from mgframe._sweep.reader import read_experiment
from mgframe._sweep.sweep import sweep_into

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TINY = {"N": 9, "M": 3, "steps": 300, "burn_in": 0, "samples": 4, "seed": 1, "jobs": 1}


def test_a_sweep_needs_no_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bare = mgframe.sweep(TINY)
    assert not list(tmp_path.iterdir())
    assert bare.to_dict() == mgframe.sweep(TINY, out="kept").to_dict()
    for needs_one in ({"part": "1/2"}, {"checkpoint": 5}):
        with pytest.raises(mgframe.InputError, match="need a result folder"):
            mgframe.sweep(TINY, **needs_one)


def test_a_killed_target_is_partial_with_all_its_samples(tmp_path):
    mgframe.sweep(TINY | {"samples": 8, "target_error": {"c": 0.02}}, out=tmp_path)
    manifest = json.loads((tmp_path / "mgframe.json").read_text())
    assert manifest["points"][0]["samples"] > 20
    manifest["points"][0]["samples"] = 8  # as a kill leaves it
    (tmp_path / "mgframe.json").write_text(json.dumps(manifest))
    assert not mgframe.load(tmp_path).partial
    for kept in (20, 8):
        for file in sorted(tmp_path.glob("points/*/sample-*"))[kept:]:
            file.unlink()
        (point,) = mgframe.load(tmp_path)
        assert point.partial and point.samples_done == kept


def test_an_empty_manifest_hides_no_missing_point(tmp_path):
    mgframe.sweep(TINY | {"M": [2, 3, 4], "samples": 1}, out=tmp_path, part="1/3")
    (tmp_path / "mgframe.json").write_text("")
    with pytest.warns(UserWarning, match="mgframe.json' is damaged"):
        results = mgframe.load(tmp_path)
    assert results.partial and sorted(point.samples_done for point in results) == [0, 0, 1]


def test_parts_of_two_experiments_do_not_share_a_folder(tmp_path):
    mgframe.sweep(TINY, out=tmp_path, part="1/2")
    with pytest.raises(mgframe.InputError, match="in use by the parts of another experiment"):
        mgframe.sweep(TINY | {"M": 4}, out=tmp_path, part="1/2")
    assert len(list(tmp_path.glob("points/*"))) == 1
    longer = TINY | {"samples": 6}
    for part in ("1/2", "2/2"):
        last = mgframe.sweep(longer, out=tmp_path, part=part)
    assert not last.partial
    with pytest.warns(UserWarning, match="other settings"):
        assert mgframe.sweep(TINY | {"M": 4}, out=tmp_path, part="1/2")[0].samples_done == 2


def test_a_part_reads_only_its_own_samples(tmp_path, monkeypatch):
    mgframe.sweep(TINY, out=tmp_path, part="1/3")
    others, read, real = {0, 3}, set(), stored_point.read_sample
    monkeypatch.setattr(stored_point, "read_sample", lambda *a: read.add(a[1]) or real(*a))
    results, stored = sweep_into(tmp_path, TINY, None, 1, "2/3", False, None, False, None)
    assert (results[0].samples_done, stored) == (1, 3) and read and not read & others


def test_a_table_loads_no_series(tmp_path):
    mgframe.sweep(TINY | {"steps": 300_000, "observe": "bids"}, out=tmp_path)
    whole = mgframe.load(tmp_path)[0]
    tracemalloc.start()
    table = read_folders(tmp_path, False, series=False)[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < whole["bids"].samples[0].nbytes and table["c"].mean == whole["c"].mean
    assert list(table) == list(whole)
    with next(tmp_path.glob("points/*/*.npy")).open("r+b") as damaged:
        damaged.write(b"x")
    assert read_folders(tmp_path, False, series=False).partial


def test_a_dry_run_is_no_shorter_than_its_longest_sample(tmp_path):
    expected = forecast(TINY | {"steps": [100, 10**9], "samples": 1}, tmp_path, jobs=2)
    assert expected["jobs"] == 2 and expected["seconds"] == expected["points"][1]["seconds"]


def test_a_dry_run_of_a_population_with_any_histories(tmp_path):
    class Tossers(mgframe.Population):
        def act(self, history, bids):
            bids[:] = 1

        def bytes_needed(self, game):
            return 10**8

    experiment = {"N": 9, "P": 10, "population": Tossers(), "steps": 1000, "samples": 1}
    (point,) = forecast(experiment, tmp_path, jobs=1)["points"]
    assert point["bytes"] > 10**8 and point["seconds"] > 0


def test_slurm_s_variables_are_obeyed(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert machine.usable_cores() == 1
    for name in ("SLURM_MEM_PER_CPU", "SLURM_MEM_PER_NODE"):
        with monkeypatch.context() as job:
            job.setenv(name, "200")
            assert machine.available_memory() < 200 << 20
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")  # all of the node's
    assert machine.available_memory() > 200 << 20


def test_a_stale_file_is_read_again(tmp_path, monkeypatch):
    expected = mgframe.sweep(TINY | {"steps": 2000, "observe": "bids"}, out=tmp_path).to_dict()
    failed, real = set(), Path.read_bytes

    def stale_once(path):
        if path not in failed:
            failed.add(path)
            raise OSError(errno.ESTALE, "Stale file handle")
        return real(path)

    monkeypatch.setattr(Path, "read_bytes", stale_once)
    assert mgframe.load(tmp_path).to_dict() == expected and len(failed) > 8


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), BrokenPipeError()])
def test_the_work_outlives_its_log(monkeypatch, error):
    class Broken(io.StringIO):
        tried = False

        def write(self, text):
            self.tried = True
            raise error

    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", -1)
    monkeypatch.setattr(sys, "stderr", Broken())
    assert not mgframe.sweep(TINY, progress=True).partial and sys.stderr.tried


def test_the_progress_line_says_what_a_sample_is_doing(capsys):
    class Preparing(mgframe.Observable):
        def result(self):
            heartbeat.doing("warming up")
            heartbeat.doing("a trifle", 1.0)
            return 0.0

    mgframe.sweep(TINY | {"observe": Preparing, "jobs": 2}, progress=True)
    said = capsys.readouterr().err
    assert said.count("warming up") == 1 and "trifle" not in said


def test_old_default_lengths_get_one_line_with_the_cure(tmp_path):
    game = {"N": 17, "M": 6, "S": 8, "history": "inconsistent-fake"}
    old, rest = released_burn_in(mgframe.Game(**game)), {"samples": 1, "seed": 1, "jobs": 1}
    (stored,) = mgframe.sweep(game | rest | {"burn_in": old, "steps": 2 * old}, out=tmp_path)
    with pytest.warns(UserWarning, match="old default lengths") as said:
        (longer,) = mgframe.sweep(game | rest, out=tmp_path)
    assert len(said) == 1 and longer.parameters["burn_in"] > old
    cure = dict(re.findall(r'(burn_in|steps) = "?(\w+)', str(said[0].message)))
    with pytest.warns(UserWarning, match="other settings"):
        assert mgframe.sweep(game | rest | cure, out=tmp_path)[0].to_dict() == stored.to_dict()


def test_stored_points_keep_their_theory(tmp_path):
    home = shutil.copytree(ROOT / "tests" / "stored" / "half-finished", tmp_path / "h")
    experiment = read_experiment(home / "built-in.toml") | {"jobs": 1}
    resumed = mgframe.sweep(experiment, out=home / "built-in")
    assert {point.parameters["closure"] for point in resumed} == {"all-orders"}
    asked = mgframe.sweep(experiment | {"closure": "best"}, out=home / "built-in")
    assert {point.parameters["closure"] for point in asked} == {"best"}


OWN_RNG = np.random.default_rng(0)


class OwnTables(mgframe.Tables):
    def draw(self, game, histories, rng):
        return OWN_RNG.choice([-1, 1], (len(histories), game.strategies, game.agents))


class Collecting(mgframe.Observable):
    seen = []  # noqa: RUF012

    def add(self, block):
        self.seen.append(block.bids.var())

    def result(self):
        return np.mean(self.seen)


class Innocent(Collecting):
    def start(self):
        self.seen = []


def no_repeat(result):
    return [text for text in result.warnings if kind_of(text) == "no-repeat"]


@pytest.mark.parametrize(
    ("game", "observe", "culprit"),
    [
        ({"tables": OwnTables()}, [Innocent], "tables 'own-tables'"),
        ({}, [Collecting, Innocent], "observable 'collecting'"),
        ({}, [Innocent], None),
    ],
)
def test_a_plugin_that_does_not_repeat_is_named(tmp_path, game, observe, culprit):
    how = {"steps": 300, "burn_in": 0, "samples": 2, "observe": observe, "jobs": 1}
    swept = mgframe.sweep({"N": 9, "M": [2, 3]} | game | how, out=tmp_path)
    alone = mgframe.run(mgframe.Game(N=9, M=2, **game), **how)
    for result in (alone, *swept, *mgframe.load(tmp_path)):
        said = no_repeat(result)
        assert [text.split(" does not")[0] for text in said] == [f"the {culprit}"] * bool(culprit)


OWN_GENERATOR = """
import numpy as np, mgframe
RNG = np.random.default_rng(0)
class Own(mgframe.Observable):
    def result(self): return RNG.random()
@mgframe.hookimpl
def mgframe_components(): return [Own]
"""


@pytest.mark.slow
def test_the_first_part_already_says_so(tmp_path):
    (tmp_path / "own.py").write_text(OWN_GENERATOR)
    (tmp_path / "e.toml").write_text('N = 9\nM = 3\nobserve = "own"\nplugin = "own.py"\njobs = 1')
    (line,) = command("sweep e.toml --part 1/8", cwd=tmp_path).stderr.splitlines()
    assert "'own' does not repeat" in line
