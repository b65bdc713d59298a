"""Sweeps that are killed at random."""

import random
import subprocess
import sys
import tempfile
import time
from bisect import bisect
from pathlib import Path

import mgframe
from mgframe._measure.checkpoint.file import fraction_done
from verification.judging import judge

COMMAND = Path(sys.executable).with_name("mgframe")
EXPERIMENT = 'agents = 257\nmemory = "5..8"\nsteps = 3e5\nsamples = 150\n'


def samples_in(folder):
    return {file: file.stat().st_ino for file in folder.glob("points/*/sample-*.json")}


def kill_parts(home, kills, experiment=EXPERIMENT):
    """Gives how many finished samples were lost or redone, and how many sweeps came out wrong."""
    rng, lost, wrong, number = random.Random(1), 0, 0, 0
    (home / "e.toml").write_text(experiment)

    def start(part):
        line = [COMMAND, "sweep", home / "e.toml", "--out", out, "--jobs", "1"]
        return subprocess.Popen([*line, "--part", f"{part}/4"], stdout=subprocess.DEVNULL)

    while kills:
        out, seen, number = home / str(number), {}, number + 1
        parts = {part: start(part) for part in range(1, 5)}
        while kills and (running := [part for part in parts if parts[part].poll() is None]):
            time.sleep(rng.uniform(0, 1))
            victim = rng.choice(running)
            parts[victim].kill()
            kills -= parts[victim].wait() != 0
            now = samples_in(out)
            lost += len(seen.items() - now.items())
            seen = now
            if parts[victim].returncode:
                parts[victim] = start(victim)
        wrong += any([part.wait() for part in parts.values()])
        lost += len(seen.items() - samples_in(out).items())
        together = mgframe.load(out)
        (home / "seeded.toml").write_text(f"{experiment}seed = {together[0].parameters['seed']}")
        plain = mgframe.sweep(home / "seeded.toml", out=home / f"plain-{number}")
        wrong += together.to_dict() != plain.to_dict()
    return lost, wrong


def kills():
    """200 kills at random moments among four simultaneous parts, whose file has no seed."""
    with tempfile.TemporaryDirectory() as home:
        lost, wrong = kill_parts(Path(home), 200)
    judge("finished samples that were lost or computed again", lost, 0)
    judge("sweeps that failed, or differ from one plain sweep", wrong, 0)


LONG = """
agents = 129
memory = 6
burn_in = 3e5
steps = 6e5
samples = 1
seed = 1
observe = ["chi_R", "bid-moments"]
cases = [{}, {noise = "additive:T=0.5"}, {strategies = 3}, {tables = "gaussian"}]
"""
#: Where the burn-in, the window and the two twin runs end, as fractions of such a sample.
PHASES = (1 / 9, 1 / 3, 2 / 3, 1)


def progress_in(folder):
    """The fraction of each point's one sample that is saved."""
    saved = {file.parent: fraction_done(file) for file in folder.glob("points/*/checkpoint-*")}
    finished = {file.parent: 1 for file in samples_in(folder)}
    return {point: done for point, done in saved.items() if done is not None} | finished


def checkpoints():
    """A sweep is killed whenever it has gone on by a random amount, until it has finished."""
    rng, kills, complaints, setbacks, phases = random.Random(1), 0, 0, set(), set()
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        (home / "e.toml").write_text(LONG)
        while True:
            before = now = progress_in(home / "e")
            goal = sum(before.values()) + rng.uniform(0, 0.3)
            line = [COMMAND, "sweep", "e.toml", "--jobs", "2", "--checkpoint", "0.01"]
            sweep = subprocess.Popen(line, cwd=home, **pipes)
            while sweep.poll() is None and sum(now.values()) < goal:
                time.sleep(0.01)
                now = progress_in(home / "e")
                setbacks |= {point for point in now if now[point] < before.get(point, 0)}
            sweep.kill()
            complaints += "starts again" in sweep.communicate()[1]
            if sweep.returncode >= 0:
                break
            kills += 1
            phases |= {bisect(PHASES, done) for done in progress_in(home / "e").values()}
        # By the command too: a theory's last digit may depend on the threads of linear algebra.
        calm = [COMMAND, "sweep", "e.toml", "--out", "calm", "--checkpoint", "0"]
        subprocess.run(calm, cwd=home, check=True, **pipes)
        differs = mgframe.load(home / "e").to_dict() != mgframe.load(home / "calm").to_dict()
        left = len(list(home.rglob("*checkpoint*")))
    judge(f"results that differ from an unbroken sweep, after {kills} kills", differs, 0)
    judge("kills that damaged a checkpoint, and checkpoints left behind", complaints + left, 0)
    judge("samples that started again, and not from their checkpoints", len(setbacks), 0)
    judge("phases of a sample in which no kill fell", len(set(range(len(PHASES))) - phases), 0)


PARTS = (kills, checkpoints)
