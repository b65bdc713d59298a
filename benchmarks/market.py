"""What it costs to share the market, to push it from outside, and to keep accounts."""

import math
import tracemalloc
from typing import Any

import numpy as np
from games import PAPER
from measure import Timer, each_against, report, seconds

import mgframe

STEPS = 1 << 20
AGENTS, MEMORY = PAPER["agents"], PAPER["memory"]


def _run_timer(observe: Any = (), **settings: Any) -> Timer:
    """Seconds a step of a whole run. Its set-up and its standard observables are included."""
    game = mgframe.Game(memory=MEMORY, **settings)
    options = {"burn_in": 0, "samples": 1, "seed": 1, "jobs": 1, "observe": observe}
    mgframe.run(game, steps=100, **options)  # compiles
    return lambda: seconds(lambda: mgframe.run(game, steps=STEPS, **options)) / STEPS


def _advance_timer(**series: mgframe.Array) -> Timer:
    simulation = mgframe.Simulation(mgframe.Game(**PAPER), seed=1)
    steps = min(map(len, series.values()), default=STEPS)
    return lambda: seconds(lambda: simulation.advance(steps, **series)) / steps


def _over(name: str, plain: Timer, cases: dict[str, tuple[Timer, float]]) -> None:
    """Each case has a timer, and the most that its time may be over the plain one's, or 0."""
    comparisons = each_against(plain, [timer for timer, _ in cases.values()], rounds=5)
    report(name, f"{comparisons[0].first * 1e9:27.0f} ns")
    for (what, (_, most)), found in zip(cases.items(), comparisons, strict=True):
        ratio, median = 1 / found.ratio, 1 / found.median_ratio
        figure = f"{ratio:5.2f}x (median {median:.2f}) {found.second * 1e9:6.0f} ns"
        report(f"  {what}", figure, f"{most:g}x" if most else "", ratio <= most)


def groups() -> None:
    halves = {"first": AGENTS - AGENTS // 2, "second": AGENTS // 2}
    learners = {"crowd": AGENTS, "learners": mgframe.Group(10, population="q-learning")}
    cases = {
        "as two equal table groups": (_run_timer(groups=halves), 1.5),
        "with 10 compiled Q-learners": (_run_timer(groups=learners), 2),
        "with per-agent": (_run_timer("per-agent", agents=AGENTS), 4),
    }
    _over("a run of the crowd alone", _run_timer(agents=AGENTS), cases)


def external_bids() -> None:
    real = np.random.default_rng(0).normal(size=STEPS)
    whole = np.rint(real * math.sqrt(AGENTS)) / math.sqrt(AGENTS)
    cases = {"with a changing whole-number external bid": (_advance_timer(external_bid=whole), 1.5)}
    _over("advance of the crowd alone", _advance_timer(), cases)
    for kind, series in (("whole", whole), ("real", real[: STEPS // 4])):
        cases = {"as a recorded market": (_advance_timer(recorded=series), 1.1)}
        _over(f"advance with {kind} external bids", _advance_timer(external_bid=series), cases)


def account_memory() -> None:
    """What a simulation gains as it plays: in proportion to N with accounts, and else nothing."""
    for agents, steps, keeps in (
        (100_001, 1000, False),
        (100_001, 1000, True),
        (100_001, 10_000, True),
        (1_000_001, 1000, True),
    ):
        simulation = mgframe.Simulation(mgframe.Game(agents=agents, memory=4), seed=1)
        tracemalloc.start()
        if keeps:
            simulation.keep_accounts()
        simulation.advance(steps)
        added = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        what = f"{steps} steps at N={agents}, {'with' if keeps else 'without'} accounts"
        report(what, f"{added / agents:4.1f} bytes an agent")


PARTS = (groups, external_bids, account_memory)
