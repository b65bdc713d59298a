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
from games import PAPER, RELEASED_RULES, SMALL_SIZES, label
from measure import (
    HERE,
    ROUNDS,
    Timer,
    c_baseline,
    each_against,
    memory_limit,
    numpy_forgetting,
    numpy_loop,
    report,
    seconds,
    side_by_side,
)

import mgframe
from mgframe._measure.plan import make_plan
from mgframe._simulation.kernels import KERNELS, available_kernels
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


def against_baseline(
    cases: dict[str, tuple[Timer, float]], agents: int, memory: int, rounds: int = ROUNDS
) -> None:
    """Each case has a timer and a target, or 0 for none."""
    timers = [timer for timer, _ in cases.values()]
    comparisons = each_against(partial(c_baseline, agents, memory), timers, rounds)
    report(f"N={agents} M={memory}: C baseline", f"{comparisons[0].first * 1e9:28.1f} ns")
    for (what, (_, target)), found in zip(cases.items(), comparisons, strict=True):
        figure = f"{found}  {found.second * 1e9:7.1f} ns  {agents / found.second / 1e9:5.2f} G/s"
        report(f"  {what}", figure, f"{target:g}x" if target else "", found.ratio >= target)


def paper_size() -> None:
    cases: dict[str, tuple[Timer, float]] = {
        "NumPy loop": (partial(numpy_loop, **PAPER), 0),
        "only reading a row a step": (partial(memory_limit, **PAPER), 0),
    }
    for kernel in KERNELS:
        if kernel in available_kernels():
            cases[f"kernel {kernel}"] = step_timer(kernel, **PAPER), 0
        else:
            report(f"kernel {kernel}", "not on this CPU")
    for name in ("chi", "chi_R"):
        cases[f"the twin runs of {name}"] = twin_timer(name), 2.5
    against_baseline(cases, **PAPER)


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


def other_games() -> None:
    games = [
        *RELEASED_RULES,
        {"learning": "horizon:steps=1000"},
        {"learning": "evolution:every=1000"},
        {"tables": "biased:a=0.6", "comfort": 4916 / 8193},
        {"external_bid": 0.3},
        {"strategies": 3, "noise": "logit:T=1"},
    ]
    cases = {label(rules): (step_timer(**PAPER, **rules), 0.0) for rules in games}
    against_baseline(cases, **PAPER, rounds=3)


def small_rules() -> None:
    """The rules that do more than a look-up, against the standard game of the same size."""
    for size, target in zip(SMALL_SIZES, (3, 5), strict=True):
        for learning in ("horizon:steps=1000", "evolution:every=1000", "evolution:count=5"):
            found = side_by_side(step_timer(**size, learning=learning), step_timer(**size), 3)
            what = f"time of {learning}, N={size['agents']}"
            report(
                what, f"{found}  {found.first * 1e9:.0f} ns", f"{target}x", found.ratio <= target
            )
    external = np.random.default_rng(0).normal(size=200_000)
    timers = []
    for payoff in ("sign", "linear"):
        simulation = mgframe.Simulation(mgframe.Game(agents=101, memory=6, payoff=payoff), seed=1)
        timers.append(partial(seconds, partial(simulation.advance, 200_000, external_bid=external)))
    report("changing external bid: time of sign over linear", str(side_by_side(*timers)))


def regrown_tables() -> None:
    for size, target in ((PAPER, 0), ({"agents": 65537, "memory": 17}, 1.2)):
        timers, steps = [], 10**10 // size["agents"]
        for way in ("regrown", "stored"):
            with mock.patch.dict(os.environ, MGFRAME_TABLES=way):
                simulation = mgframe.Simulation(mgframe.Game(**size), seed=1)
            timers.append(partial(seconds, partial(simulation.advance, steps)))
        found = side_by_side(*timers)
        figure = f"{found}  {found.first / steps * 1e9:.0f} ns"
        what = f"time of a regrown step over a stored one, N={size['agents']}"
        report(what, figure, f"{target:g}x" if target else "", found.ratio <= target)


def other_sizes() -> None:
    for size, target in (({"agents": 101, "memory": 6}, 1), ({"agents": 1025, "memory": 10}, 2)):
        against_baseline({"history true": (step_timer(**size), target)}, **size)
    large = step_timer(agents=81921, memory=14)
    found = side_by_side(lambda: large() * 8193 / 81921, step_timer(**PAPER), rounds=5)
    report("time an agent-step, N=81921 over N=8193", str(found), "1.5x", found.ratio <= 1.5)


class Forgetful(mgframe.Learning):
    def update(self, valuations: mgframe.Array, step: mgframe.Step) -> mgframe.Array:
        scale = self.game.learning_rate / self.game.agents**0.5
        return 0.999 * valuations - scale * step.entries * step.payoff


def plugins() -> None:
    for size in (PAPER, {"agents": 101, "memory": 6}):
        simulation = mgframe.Simulation(mgframe.Game(**size, learning=Forgetful), seed=1)
        found = side_by_side(
            lambda simulation=simulation: seconds(lambda: simulation.advance(5000)) / 5000,
            partial(numpy_forgetting, **size),
        )
        what = f"a NumPy rule's time over a bare loop's, N={size['agents']}"
        report(what, f"{found}  {found.first * 1e6:.0f} us", "1.5x", found.ratio <= 1.5)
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


PARTS = (paper_size, other_games, other_sizes, small_rules, regrown_tables, plugins)
