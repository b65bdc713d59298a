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
from mgframe._simulation.setup import KERNELS, available_kernels
from mgframe._simulation.window import Window, measured_blocks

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
        return max(int(count * 2 / took), 12 * game.histories)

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
    fake, speculators = "inconsistent-fake", "grand-canonical:producers=0.3"
    games: list[tuple[dict[str, Any], float]] = [
        ({"history": "consistent-fake:zeta=0.5"}, 0),
        ({"history": "inconsistent-fake:zeta=0.5"}, 0),
        ({"noise": "multiplicative:T=1"}, 0),
        ({"noise": "additive:T=0.5"}, 0),
        ({"payoff": "sign"}, 0),
        ({"tables": "mixed-memory:m=10"}, 0),
        ({"tables": "correlated:r=0.25"}, 0),
        ({"tables": "gaussian"}, 0),
        ({"tables": speculators, "learning": "threshold:epsilon=0.1"}, 2.5),
        ({"learning": "batch", "history": "cycle"}, 2.5),
        ({"learning": "majority:fraction=0.25"}, 2.5),
        ({"learning": "dollar", "history": fake}, 2.5),
        ({"learning": "impact:k=0.2"}, 1),
        ({"learning": "forgetting:gamma=0.1"}, 0.6),
        ({"learning": "combined:k=0.2,gamma=0.1,epsilon=0.1,fraction=0.25"}, 0),
        ({"strategies": 3}, 0),
        ({"strategies": 4}, 1),
        ({"strategies": 8}, 0.4),
        ({"strategies": 16}, 0.15),
    ]
    cases = {
        " ".join(f"{key} {value}" for key, value in rules.items())[:50]: (
            step_timer(**PAPER, **rules),
            target,
        )
        for rules, target in games
    }
    against_baseline(cases, **PAPER, rounds=5)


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
