"""The command, stopped in the middle of its samples, and run again."""

import os
import random
import re
import signal
import subprocess
import time

import pytest
from support.commands import COMMAND, ROOT, command, strict_json, wait_until
from support.paced import PACED, PACED_EXPERIMENT

import mgframe

pytestmark = pytest.mark.slow

GAME = "-N 9 -M 3 --history paced --plugin paced.py --burn-in 5000 --steps 5000 --samples 2"
MARKS = 2 * (10_000 - 250) // 10


def start(line, home):
    return subprocess.Popen(
        [COMMAND, *line.split()],
        cwd=home,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def marks(home):
    return (home / "played").stat().st_size if (home / "played").exists() else 0


@pytest.mark.parametrize(
    ("line", "stop"),
    [
        ("sweep e.toml --jobs 1", signal.SIGINT),
        ("sweep e.toml --jobs 2 --part 1/1", signal.SIGTERM),
        (f"run {GAME} --jobs 1", signal.SIGTERM),
    ],
)
def test_a_signal_loses_no_step(tmp_path, line, stop):
    (tmp_path / "paced.py").write_text(PACED)
    (tmp_path / "e.toml").write_text(PACED_EXPERIMENT)
    process = start(f"{line} --out out", tmp_path)
    wait_until(lambda: marks(tmp_path) > 20)
    process.send_signal(stop)
    assert (process.communicate()[1], process.returncode) == ("interrupted\n", 128 + stop)
    (stopped,) = mgframe.load(tmp_path / "out")
    assert stopped.partial and re.search(r"sample [01] at \d+%", stopped.warnings[-1])

    (tmp_path / "hurry").touch()
    resumed = strict_json(command(f"{line} --out out --json", cwd=tmp_path).stdout)
    resumed = resumed.get("points", [resumed])[0]
    assert marks(tmp_path) == MARKS and not list(tmp_path.rglob("*checkpoint*"))
    seed = stopped.parameters["seed"]
    unbroken = command(f"run {GAME} --jobs 1 --json --seed {seed}", cwd=tmp_path)
    assert resumed["observables"] == strict_json(unbroken.stdout)["observables"]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGUSR1])
def test_the_manuals_slurm_script_waits_for_a_checkpoint(tmp_path, stop):
    manual = (ROOT / "docs" / "clusters.md").read_text()
    script = re.search(r"```bash job.sh\n(.*?)```", manual, re.S)[1]
    (tmp_path / "paced.py").write_text(PACED)
    (tmp_path / "array.toml").write_text(PACED_EXPERIMENT)
    mocks = f'mgframe() {{ exec {COMMAND} "$@"; }}; scontrol() {{ touch "$1"; }}\n'
    env = os.environ | {"SLURM_ARRAY_TASK_ID": "1"}
    job = subprocess.Popen(["bash", "-c", mocks + script], cwd=tmp_path, env=env)
    wait_until(lambda: marks(tmp_path) > 20)
    job.send_signal(stop)
    job.wait(60)  # and now Slurm would kill whatever is left
    assert list(tmp_path.glob("array/points/*/checkpoint-*.zip"))
    assert (tmp_path / "requeue").exists() == (stop == signal.SIGUSR1)


def test_kills_at_random_moments(tmp_path):
    (tmp_path / "e.toml").write_text(
        'N = 129\nM = 6\nburn_in = 5e5\nsteps = 5e5\nsamples = 2\nseed = 1\nobserve = "chi"\n'
    )
    rng, line = random.Random(1), "sweep e.toml --jobs 2 --checkpoint 0.01"

    def saved():
        return {f: f.read_bytes() for f in tmp_path.glob("e/points/*/sample-*")} or {
            f.name for f in tmp_path.glob("e/points/*/checkpoint-*") if f.stat().st_mtime > began
        }

    for _ in range(3):
        began, process = time.time(), start(line, tmp_path)
        wait_until(saved)
        time.sleep(rng.uniform(0, 0.1))
        process.kill()
        assert "checkpoint" not in process.communicate()[1]
    resumed = command(f"{line} --json", cwd=tmp_path)
    assert strict_json(resumed.stdout) == mgframe.sweep(tmp_path / "e.toml", jobs=1).to_dict()
    assert not list(tmp_path.rglob("*checkpoint*"))


def test_ctrl_c_does_not_wait_for_a_plugin_that_hangs(tmp_path):
    (tmp_path / "paced.py").write_text(PACED.replace("0.005", "1000 * (self.steps > 250)"))
    (tmp_path / "e.toml").write_text(PACED_EXPERIMENT)
    process = start("sweep e.toml --jobs 1", tmp_path)
    wait_until(lambda: marks(tmp_path))
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
