"""The engine's speed through `mgframe.run`, with the standard observables, on one core."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache, partial
from typing import Any
from unittest import mock

from measure import (
    HERE,
    Timer,
    c_baseline,
    each_against,
    memory_limit,
    numpy_loop,
    report,
    seconds,
    side_by_side,
)

import mgframe
from mgframe._simulation.setup import KERNELS, available_kernels

PAPER = {"agents": 8193, "memory": 14}
EXAMPLES = HERE.parent / "examples"


def step_timer(kernel: str = "", **settings: Any) -> Timer:
    """Seconds a step for a whole run of about two seconds: set-up and observables are included."""
    game = mgframe.Game(**settings)

    def timed(steps: int) -> float:
        options = {"burn_in": 0, "steps": steps, "samples": 1, "seed": 1, "jobs": 1}
        with mock.patch.dict(os.environ, MGFRAME_KERNEL=kernel):
            return seconds(lambda: mgframe.run(game, **options)) / steps

    @cache
    def steps() -> int:
        count = 10_000
        timed(count)  # the first run also imports the theory
        while (took := timed(count) * count) < 1:
            count *= 2
        return max(int(count * 2 / took), 30 * game.histories)

    return lambda: timed(steps())


def against_baseline(cases: dict[str, tuple[Timer, float]], agents: int, memory: int) -> None:
    """Each case has a timer and a target, or 0 for none."""
    timers = [timer for timer, _ in cases.values()]
    comparisons = each_against(partial(c_baseline, agents, memory), timers)
    report(f"N={agents} M={memory}: C baseline", f"{comparisons[0].first * 1e9:28.1f} ns")
    for (what, (_, target)), found in zip(cases.items(), comparisons, strict=True):
        figure = f"{found}  {found.second * 1e9:7.1f} ns  {agents / found.second / 1e9:5.2f} G/s"
        report(f"  {what}", figure, f"{target:g}x" if target else "", found.ratio >= target)


def paper_size() -> None:
    cases: dict[str, tuple[Timer, float]] = {
        "NumPy loop": (partial(numpy_loop, **PAPER), 0),
        "only reading a row a step": (partial(memory_limit, **PAPER), 0),
    }
    for kernel, target in zip(KERNELS, (8, 4, 1.3), strict=True):
        if kernel in available_kernels():
            cases[f"kernel {kernel}"] = step_timer(kernel, **PAPER), target
        else:
            report(f"kernel {kernel}", "not on this CPU")
    for key, value, target in (
        ("history", "true", 5),
        ("history", "consistent-fake:zeta=0.5", 4),
        ("history", "inconsistent-fake:zeta=0.5", 4),
        ("noise", "multiplicative:T=1", 4),
        ("noise", "additive:T=0.5", 0.5),
        ("payoff", "sign", 4),
        ("strategies", 4, 0.5),
    ):
        cases[f"{key} {value}"] = step_timer(**PAPER, **{key: value}), target
    against_baseline(cases, **PAPER)


def other_sizes() -> None:
    for size, target in (({"agents": 101, "memory": 6}, 1), ({"agents": 1025, "memory": 10}, 2)):
        against_baseline({"history true": (step_timer(**size), target)}, **size)
    large = step_timer(agents=81921, memory=14)
    found = side_by_side(lambda: large() * 8193 / 81921, step_timer(**PAPER), rounds=5)
    report("time an agent-step, N=81921 over N=8193", str(found), "1.5x", found.ratio <= 1.5)


def plugins() -> None:
    mgframe.load_plugin(EXAMPLES / "delayed_history.py")
    found = side_by_side(step_timer(**PAPER, history="delayed"), step_timer(**PAPER))
    added = (found.first - found.second) * 1e6
    report("a Python history adds", f"{added:5.2f} us a step", "2 us", added < 2)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(EXAMPLES / "cython_history", folder, dirs_exist_ok=True)
        build = [sys.executable, "setup.py", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True, capture_output=True)
        mgframe.load_plugin(f"{folder}/fast_delayed.py")
        found = side_by_side(step_timer(**PAPER, history="fast-delayed"), step_timer(**PAPER))
    report("the Cython example's time over the built-in's", str(found), "1.1x", found.ratio <= 1.1)
