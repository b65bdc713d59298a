"""Local processes that crash or are stopped, and the machine's limits."""

import multiprocessing
import signal
import subprocess
from concurrent.futures import ProcessPoolExecutor

import psutil
import pytest
from support.commands import COMMAND, ROOT, command, strict_json, wait_until
from support.experiments import CRASHING, MANY, SMALL, crashing_experiment, stamps

import mgframe
from mgframe._base import machine


@pytest.mark.slow
@pytest.mark.parametrize("samples", [3, 300])
def test_only_the_culprit_is_blamed(tmp_path, samples):
    crashing_experiment(tmp_path, samples)
    done = command("sweep e.toml --jobs 2 --json", status=1, cwd=tmp_path)
    points = strict_json(done.stdout)["points"]
    assert [point["samples_done"] for point in points] == [samples, 0, samples]
    assert [len(point["failures"]) for point in points] == [0, 1, 0]
    assert "ended its worker process" in done.stderr


@pytest.mark.slow
def test_fail_fast(tmp_path):
    crashing_experiment(tmp_path, 5)
    (tmp_path / "crashing.py").write_text(CRASHING.replace("os._exit(9)", "1 / 0"))
    done = command("sweep e.toml --jobs 1 --fail-fast --json", status=1, cwd=tmp_path)
    assert [point["samples_done"] for point in strict_json(done.stdout)["points"]] == [5, 0, 0]
    assert "ZeroDivisionError" in done.stderr


@pytest.mark.slow
def test_a_broken_executor_is_no_samples_fault(tmp_path):
    crashing_experiment(tmp_path, 3)
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with pool, pytest.raises(RuntimeError, match="takes no more work"):
        mgframe.sweep(tmp_path / "e.toml", out=tmp_path / "out", executor=pool)
    assert not list(tmp_path.rglob("failed*"))


@pytest.mark.slow
@pytest.mark.parametrize("history", ["delayed", "true"])
def test_sigterm_ends_like_ctrl_c(tmp_path, history):
    plugin, many = ROOT / "examples" / "delayed_history.py", MANY.replace("= 40", "= 4000")
    (tmp_path / "e.toml").write_text(f'{many}history = "{history}"\nplugin = "{plugin}"')
    line = [COMMAND, "sweep", "e.toml", "--jobs", "2"]
    sweep = subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    wait_until(lambda: stamps(tmp_path / "e"))
    everyone = [psutil.Process(sweep.pid), *psutil.Process(sweep.pid).children(recursive=True)]
    for process in everyone:  # as Slurm does
        process.send_signal(signal.SIGTERM)
    assert (sweep.communicate()[1], sweep.returncode) == ("interrupted\n", 143)
    assert not list(tmp_path.rglob("failed*")) and not list(tmp_path.rglob("*.unfinished"))


def run_with_a_python_history(seed):
    mgframe.load_plugin(ROOT / "examples" / "delayed_history.py")
    game = mgframe.Game(N=9, M=3, history="delayed")
    return mgframe.run(game, burn_in=0, steps=500, seed=seed, jobs=2)["c"].mean


@pytest.mark.slow
def test_run_inside_a_daemonic_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(run_with_a_python_history, [1]) == [run_with_a_python_history(1)]


@pytest.mark.parametrize(
    "own, files",
    [
        (
            "3:cpu,cpuacct:/job/step\n2:memory:/job/step",
            {
                "cpu,cpuacct/job/cpu.cfs_quota_us": 100_000,
                "cpu,cpuacct/job/cpu.cfs_period_us": 100_000,
                "cpu,cpuacct/job/step/cpu.cfs_quota_us": -1,
                "cpu,cpuacct/job/step/cpu.cfs_period_us": 100_000,
                "memory/job/memory.limit_in_bytes": 1000,
                "memory/job/memory.usage_in_bytes": 900,
                "memory/job/memory.stat": "inactive_file 7\ntotal_inactive_file 200",
            },
        ),
        (
            "0::/job/step",
            {
                "job/cpu.max": "50000 100000",
                "job/step/cpu.max": "max 100000",
                "job/memory.max": 1000,
                "job/memory.current": 900,
                "job/memory.stat": "inactive_file 150\nactive_file 50",
            },
        ),
    ],
)
def test_control_groups(tmp_path, monkeypatch, own, files):
    for name, content in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(64))
    assert (machine.usable_cores(), machine.available_memory()) == (1, 300)


@pytest.mark.slow
def test_a_target_error_resumes_and_ignores_the_jobs(tmp_path):
    settings = SMALL | {"target_error": {"c": 0.012}}
    whole = mgframe.sweep(settings, out=tmp_path / "a", jobs=1)
    assert all(point["c"].error <= 0.012 and point.samples_done > 10 for point in whole)
    assert mgframe.load(tmp_path / "a").to_dict() == whole.to_dict()
    for file in sorted(tmp_path.glob("a/points/*/sample*"))[5::2]:
        file.unlink()
    for out in "ab":
        assert mgframe.sweep(settings, out=tmp_path / out, jobs=3).to_dict() == whole.to_dict()
    game, window = mgframe.Game(N=33, M=4), {"burn_in": 500, "steps": 4000, "samples": 3, "seed": 1}
    for out in (None, tmp_path / "c"):
        alone = mgframe.run(game, **window, target_error="c=0.012", out=out)
        assert alone.to_dict() == whole[0].to_dict()
    assert mgframe.load(tmp_path / "c")[0].to_dict() == alone.to_dict()
