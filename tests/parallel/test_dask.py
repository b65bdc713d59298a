"""A real scheduler and worker processes on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys

import pytest
from support.commands import COMMAND, ROOT, command, strict_json, wait_until
from support.experiments import MIX, PLUGIN, SMALL, crashing_experiment, stamps
from support.paced import PACED, PACED_EXPERIMENT

import mgframe

pytestmark = pytest.mark.slow
DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
EXPERIMENT = """
agents = 129
memory = [6, 7]
history = ["true", "delayed:delay=2"]
steps = 2e5
samples = 10
seed = 1
"""
MINE = 'N = 9\nM = 3\nsteps = 500\nsamples = 30\nseed = 1\nobserve = "mine"\n'


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, *arguments, **env):
        quiet = {"stderr": subprocess.DEVNULL, "cwd": self.folder, "env": os.environ | env}
        line = [*DASK, *arguments, *LOOPBACK]
        self.processes.append(subprocess.Popen(line, start_new_session=True, **quiet))
        return self.processes[-1]

    def add_worker(self, nanny="--no-nanny", **env):
        return self.start("worker", self.address, "--nthreads", "1", nanny, **env)

    def client(self):
        import distributed

        return distributed.Client(self.address, set_as_default=False)

    def wait_for(self, workers):
        with self.client() as client:
            client.wait_for_workers(workers, timeout=120)

    def sweep(self, home, *more):
        return subprocess.Popen(
            [COMMAND, "sweep", "e.toml", "--scheduler", self.address, *more],
            cwd=home,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_a_cluster_gives_the_local_numbers_though_a_worker_dies(tmp_path, cluster):
    worker, _ = cluster.add_worker(), cluster.add_worker()
    plugin = shutil.copy(ROOT / "examples" / "delayed_history.py", tmp_path)
    (tmp_path / "e.toml").write_text(EXPERIMENT)
    cluster.wait_for(2)
    sweep = cluster.sweep(tmp_path, "--json", "--plugin", plugin)
    wait_until(lambda: len(stamps(tmp_path / "e")) >= 5)
    worker.kill()
    assert len(stamps(tmp_path / "e")) < 40
    printed, _ = sweep.communicate(timeout=200)
    assert sweep.returncode == 0
    mgframe.load_plugin(plugin)
    local = mgframe.sweep(tmp_path / "e.toml", out=tmp_path / "near", jobs=1)
    assert strict_json(printed) == local.to_dict()


def test_a_mixed_market_is_the_same_on_a_cluster_and_in_parts(tmp_path, cluster):
    cluster.add_worker()
    (tmp_path / "e.toml").write_text(MIX)
    printed, _ = cluster.sweep(tmp_path, "--json").communicate(timeout=200)
    for part in ("1/2", "2/2"):
        command("sweep e.toml --out parts --jobs 2 --part", part, cwd=tmp_path)
    local = mgframe.sweep(tmp_path / "e.toml", out=tmp_path / "near", jobs=1)
    assert strict_json(printed) == local.to_dict() == mgframe.load(tmp_path / "parts").to_dict()
    assert mgframe.load(tmp_path / "e")[1].per_agent().equals(local[1].per_agent())


def test_an_edited_helper_travels_and_run_works_in_a_task(tmp_path, cluster):
    cluster.add_worker("--nanny")
    (tmp_path / "mine.py").write_text(PLUGIN.format(value=1, revision=""))
    (tmp_path / "e.toml").write_text(MINE + 'plugin = "mine.py"')
    for factor in (1, 2):
        (tmp_path / "helper.py").write_text(f"FACTOR = {factor}")
        printed, _ = cluster.sweep(tmp_path, "--json").communicate(timeout=200)
        mine = strict_json(printed)["points"][0]["observables"]["mine"]
        assert mine == {"mean": factor, "error": 0}

    def many_light_samples():
        game = mgframe.Game(N=3, M=1)
        return mgframe.run(game, burn_in=0, steps=2, samples=2400, jobs=2).samples_done

    with cluster.client() as client:
        assert client.submit(many_light_samples).result() == 2400


def test_an_outdated_worker_is_named_and_spared(tmp_path, cluster):
    for name, factor in (("new", 2), ("old", 1)):
        package = tmp_path / name / "shared_package"
        package.mkdir(parents=True)
        code = PLUGIN.format(value=1, revision="revision = 1")
        (package / "__init__.py").write_text(
            code.replace("from helper import", f"FACTOR = {factor} #")
        )
    home = tmp_path / "new"
    (home / "e.toml").write_text(MINE + 'plugin = "shared_package"')
    cluster.add_worker(PYTHONPATH=str(tmp_path / "old"))
    cluster.wait_for(1)
    with cluster.client() as client:
        (outdated,) = client.nthreads()
    alone = cluster.sweep(home)
    assert "no worker can run the samples" in alone.communicate(timeout=200)[1]
    assert alone.returncode == 1 and not stamps(home / "e") and not list(home.rglob("failed*"))

    cluster.add_worker(PYTHONPATH=str(home))
    cluster.wait_for(2)
    printed, said = cluster.sweep(home, "--json").communicate(timeout=200)
    (point,) = strict_json(printed)["points"]
    assert (point["samples_done"], point["observables"]["mine"]) == (30, {"mean": 2, "error": 0})
    assert said.count(outdated) == 1 and "restart the worker" in said


def test_a_crashing_sample(tmp_path, monkeypatch, request):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    cluster = request.getfixturevalue("cluster")
    cluster.add_worker("--nanny")
    crashing_experiment(tmp_path, 3)
    printed, _ = cluster.sweep(tmp_path, "--json").communicate(timeout=200)
    points = strict_json(printed)["points"]
    assert [(p["samples_done"], len(p["failures"])) for p in points] == [(3, 0), (0, 1), (3, 0)]


def test_waiting_ctrl_c_and_a_dying_scheduler(tmp_path, cluster):
    (tmp_path / "e.toml").write_text("N = 2049\nM = 8\nsteps = 1e11\nsamples = 50\n")
    sweep = cluster.sweep(tmp_path)
    assert any("waiting for a worker" in line for line in sweep.stderr)
    cluster.add_worker()
    with cluster.client() as client:

        def busy():
            return any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())

        wait_until(busy)
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait() == 130
        wait_until(lambda: not busy())  # a sample would take hours
        sweep = cluster.sweep(tmp_path)
        wait_until(busy)
    cluster.scheduler.kill()
    _, said = sweep.communicate(timeout=100)
    assert sweep.returncode == 1 and not list(tmp_path.rglob("failed*"))
    assert said.count("\n") == 1 and f"scheduler at {cluster.address} has gone away" in said


def test_an_unreachable_scheduler(tmp_path):
    (tmp_path / "e.toml").write_text("memory = 3")
    impatient = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "1s"}
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = command(f"sweep e.toml --scheduler {address}", status=2, cwd=tmp_path, env=impatient)
    assert f"cannot reach a Dask scheduler at '{address}'" in done.stderr


def test_checkpoints_pass_through_the_scheduler(tmp_path, cluster):
    """The worker is killed, then the sweep is stopped, and a user's own executor finishes it."""
    (tmp_path / "paced.py").write_text(PACED)
    (tmp_path / "e.toml").write_text(PACED_EXPERIMENT.replace("samples = 2", "samples = 1"))
    worker, played = cluster.add_worker(), cluster.folder / "played"
    sweep = cluster.sweep(tmp_path, "--checkpoint", "0.1")
    wait_until(lambda: played.exists() and played.stat().st_size > 100)
    wait_until(lambda: list(tmp_path.glob("e/points/*/checkpoint-*")))
    worker.kill()
    worker.wait()
    played.unlink()
    cluster.add_worker()
    wait_until(lambda: played.exists() and played.stat().st_size > 10)
    sweep.send_signal(signal.SIGTERM)
    assert sweep.wait() == 143

    (cluster.folder / "hurry").touch()
    with cluster.client() as client:
        (resumed,) = mgframe.sweep(
            tmp_path / "e.toml", out=tmp_path / "e", executor=client.get_executor()
        )
    assert played.stat().st_size < (10_000 - 250) // 10 and not list(tmp_path.rglob("checkpoint*"))
    (tmp_path / "hurry").touch()
    unbroken = command("sweep e.toml --jobs 1 --json --out calm", cwd=tmp_path)
    assert resumed.to_dict() == strict_json(unbroken.stdout)["points"][0]


def test_suspects_run_on_a_worker_each_and_another_python_is_skipped(cluster):
    from mgframe._measure.plan import make_plan
    from mgframe._parallel.dask import Dask
    from mgframe._parallel.sample_set import SampleSet

    for _ in range(2):
        cluster.add_worker()
    cluster.wait_for(2)
    endless = SampleSet(make_plan(mgframe.Game(N=9, M=2), 0, 10**12), range(2))
    with cluster.client() as client:
        pool, running = Dask(client, print), []
        while pool.has_room_alone(len(running)):
            running.append(pool.submit([(endless, len(running))], alone=True))
        wait_until(lambda: [len(keys) for keys in client.processing().values()] == [1, 1])
        assert len(running) == 2
        for future in running:
            future.cancel()

        def pretend():
            sys.version_info = (3, 99, 0)

        other = min(client.nthreads())
        client.run(pretend, workers=[other])
        with pytest.warns(UserWarning, match=f"{other} runs Python 3.99, not 3."):
            (done,) = mgframe.sweep(SMALL | {"memory": 4, "samples": 12}, executor=client)
    assert done.samples_done == 12
