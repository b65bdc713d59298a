"""Several writers in one folder, several folders as one, and stored work that is not shown."""

import errno
import multiprocessing
import shutil
import subprocess
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from support.commands import COMMAND, command, strict_json
from support.experiments import SMALL, kept, stamps
from verification.clusters import kill_parts

import mgframe
from mgframe._measure.recall import class_of

UNSEEDED = {key: value for key, value in SMALL.items() if key != "seed"}


@pytest.fixture(params=["with locks", "without"])
def locks(request, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSYS, "no locks here")

    if request.param == "without":
        monkeypatch.setattr("fcntl.flock", refuse)


def done(results):
    return [(point.samples_done, point.parameters["samples"]) for point in results]


@pytest.mark.parametrize("attempt", range(3))
def test_parts_agree_on_a_seed_and_give_one_plain_sweep(tmp_path, locks, attempt):
    settings = UNSEEDED | {"samples": 7, "jobs": 1}
    with ThreadPoolExecutor(4) as pool:
        list(
            pool.map(
                lambda k: mgframe.sweep(settings, out=tmp_path / "a", part=(k, 4)), range(1, 5)
            )
        )
    together = mgframe.load(tmp_path / "a")
    plain = mgframe.sweep(settings | {"seed": together[0].parameters["seed"]}, out=tmp_path / "b")
    assert together.to_dict() == plain.to_dict() and len(stamps(tmp_path / "a")) == 14


def test_parts_share_the_work_by_cost(tmp_path):
    settings = {"agents": 33, "memory": 4, "seed": 1, "burn_in": 0, "jobs": 1}
    cases = [{"steps": 2_000_000, "samples": 2}, {"steps": 100_000, "samples": 30}]
    shares = [
        mgframe.sweep(settings | {"cases": cases}, out=tmp_path / str(k), part=f"{k}/3")
        for k in (1, 2, 3)
    ]
    counts = Counter(tuple(point.samples_done for point in share) for share in shares)
    assert sorted(long for long, _ in counts.elements()) == [0, 1, 1]
    assert all(short < 7 if long else short > 15 for long, short in counts)
    assert done(mgframe.load(sorted(tmp_path.iterdir()))) == [(2, 2), (30, 30)]


@pytest.mark.slow
def test_parts_may_be_killed(tmp_path):
    experiment = 'agents = 257\nmemory = "5..6"\nsteps = 3e5\nsamples = 60\n'
    assert kill_parts(tmp_path, 5, experiment) == (0, 0)


@pytest.mark.parametrize(
    "how, message",
    [
        ({"part": "0/3"}, "from 1 to 3, not 0"),
        ({"part": "4/3"}, "from 1 to 3, not 4"),
        ({"part": "3"}, "write K/N"),
        ({"part": "/3"}, "write K/N"),
        ({"part": "1/2", "target_error": "c=0.1"}, "no part sees the whole error"),
    ],
)
def test_a_bad_part(tmp_path, how, message):
    with pytest.raises(mgframe.InputError, match=message):
        mgframe.sweep(SMALL, out=tmp_path / "out", **how)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_simultaneous_runs_keep_each_others_points(tmp_path, locks):
    def run(agents):
        mgframe.run(mgframe.Game(N=agents, M=3), steps=500, samples=2, jobs=1, out=tmp_path)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(run, range(1, 25)))
    assert sorted(point.parameters["agents"] for point in mgframe.load(tmp_path)) == [*range(1, 25)]


@pytest.mark.slow
def test_simultaneous_commands(tmp_path):
    line = [COMMAND, "run", "-M", "3", "--out", tmp_path, "-N"]
    runs = [subprocess.Popen([*line, str(n)], stdout=subprocess.DEVNULL) for n in (5, 7, 9)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert len(strict_json(command("show --json", tmp_path).stdout)["points"]) == 3


def test_fewer_samples_hide_nothing(tmp_path):
    mgframe.sweep(SMALL | {"samples": 4}, out=tmp_path)
    for read in (
        lambda: mgframe.sweep(SMALL | {"samples": 2}, out=tmp_path),
        lambda: mgframe.load(tmp_path),
    ):
        with pytest.warns(UserWarning, match="4 stored samples are left out.*--all"):
            assert done(read()) == [(2, 2)] * 2
    assert done(mgframe.load(tmp_path, everything=True)) == [(4, 4)] * 2


@pytest.mark.slow
def test_folders_as_one(tmp_path):
    a, b = tmp_path / "a", tmp_path / "b"
    mgframe.sweep(SMALL, out=a)
    mgframe.sweep(SMALL | {"memory": [5, 6], "samples": 5}, out=b)
    assert done(mgframe.load([a, b, a])) == [(3, 3), (5, 5), (5, 5)]
    assert len(strict_json(command("show --json", a, b).stdout)["points"]) == 3
    shutil.copytree(b, a, dirs_exist_ok=True)
    assert "1 stored points have other settings" in command("show", a).stderr
    assert done(mgframe.load(a, everything=True)) == [(5, 5), (5, 5), (3, 3)]


@pytest.mark.filterwarnings("ignore:.*stored points")
def test_an_earlier_point_stays_partial(tmp_path):
    mgframe.sweep(SMALL | {"memory": 4, "samples": 20}, out=tmp_path)
    for file in sorted(tmp_path.glob("points/*/sample*"))[5:]:
        file.unlink()
    mgframe.sweep(SMALL | {"memory": 5}, out=tmp_path)
    assert done(mgframe.load(tmp_path, everything=True)) == [(3, 3), (5, 20)]


def test_a_damaged_record_costs_one_point(tmp_path):
    mgframe.sweep(SMALL, out=tmp_path)
    next(tmp_path.glob("points/*/point.json")).write_text("{")
    before = stamps(tmp_path)
    with pytest.warns(UserWarning, match="point.json' is damaged"):
        results = mgframe.load(tmp_path)
    assert done(results) == [(3, 3)] and results.partial
    assert not mgframe.sweep(SMALL, out=tmp_path).partial and kept(before, tmp_path)


@pytest.mark.parametrize("name", [".gitkeep", ".ipynb_checkpoints", "desktop.ini"])
def test_a_folder_that_is_as_good_as_empty(tmp_path, name):
    (tmp_path / name).touch()
    assert not mgframe.sweep(SMALL, out=tmp_path).partial


@pytest.mark.filterwarnings("ignore:.*fork")
def test_forked_workers_do_not_keep_the_lock(tmp_path):
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        for samples in (2, 3):
            results = mgframe.sweep(SMALL | {"samples": samples}, out=tmp_path, executor=pool)
    assert done(results) == [(3, 3)] * 2


OWN_RULE = """
import mgframe
class Own(mgframe.Payoff):
    name = "sigh"
    def value(self, bids):
        return 2 * bids
@mgframe.hookimpl
def mgframe_components():
    return [Own]
"""


@pytest.mark.slow
def test_an_unfinished_run_needs_no_plugin_to_be_shown(tmp_path):
    (tmp_path / "own.py").write_text(OWN_RULE)
    command("run -N 65 -M 7 --plugin own.py --payoff sigh --jobs 1 --out out", cwd=tmp_path)
    for file in [*tmp_path.rglob("theory-*"), *tmp_path.rglob("sample-00000[1-9].json")]:
        file.unlink()
    shown = command("show out", cwd=tmp_path)
    assert "1 of 8" in shown.stderr and "sigh" not in shown.stderr and "theory" not in shown.stderr


def test_a_built_in_does_not_stand_in_for_a_plugin_of_its_name():
    record = {"kind": "population", "name": "q-learning", "package": None, "code": ""}
    with pytest.raises(mgframe.InputError, match="population 'q-learning' is not loaded"):
        class_of(record | {"parameters": {}})
    assert class_of(record | {"package": "mgframe 0.3.0"}).revision == 1
