"""Sweeps: what they store, and what they survive."""

import csv
import errno
import io
import json
import os
import random
import re
import signal
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from support.commands import COMMAND, ROOT, command, strict_json
from support.experiments import MANY, SMALL, kept, stamps

import mgframe
from mgframe._store.folder import Folder

FLAKY = """
import os, mgframe
class Flaky(mgframe.Observable):
    def result(self):
        if self.window.game.memory == 5 and os.environ.get("FLAKY"):
            raise RuntimeError("[bold]no luck")
        return 1.0
@mgframe.hookimpl
def mgframe_components():
    return [Flaky]
"""


def test_points_equal_runs(tmp_path):
    swept = mgframe.sweep(SMALL | {"observe": ["bids"]}, out=tmp_path)
    for point, memory in zip(swept, (4, 5), strict=True):
        game = mgframe.Game(agents=33, memory=memory)
        alone = mgframe.run(game, steps=4000, burn_in=500, samples=3, seed=1, observe="bids")
        assert point.to_dict() == alone.to_dict()
    assert mgframe.load(tmp_path).to_dict() == swept.to_dict()


def test_extending_computes_only_what_is_missing(tmp_path):
    unseeded = {key: value for key, value in SMALL.items() if key != "seed"}
    seed = mgframe.sweep(unseeded, out=tmp_path / "a")[0].parameters["seed"]
    before, more = stamps(tmp_path / "a"), {"memory": [3, 4, 5], "samples": 4}
    extended = mgframe.sweep(unseeded | more, out=tmp_path / "a")
    assert kept(before, tmp_path / "a") and len(stamps(tmp_path / "a")) == 12
    fresh = mgframe.sweep(SMALL | more | {"seed": seed}, out=tmp_path / "b")
    assert extended.to_dict() == fresh.to_dict()


@pytest.mark.slow
def test_kills_and_ctrl_c_lose_nothing(tmp_path):
    (tmp_path / "many.toml").write_text(MANY)
    out, rng = tmp_path / "out", random.Random(1)
    for stop in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGKILL):
        before = stamps(out)
        process = subprocess.Popen(
            [COMMAND, "sweep", tmp_path / "many.toml", "--out", out],
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        wanted = len(before) + rng.randint(1, 10)
        while len(stamps(out)) < wanted and process.poll() is None:
            time.sleep(rng.uniform(0, 0.005))
        process.send_signal(stop)
        assert process.wait() == (130 if stop == signal.SIGINT else -stop)
        assert kept(before, out)
    assert "/40 partial" in command("show", out).stdout
    before = stamps(out)
    resumed = command("sweep --json --out", out, tmp_path / "many.toml")
    assert kept(before, out)
    undisturbed = mgframe.sweep(tmp_path / "many.toml", out=tmp_path / "calm")
    assert strict_json(resumed.stdout) == undisturbed.to_dict()


@pytest.mark.parametrize(
    "pattern", ["*/*/sample-000001.json", "*/*/*1.*.npy", "*/*/point.json", "*/*/theory*", "*.json"]
)
@pytest.mark.filterwarnings("ignore:1 stored points")
@pytest.mark.parametrize("harm", ["truncate", "digit"])
def test_only_damaged_work_is_repeated(tmp_path, pattern, harm):
    settings = SMALL | {"observe": "bids"}
    expected = mgframe.sweep(settings, out=tmp_path).to_dict()
    victim = next(tmp_path.glob(pattern))
    content = victim.read_bytes()
    digit = re.compile(rb"[0-7]").search(content, 20).start()
    rest = bytes([content[digit] ^ 1]) + content[digit + 1 :]
    harmed = content[:digit] + rest * (harm == "digit")
    assert harmed != content
    victim.write_bytes(harmed)
    before = {file: stamp for file, stamp in stamps(tmp_path).items() if "000001" not in file.name}
    if "sample" in victim.name:
        assert mgframe.load(tmp_path).partial
    assert mgframe.sweep(settings, out=tmp_path).to_dict() == expected
    assert victim.read_bytes() != harmed and kept(before, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("room", range(11))
def test_a_full_disk(tmp_path, monkeypatch, room):
    files, rename = iter(range(100)), os.replace

    def fill_up(path, target):
        if next(files) >= room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        rename(path, target)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(os, "replace", fill_up)
        mgframe.sweep(SMALL, out=tmp_path / "a")
    assert not list(tmp_path.rglob("*.unfinished"))
    if room:
        assert mgframe.load(tmp_path / "a").partial == (room < 10)
    before = stamps(tmp_path / "a")
    resumed, calm = (mgframe.sweep(SMALL, out=tmp_path / name) for name in "ab")
    assert resumed.to_dict() == calm.to_dict() and kept(before, tmp_path / "a")


@pytest.mark.slow
def test_failures_and_changed_plugins(tmp_path):
    plugin, file, out = tmp_path / "flaky.py", tmp_path / "flaky.toml", tmp_path / "out"
    plugin.write_text(FLAKY)
    file.write_text('N = 9\nM = [4, 5]\nsamples = 2\nplugin = "flaky.py"\nobserve = "flaky"')
    failed = command("sweep --json --out", out, file, status=1, env={"FLAKY": "1"})
    assert "[bold]no luck (flaky.py, line 6)" in failed.stderr
    good, bad = strict_json(failed.stdout)["points"]
    assert (good["samples_done"], bad["samples_done"], len(bad["failures"])) == (2, 0, 2)
    assert "no luck" in command("show", out).stderr
    command("sweep --out", out, file)
    assert not list(out.rglob("failed*"))

    before = stamps(out)
    plugin.write_text(FLAKY.replace("1.0", "2.0"))
    assert "2 stored points have other" in command("sweep --out", out, file).stderr
    assert kept(before, out)
    assert [point["flaky"].mean for point in mgframe.load(out)] == [2, 2]
    assert [point["flaky"].mean for point in mgframe.load(out, everything=True)] == [2, 2, 1, 1]


def test_changed_settings_keep_older_samples(tmp_path):
    first = mgframe.sweep(SMALL, out=tmp_path)
    with pytest.warns(UserWarning, match="stay as they are"):
        longer = mgframe.sweep(SMALL | {"steps": 5000}, out=tmp_path)
        before = stamps(tmp_path)
        assert mgframe.sweep(SMALL, out=tmp_path).to_dict() == first.to_dict()
    assert longer[0]["c"].mean != first[0]["c"].mean
    assert stamps(tmp_path) == before and len(before) == 12


def test_notebook_code_and_state_are_part_of_a_point(tmp_path):
    def define(body, factor, offset):
        scope = {"mgframe": mgframe, "__name__": "__main__", "FACTOR": factor}
        scope["offset"] = random.random()  # a variable that only shares an attribute's name
        exec(f"class Mine(mgframe.Observable):\n def result(self): return {body}", scope)
        instance = scope["Mine"]()
        instance.offset = np.array([offset])
        settings = SMALL | {"memory": 4, "observe": [instance]}
        return mgframe.sweep(settings, out=tmp_path, jobs=1)[0]["mine"].mean

    body = "FACTOR + self.offset[0]"
    assert define(body, 1, 0) == define(body, 1, 0) == 1
    assert len(stamps(tmp_path)) == 3
    with pytest.warns(UserWarning, match="stay as they are"):
        assert [define(body, 2, 0), define(body, 2, 5), define(f"-{body}", 2, 5)] == [2, 7, 3]


def test_a_folder_in_use_or_of_other_files_is_refused(tmp_path):
    with Folder(tmp_path).writing(), pytest.raises(mgframe.InputError, match="another mgframe"):
        mgframe.sweep(SMALL, out=tmp_path)
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(mgframe.InputError, match=r"thesis\.tex"):
        mgframe.sweep(SMALL, out=tmp_path)
    assert not (tmp_path / "points").exists()


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "mgframe.json").write_text('{"format": 2}')
    for use in (mgframe.load, lambda out: mgframe.sweep(SMALL, out=out)):
        with pytest.raises(mgframe.InputError, match="upgrade"):
            use(tmp_path)


@pytest.mark.slow
def test_executors(tmp_path):
    expected = mgframe.sweep(SMALL, out=tmp_path / "local").to_dict()
    for number, pool in enumerate(
        [ThreadPoolExecutor(3), ProcessPoolExecutor(2, get_context("spawn"))]
    ):
        with pool:
            assert (
                mgframe.sweep(SMALL, out=tmp_path / str(number), executor=pool).to_dict()
                == expected
            )


@pytest.mark.slow
def test_a_dry_run_writes_nothing(tmp_path):
    (tmp_path / "many.toml").write_text(MANY)
    forecast = strict_json(command("sweep many.toml --dry-run --json", cwd=tmp_path).stdout)
    assert [point["samples_to_do"] for point in forecast["points"]] == [40, 40, 40]
    assert forecast["seconds"] > 0 and forecast["bytes"] > 0
    assert (
        "3 points, 120 samples to do" in command("sweep many.toml --dry-run", cwd=tmp_path).stdout
    )
    assert os.listdir(tmp_path) == ["many.toml"]


@pytest.mark.slow
def test_run_adds_to_a_folder(tmp_path):
    runs = [strict_json(command(f"run -N 9 -M {m} --json --out", tmp_path).stdout) for m in (3, 4)]
    assert strict_json(command("show --json", tmp_path).stdout)["points"] == runs


@pytest.mark.slow
def test_exports(tmp_path):
    class Tagged(mgframe.Noise):
        tag: str = "=1+1"

        def mean_choice(self, q):
            return np.sign(q)

    results = mgframe.sweep(SMALL | {"noise": ["none", Tagged()]}, out=tmp_path)
    rows = list(csv.DictReader(io.StringIO(command("show --csv", tmp_path).stdout)))
    assert [float(row["c"]) for row in rows] == [point["c"].mean for point in results]
    assert [row["noise.tag"] for row in rows] == ["", "'=1+1"] * 2
    frame = results.to_pandas()
    assert list(frame["phi_error"]) == [point["phi"].error for point in results]
    assert frame["c_theory"][2] == results[2].theory["c"]
    data = results.to_xarray()
    assert dict(data.sizes) == {"noise": 2, "memory": 2, "rho_x": 60}
    assert data["H"].sel(memory=5, noise="none") == results[2]["H"].mean


FIXTURE = ROOT / "tests" / "stored"


def test_format_1_opens_whole():
    expected = json.loads((FIXTURE / "format-1.expected.json").read_text())
    loaded = mgframe.load(FIXTURE / "format-1").to_dict()
    for point, stored in zip(loaded["points"], expected["points"], strict=True):
        later = {"learning": "standard", "external_bid": 0, "comfort": 0.5, "population": "none"}
        later["histories"] = 2 ** stored["parameters"]["memory"]
        assert {key: point["parameters"].pop(key) for key in later} == later
        assert set(stored.pop("warnings")) <= set(point["warnings"])
        assert {key: point[key] for key in stored} == stored


@pytest.mark.slow
def test_dynamics_still_writes_the_keys_of_format_1(tmp_path):
    with np.load(FIXTURE / "dynamics-1.npz") as stored:
        record = json.loads(stored["record"].item())
        known = record["parameters"]
        game = mgframe.Game(**{key: known[key] for key in ("agents", "memory", "spread")})
        how = {key: known[key] for key in ("until", "every", "kick_at", "samples", "seed")}
        mgframe.dynamics(game, **how, effort=0.5).save(tmp_path / "new.npz")
        with np.load(tmp_path / "new.npz") as written:
            assert {key: written[key].shape for key in stored} == {
                k: stored[k].shape for k in stored
            }
            np.testing.assert_allclose(written["simulation_C"], stored["simulation_C"])
            new_record = json.loads(written["record"].item())
    for key, part in record.items():
        assert not isinstance(part, dict) or part.keys() <= new_record[key].keys()
    assert record.keys() <= new_record.keys() and new_record["format"] == record["format"] == 1


@pytest.mark.filterwarnings("error")
def test_a_stored_sample_is_rerun_from_its_record():
    for point in mgframe.load(FIXTURE / "format-1"):
        again = point.rerun(1)
        np.testing.assert_array_equal(again["bids"], point["bids"].samples[1])
        assert again["c"] == pytest.approx(point["c"].samples[1])
