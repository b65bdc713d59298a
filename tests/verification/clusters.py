"""Sweeps that are killed at random."""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mgframe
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
        line = [
            COMMAND,
            "sweep",
            home / "e.toml",
            "--out",
            out,
            "--jobs",
            "1",
            "--part",
            f"{part}/4",
        ]
        return subprocess.Popen(line, stdout=subprocess.DEVNULL)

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


def checkpoints():
    """A sweep is killed at a random moment after each new checkpoint, until it has finished."""
    rng, kills, resumed, complaints = random.Random(1), 0, 0, 0
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        (home / "e.toml").write_text(LONG)

        def saved():
            return {(file.name, file.inode()) for file in checkpoint_files(home / "e")}

        while True:
            before = saved()
            line = [COMMAND, "sweep", "e.toml", "--jobs", "2", "--checkpoint", "0.02"]
            pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
            sweep = subprocess.Popen(line, cwd=home, **pipes)
            while sweep.poll() is None and saved() <= before:
                time.sleep(0.005)
            if kills < 25:
                time.sleep(rng.uniform(0, 0.1))
                sweep.kill()
            complaints += "starts again" in sweep.communicate()[1]
            if sweep.returncode >= 0:
                break
            kills, resumed = kills + 1, resumed + bool(saved())
        differs = mgframe.load(home / "e").to_dict() != mgframe.sweep(home / "e.toml").to_dict()
        left = len(list(home.rglob("*checkpoint*")))
    judge(f"results that differ from an unbroken sweep, after {kills} kills", differs, 0)
    judge("kills that damaged a checkpoint, and checkpoints left behind", complaints + left, 0)
    judge("kills short of 5 that left a checkpoint to continue from", max(0, 5 - resumed), 0)


def checkpoint_files(folder):
    entries = (entry for point in folder.glob("points/*") for entry in list(os.scandir(point)))
    return [entry for entry in entries if entry.name.startswith("checkpoint")]


PARTS = (kills, checkpoints)
