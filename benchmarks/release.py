"""This code against the first release, which is built beside it. It needs the git history."""

import compileall
import os
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

from measure import HERE, c_baseline, report, seconds, side_by_side

from mgframe._simulation.setup import available_kernels

RELEASE = "7b0c521"
COMMAND = Path(sys.executable).with_name("mgframe")
SMALL = "agents = 101\nburn_in = 1000\nsteps = 10000\n"
STEP_TIME = """
import time, mgframe, scipy.special  # or a run might import it while it is timed
game, steps = mgframe.Game(agents=8193, memory=14, noise={noise!r}), {steps}
mgframe.run(game, burn_in=0, steps=1000, samples=1, jobs=1)
began = time.perf_counter()
mgframe.run(game, burn_in=0, steps=steps, samples=1, seed=1, jobs=1)
print((time.perf_counter() - began) / steps)
"""


@cache
def _built() -> Path:
    target = HERE.parent / "build" / RELEASE
    if not target.exists():
        with tempfile.TemporaryDirectory() as source:
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE.parent)
            subprocess.run(["tar", "x", "-C", source], input=archive, check=True)
            install = ["install", "-q", "--no-deps", "--no-build-isolation", "--target", target]
            subprocess.run([sys.executable, "-m", "pip", *install, source], check=True)
    for folder in ("mgframe", "plugins"):  # pip has compiled the release's bytecode too
        compileall.compile_dir(HERE.parent / folder, quiet=1)
    return target


def _run(released: bool, *line: str | Path, **env: str) -> str:
    env |= {"PYTHONPATH": str(_built())} if released else {}
    with tempfile.TemporaryDirectory() as place:
        how = {"cwd": place, "env": os.environ | env, "stderr": subprocess.DEVNULL}
        return subprocess.check_output(line, text=True, **how)


def _command_seconds(arguments: list[str | Path], released: bool) -> float:
    _built()
    with tempfile.TemporaryDirectory() as out:
        more = ["--out", out] * (arguments[0] == "sweep")
        return seconds(lambda: _run(released, COMMAND, *arguments, *more))


def commands() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, points = Path(folder, "small.toml"), Path(folder, "points.toml")
        small.write_text(f"{SMALL}memory = {[*range(2, 11)]}\nsamples = 200\nseed = 1")
        points.write_text(f"{SMALL}memory = 6\nsamples = 1\nseed = {[*range(3000)]}")
        jobs: dict[str, list[str | Path]] = {
            "sweep of 1800 small samples": ["sweep", small],
            "sweep of 3000 one-sample points": ["sweep", points],
            "theory --alpha 0.4:10:100": ["theory", "--alpha", "0.4:10:100"],
        }
        for what, arguments in jobs.items():
            timers = (partial(_command_seconds, arguments, released) for released in (True, False))
            found = side_by_side(*timers, rounds=3 if "3000" in what else 5)
            figure = f"{found}  {found.first:5.1f} s to {found.second:4.1f} s"
            report(what, figure, "2.5x", found.ratio >= 2.5)
    bare = sum(c_baseline(101, memory) for memory in range(2, 11)) * 200 * 11_000 / 2
    report("the baseline for those 1800 samples, on 2 cores", f"{bare:5.2f} s")


def steps() -> None:
    def step_time(code: str, kernel: str, released: bool) -> float:
        return float(_run(released, sys.executable, "-c", code, MGFRAME_KERNEL=kernel))

    for noise, count, targets in (
        ("none", 3_000_000, {"avx512": 1.2, "avx2": 1}),
        ("additive:T=0.5", 250_000, {"avx512": 1.5, "avx2": 1}),
    ):
        for kernel in (name for name in targets if name in available_kernels()):
            code = STEP_TIME.format(noise=noise, steps=count)
            found = side_by_side(*(partial(step_time, code, kernel, old) for old in (True, False)))
            figure = f"{found}  {found.first * 1e9:.0f} ns to {found.second * 1e9:.0f} ns"
            target = targets[kernel]
            report(f"noise {noise} on {kernel}", figure, f"{target:g}x", found.ratio >= target)
