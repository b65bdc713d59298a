"""The engine's speed through `mgframe.run`, with the standard observables, on one core."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache, partial
from typing import Any
from unittest import mock

import numpy as np
from games import PAPER, SMALL_SIZES
from measure import HERE, Timer, each_against, numpy_loop, report, seconds, side_by_side
from plain_loops import compiled, plain_loop

import mgframe
from mgframe._measure.plan import make_plan
from mgframe._simulation.kernels import available_kernels
from mgframe._simulation.window import Window, measured_blocks

EXAMPLES = HERE.parent / "examples"


def step_timer(kernel: str = "", **settings: Any) -> Timer:
    """Seconds a step for a whole run of about a second: set-up and observables are included."""
    game = mgframe.Game(**settings)

    def timed(steps: int) -> float:
        options = {"burn_in": 0, "steps": steps, "samples": 1, "seed": 1, "jobs": 1}
        with mock.patch.dict(os.environ, MGFRAME_KERNEL=kernel):
            return seconds(lambda: mgframe.run(game, **options)) / steps

    @cache
    def steps() -> int:
        count = 10_000
        timed(count)  # the first run also imports the theory
        while (took := timed(count) * count) < 0.5:
            count *= 2
        return max(int(count / took), 12 * game.histories)

    return lambda: timed(steps())


def c_timer(agents: int, memory: int) -> Timer:
    """Seconds a step for the standard game in plain C, without its set-up."""
    coins = np.random.default_rng(0).integers(0, 2, (2**memory, 2, agents), np.int8)
    loop, steps = plain_loop((2 * coins - 1).T), 2 * 10**9 // (agents + 200)
    return lambda: seconds(lambda: loop(steps)) / steps


def reading_timer(agents: int, memory: int) -> Timer:
    table, steps = np.ones((2**memory, -(-agents // 32)), np.uint64), 10**10 // agents
    read_rows = compiled("reading.c", "read_rows", {})
    return lambda: seconds(lambda: read_rows(table, table.shape[1], 2**memory, steps)) / steps


def against_plain_c(cases: dict[str, Timer], agents: int, memory: int) -> None:
    comparisons = each_against(c_timer(agents, memory), list(cases.values()), rounds=5)
    report(f"N={agents} M={memory}: plain C", f"{comparisons[0].first * 1e9:28.1f} ns")
    for what, found in zip(cases, comparisons, strict=True):
        rate = agents / found.second / 1e9
        report(f"  {what}", f"{found}  {found.second * 1e9:7.1f} ns  {rate:5.2f} G decisions/s")


def standard_game() -> None:
    cases = {f"kernel {kernel}": step_timer(kernel, **PAPER) for kernel in available_kernels()}
    cases["the twin runs of chi"] = twin_timer("chi")
    cases["NumPy loop"] = partial(numpy_loop, **PAPER)
    cases["only reading a row a step"] = reading_timer(**PAPER)
    against_plain_c(cases, **PAPER)
    for size in SMALL_SIZES:
        against_plain_c({"mgframe": step_timer(**size)}, **size)


def twin_timer(name: str) -> Timer:
    """Seconds a step for an observable's two replays, at the perturbation that it chooses."""

    def timed() -> float:
        plan = make_plan(mgframe.Game(**PAPER), "10p", "40p", name, seed=1)
        observable = plan.observables[-1]
        observable.window = Window(mgframe.Simulation(plan.game, seed=1), plan.burn_in, plan.steps)
        for _ in measured_blocks(observable.window):
            pass
        return seconds(observable.result) / (2 * (plan.burn_in + plan.steps))

    return timed


def regrown_tables() -> None:
    for size, target in ((PAPER, 0), ({"agents": 65537, "memory": 17}, 1.2)):
        timers, steps = [], 5 * 10**9 // size["agents"]
        for way in ("regrown", "stored"):
            with mock.patch.dict(os.environ, MGFRAME_TABLES=way):
                simulation = mgframe.Simulation(mgframe.Game(**size), seed=1)
            timers.append(partial(seconds, partial(simulation.advance, steps)))
        found = side_by_side(*timers, rounds=5)
        figure = f"{found}  {found.first / steps * 1e9:.0f} ns"
        what = f"time of a regrown step over a stored one, N={size['agents']}"
        report(what, figure, f"{target:g}x" if target else "", found.ratio <= target)


def history_plugins() -> None:
    built_in = step_timer(**PAPER)
    mgframe.load_plugin(EXAMPLES / "delayed_history.py")
    found = side_by_side(step_timer(**PAPER, history="delayed"), built_in, rounds=5)
    added = (found.first - found.second) * 1e6
    report("a Python history adds", f"{added:5.2f} us a step", "2 us", added < 2)
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(EXAMPLES / "cython_history", folder, dirs_exist_ok=True)
        build = [sys.executable, "setup.py", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True, capture_output=True)
        mgframe.load_plugin(f"{folder}/fast_delayed.py")
        found = side_by_side(step_timer(**PAPER, history="fast-delayed"), built_in, rounds=5)
    report("the Cython example's time over the built-in's", str(found), "1.1x", found.ratio <= 1.1)


PARTS = (standard_game, regrown_tables, history_plugins)
