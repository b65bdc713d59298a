"""This code against the last release, which is built beside it. It needs the git history."""

import compileall
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from games import PAPER, SMALL_SIZES, label
from measure import HERE, Comparison, report, seconds, side_by_side
from variants import GAMES

from mgframe._simulation.kernels import available_kernels

LAST, THIS = "ec6415c", ""
COMMAND = Path(sys.executable).with_name("mgframe")
# Answers each line, a game and a number of steps, with the seconds that a step took.
TIMEKEEPER = """
import json, os, sys, time, mgframe
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # the cores may differ in speed
for line in sys.stdin:
    settings, steps, observe = json.loads(line)
    began = time.perf_counter()
    mgframe.run(
        mgframe.Game(**settings), burn_in=0, steps=steps, observe=observe, samples=1, seed=1, jobs=1
    )
    print((time.perf_counter() - began) / steps, flush=True)
"""


@cache
def environment(commit: str) -> dict[str, str]:
    """The variables with which a process imports `LAST` or `THIS`."""
    if commit == THIS:
        for folder in ("mgframe", "plugins"):  # pip compiles the release's bytecode too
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


def command_seconds(arguments: list[str | Path], commit: str, **variables: str) -> float:
    """The time of a whole `mgframe` process, in an empty folder. A sweep is stored there."""
    env = environment(commit) | variables
    with tempfile.TemporaryDirectory() as place:
        line = [COMMAND, *arguments, *["--out", "out"] * (arguments[0] == "sweep")]
        return seconds(
            lambda: subprocess.run(line, cwd=place, env=env, capture_output=True, check=True)
        )


def script_output(code: str, commit: str, **variables: str) -> Any:
    """What Python code prints as JSON, in a new process and an empty folder."""
    line, env = [sys.executable, "-P", "-c", code], environment(commit) | variables
    with tempfile.TemporaryDirectory() as place:
        return json.loads(subprocess.check_output(line, cwd=place, env=env))


def against_release(timed: Callable[[str], float], rounds: int = 5) -> Comparison:
    """`timed` gives the time that a commit takes. The ratio is the speed of `THIS` over `LAST`."""
    return side_by_side(partial(timed, LAST), partial(timed, THIS), rounds)


def commands() -> None:
    jobs: dict[str, list[str | Path]] = {
        "--help": ["--help"],
        "run of a tiny game": ["run", "-N", "11", "-M", "4", "--samples", "2", "--seed", "1"],
        "run": ["run", "--seed", "1"],
        "theory --alpha 0.4:10:100": ["theory", "--alpha", "0.4:10:100"],
    }
    for what, arguments in jobs.items():
        found = against_release(partial(command_seconds, arguments), rounds=3)
        figure = f"{found}  {found.first:5.2f} s to {found.second:4.2f} s"
        report(what, figure, "1x", found.ratio >= 1)


@cache
def _timekeeper(commit: str, kernel: str) -> subprocess.Popen[str]:
    env = environment(commit) | {"MGFRAME_KERNEL": kernel}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-P", "-c", TIMEKEEPER], env=env, **pipes)


def _step_time(kernel: str, job: tuple[Any, ...], commit: str) -> float:
    process = _timekeeper(commit, kernel)
    assert process.stdin and process.stdout
    print(json.dumps(job), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def compare_steps(
    settings: dict[str, Any], most: float = 1.1, kernel: str = "", observe: str = "c"
) -> None:
    """Reports the time of a game's `run` over the release's, which should not exceed `most`.

    The two are expected to be close, so they take many short turns, and the median ratio counts.
    """
    steps = 20 << settings["memory"]
    for commit in (LAST, THIS):  # the first run imports and compiles
        _step_time(kernel, (settings, 100, observe), commit)
    while (took := _step_time(kernel, (settings, steps, observe), THIS) * steps) < 0.04:
        steps *= 2
    timed = partial(_step_time, kernel, (settings, steps, observe))
    rounds = min(15, max(3, int(0.8 / took))) * (3 if most == 1 else 1)
    found = side_by_side(partial(timed, THIS), partial(timed, LAST), rounds)
    what = f"{kernel or observe * (observe != 'c')} N={settings['agents']}".strip()
    rules = {key: value for key, value in settings.items() if key not in PAPER}
    times = f"{found.second * 1e9:.0f} ns to {found.first * 1e9:.0f} ns"
    figure, met = f"{found.median_ratio:5.2f}x  {times}", found.median_ratio <= most
    report(f"{what} {label(rules) or 'standard'}"[:52], figure, f"{most:g}x {LAST}", met)


def steps() -> None:
    """The time of each released game of look-up tables, over its time in the release."""
    for size in (PAPER, *SMALL_SIZES):
        compare_steps(size, most=1)
    for kernel in available_kernels()[1:]:
        compare_steps(PAPER, kernel=kernel)
    compare_steps(PAPER, observe="chi")
    for rules, _ in GAMES[1:]:
        compare_steps({"agents": 2049, "memory": 12} | rules)
        compare_steps({"agents": 101, "memory": 6} | rules)


PARTS = (commands, steps)
