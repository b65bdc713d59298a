"""Many small samples, where setting up, measuring and storing take longer than the steps."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measure import report
from release import LAST, against_release, command_seconds, script_output

RUN = """
import time, warnings, mgframe
warnings.simplefilter("ignore")
run, began = mgframe.run, time.perf_counter()
run(mgframe.Game({game}), {how}, seed=1, jobs={jobs})
print(time.perf_counter() - began)
"""
TINY = "agents=33, memory=4", "burn_in=100, steps=200, samples=20_000"
SWEEP = "agents = 101\nburn_in = 1000\nsteps = 10000\n"


def _compare(what: str, timed: Callable[[str], float], target: float, rounds: int) -> None:
    found = against_release(timed, rounds)
    figure = f"{found}  {found.first:5.2f} s to {found.second:4.2f} s"
    report(what, figure, f"{target:g}x {LAST}", found.ratio >= target)


def many_samples() -> None:
    """The call of `run`, with one job and with the default jobs."""
    for what, game, how, target in (
        ("20,000 samples of N=33, 300 steps", *TINY, 3),
        ("the same, stored", TINY[0], f"{TINY[1]}, out='out'", 1.7),
        ("4,000 samples of N=101, M=7", "agents=101, memory=7", "samples=4000", 1.35),
    ):
        for jobs, words in ((1, "one job"), (None, "all cores")):
            code = RUN.format(game=game, how=how, jobs=jobs)
            _compare(f"{what}, {words}", partial(script_output, code), target, rounds=1)


def small_sweeps() -> None:
    """The whole process of `mgframe sweep --out`."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "small.toml")
        for what, settings, target, rounds in (
            ("the classic sweep", f"memory = {[*range(2, 11)]}\nsamples = 200\nseed = 1", 1.4, 3),
            (
                "3,000 points of one sample",
                f"memory = 6\nsamples = 1\nseed = {[*range(3000)]}",
                1.3,
                1,
            ),
        ):
            file.write_text(SWEEP + settings)
            for jobs, words in ((["--jobs", "1"], "one job"), ([], "all cores")):
                timed = partial(command_seconds, ["sweep", file, *jobs])
                _compare(f"{what}, {words}", timed, target, rounds)


PARTS = (many_samples, small_sweeps)
