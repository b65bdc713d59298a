"""This code against earlier releases, which are built beside it. It needs the git history."""

import compileall
import json
import os
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path
from typing import Any

from games import PAPER, RELEASED_RULES, SMALL_SIZES, label
from measure import HERE, Timer, report, seconds, side_by_side

from mgframe._simulation.kernels import available_kernels

FIRST, LAST, THIS = "7b0c521", "de13862", ""
COMMAND = Path(sys.executable).with_name("mgframe")
SMALL = "agents = 101\nburn_in = 1000\nsteps = 10000\n"
# Answers each line, a game and a number of steps, with the seconds that a step took.
TIMEKEEPER = """
import json, sys, time, mgframe, scipy.special  # or a run might import it while it is timed
for line in sys.stdin:
    settings, steps, observe = json.loads(line)
    began = time.perf_counter()
    mgframe.run(
        mgframe.Game(**settings), burn_in=0, steps=steps, observe=observe, samples=1, seed=1, jobs=1
    )
    print((time.perf_counter() - began) / steps, flush=True)
"""


@cache
def _environment(commit: str) -> dict[str, str]:
    if commit == THIS:
        for folder in ("mgframe", "plugins"):  # pip compiles the releases' bytecode too
            compileall.compile_dir(HERE.parent / folder, quiet=1)
        return dict(os.environ)
    target = HERE.parent / "build" / commit
    if not target.exists():
        with tempfile.TemporaryDirectory() as source:
            archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parent)
            subprocess.run(["tar", "x", "-C", source], input=archive, check=True)
            install = ["install", "-q", "--no-deps", "--no-build-isolation", "--target", target]
            subprocess.run([sys.executable, "-m", "pip", *install, source], check=True)
    return os.environ | {"PYTHONPATH": str(target)}


def _command_seconds(arguments: list[str | Path], commit: str) -> float:
    env = _environment(commit)
    with tempfile.TemporaryDirectory() as place:
        line = [COMMAND, *arguments, *["--out", "out"] * (arguments[0] == "sweep")]
        return seconds(
            lambda: subprocess.run(line, cwd=place, env=env, capture_output=True, check=True)
        )


def commands() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, points = Path(folder, "small.toml"), Path(folder, "points.toml")
        small.write_text(f"{SMALL}memory = {[*range(2, 11)]}\nsamples = 200\nseed = 1")
        points.write_text(f"{SMALL}memory = 6\nsamples = 1\nseed = {[*range(3000)]}")
        jobs: dict[str, list[str | Path]] = {
            "--help": ["--help"],
            "run of a tiny game": ["run", "-N", "11", "-M", "4", "--samples", "2", "--seed", "1"],
            "run": ["run", "--seed", "1"],
            "sweep of 1800 small samples": ["sweep", small],
            "sweep of 3000 one-sample points": ["sweep", points],
            "theory --alpha 0.4:10:100": ["theory", "--alpha", "0.4:10:100"],
        }
        for what, arguments in jobs.items():
            timers = (partial(_command_seconds, arguments, commit) for commit in (LAST, THIS))
            found = side_by_side(*timers, rounds=3 if "3000" in what else 5)
            figure = f"{found}  {found.first:5.2f} s to {found.second:4.2f} s"
            report(what, figure, "1x", found.ratio >= 1)


@cache
def _timekeeper(commit: str, kernel: str) -> subprocess.Popen[str]:
    env = _environment(commit) | {"MGFRAME_KERNEL": kernel}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-P", "-c", TIMEKEEPER], env=env, **pipes)


def _step_time(commit: str, kernel: str, *job: object) -> float:
    process = _timekeeper(commit, kernel)
    assert process.stdin and process.stdout
    print(json.dumps(job), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def _compare(
    settings: dict[str, Any], kernel: str, target: float, commit: str = LAST, observe: str = "c"
) -> None:
    """Both take the steps that this code plays in about two thirds of a second."""
    steps = 10_000
    while (took := _step_time(THIS, kernel, settings, steps, observe) * steps) < 0.4:
        steps *= 2
    steps = max(int(steps * 0.7 / took), 6 << settings["memory"])
    timers: list[Timer] = [
        partial(_step_time, one, kernel, settings, steps, observe) for one in (commit, THIS)
    ]
    found = side_by_side(*timers, rounds=2 if took > 2 else 5)
    rules = {key: value for key, value in settings.items() if PAPER.get(key) != value}
    what = f"{kernel}: {label(rules) or 'standard'}" + f", {observe}" * (observe != "c")
    figure = f"{found}  {found.first * 1e9:.0f} ns to {found.second * 1e9:.0f} ns"
    report(what[:52], figure, f"{target:g}x {commit}", found.ratio >= target)


def steps() -> None:
    fastest, *others = available_kernels()
    _compare(PAPER, fastest, 1.25)
    for kernel in others:
        _compare(PAPER, kernel, 1)
    _compare(PAPER, fastest, 1, observe="chi")
    for size in (*SMALL_SIZES, {"agents": 81921, "memory": 14}):
        _compare(size, fastest, 1)
    for rules in RELEASED_RULES:
        _compare(
            PAPER | rules, fastest, 1.35 if "strategies" in rules and fastest == "avx512" else 1
        )
    if "avx2" in available_kernels():
        _compare(PAPER | {"strategies": 3}, "avx2", 1, FIRST)
