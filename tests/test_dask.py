"""A real scheduler and two worker processes on loopback."""

import json
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import COMMAND, ROOT, command, strict_json

import mgframe

DASK = Path(sys.executable).with_name("dask")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
EXPERIMENT = """
agents = 129
memory = [6, 7]
history = ["true", "delayed:delay=2"]
steps = 2e5
samples = 10
seed = 1
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def cluster(tmp_path):
    import distributed

    file, quiet = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    start = [DASK, "scheduler", "--port", "0", "--scheduler-file", file, *LOOPBACK]
    processes = [subprocess.Popen(start, **quiet)]
    try:
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        start = [DASK, "worker", address, "--nthreads", "1", "--no-nanny", *LOOPBACK]
        processes += [subprocess.Popen(start, **quiet) for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_numbers_though_a_worker_dies(tmp_path, cluster):
    address, worker = cluster
    home = tmp_path / "home"
    home.mkdir()
    plugin = shutil.copy(ROOT / "examples" / "delayed_history.py", home)
    (home / "e.toml").write_text(EXPERIMENT)
    line = f"sweep e.toml --out far --json --plugin delayed_history.py --scheduler {address}"
    sweep = subprocess.Popen([COMMAND, *line.split()], cwd=home, stdout=subprocess.PIPE, text=True)
    wait_until(lambda: len(list(home.glob("far/points/*/sample*"))) >= 5)
    worker.kill()
    assert len(list(home.glob("far/points/*/sample*"))) < 40
    printed, _ = sweep.communicate(timeout=200)
    assert sweep.returncode == 0
    mgframe.load_plugin(plugin)
    assert strict_json(printed) == mgframe.sweep(home / "e.toml", out=home / "near").to_dict()


def test_an_unreachable_scheduler(tmp_path):
    (tmp_path / "e.toml").write_text("memory = 3")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        done = command(f"sweep e.toml --scheduler {address}", status=2, cwd=tmp_path)
    assert f"cannot reach a Dask scheduler at '{address}'" in done.stderr
