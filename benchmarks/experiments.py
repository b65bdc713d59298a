"""What sweeps and checkpoints cost."""

import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

from measure import report, seconds, side_by_side

import mgframe
from mgframe._base.errors import Cancelled
from mgframe._measure.checkpoint.saving import DEFAULT_SECONDS, Checkpoints
from mgframe._measure.plan import make_plan
from mgframe._simulation.heartbeat import listening


def sweeps() -> None:
    def timed(jobs: int) -> float:
        settings = {"agents": 1025, "memory": [10, 11], "steps": 3e6, "samples": 6, "seed": 1}
        with tempfile.TemporaryDirectory() as out:
            return seconds(lambda: mgframe.sweep(settings, out=out, jobs=jobs))

    found = side_by_side(partial(timed, 1), partial(timed, 2))
    report("a sweep on 2 cores over 1", str(found), "1.7x", found.ratio >= 1.7)


def checkpoints() -> None:
    """A save, with its write to disk, as a share of the default interval between saves."""

    asked = []

    def stop_at_first_steps(steps: int) -> None:
        if steps:
            asked.append(time.perf_counter())
            raise Cancelled

    for agents, memory in ((2049, 12), (131_073, 18)):
        plan = make_plan(mgframe.Game(agents=agents, memory=memory), burn_in=0, seed=1)
        with tempfile.TemporaryDirectory() as out:
            saves = Checkpoints(Path(out), DEFAULT_SECONDS, "")
            with suppress(Cancelled), listening(stop_at_first_steps):
                saves.measure(plan, 0)
            took, size = time.perf_counter() - asked[-1], saves.path(0).stat().st_size
        share = took / DEFAULT_SECONDS
        figure = f"{took * 1e3:5.1f} ms, {size / 1e6:.2g} MB, {share:.3%} of the interval"
        report(f"a checkpoint at N={agents}, M={memory}", figure, "1%", share < 0.01)

    def timed(interval: float) -> float:
        settings = {"agents": 1025, "memory": 10, "steps": 5e6, "samples": 2, "seed": 1}
        with tempfile.TemporaryDirectory() as out:
            return seconds(lambda: mgframe.sweep(settings, out=out, jobs=1, checkpoint=interval))

    found = side_by_side(partial(timed, DEFAULT_SECONDS), partial(timed, 0))
    report(
        "a sweep that is ready to save, over one that is not",
        str(found),
        "1.01x",
        found.ratio < 1.01,
    )


PARTS = (sweeps, checkpoints)
