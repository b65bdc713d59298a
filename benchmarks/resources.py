"""Start-up times and memory, each in a new process."""

import statistics
import subprocess
import sys
from pathlib import Path

from measure import in_new_process, report, seconds, side_by_side

COMMAND = Path(sys.executable).with_name("mgframe")
WARM = "mgframe.run(mgframe.Game(agents=9, memory=4), samples=1)\n"


def start_up() -> None:
    def timed(*line: str | Path) -> float:
        return seconds(lambda: subprocess.run(line, capture_output=True))

    for arguments, target in ((["--help"], 0.3), (["run"], 3)):
        took, _, ratio, _ = side_by_side(
            lambda arguments=arguments: timed(COMMAND, *arguments),
            lambda: timed(sys.executable, "-c", "import numpy"),
            rounds=3,
        )
        figure = f"{took:5.2f} s  {ratio:4.1f}x importing NumPy"
        report(f"mgframe {' '.join(arguments)}", figure, f"{target:g} s", took < target)
    code = WARM + (
        "began = time.perf_counter()\n"
        "mgframe.Simulation(mgframe.Game(agents=8193, memory=14))\n"
        "print(time.perf_counter() - began)"
    )
    took = statistics.median(in_new_process(code) for _ in range(3))
    report("set-up at N=8193 M=14", f"{took:5.2f} s", "0.3 s", took < 0.3)


def memory() -> None:
    for agents, bits, steps, target in (
        (8193, 14, 10**5, 0),
        (8193, 14, 10**7, 0),
        (131_073, 18, 10**5, 400),
        (1_000_001, 21, 10**5, 1500),
    ):
        before, after, took = in_new_process(
            f"{WARM}before, game = peak(), mgframe.Game(agents={agents}, memory={bits})\n"
            "began = time.perf_counter()\n"
            f"mgframe.run(game, burn_in=0, steps={steps}, samples=1)\n"
            "print([before, peak(), time.perf_counter() - began])"
        )
        stored = (agents << bits) / 4e6
        figure = f"{after:4.0f} MB, {(after - before) / stored:.3f}x stored tables, {took:.0f} s"
        what = f"peak memory in {steps:.0e} steps at N={agents} M={bits}"
        report(what, figure, f"{target} MB" if target else "", after < target)


PARTS = (start_up, memory)
