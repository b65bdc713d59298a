"""Timing that survives a busy machine, and how a figure is reported."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

HERE = Path(__file__).parent
ROUNDS = 7
Timer = Callable[[], float]


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


class Comparison(NamedTuple):
    """Two timers that took turns. Other work on a machine only ever slows a round, so the fastest
    rounds are compared. The median ratio shows how busy it was.
    """

    first: float
    second: float
    ratio: float
    median_ratio: float

    def __str__(self) -> str:
        return f"{self.ratio:5.2f}x (median {self.median_ratio:.2f})"


def each_against(first: Timer, others: list[Timer], rounds: int = ROUNDS) -> list[Comparison]:
    """Every round times all of them, so that a busy minute does not fall on one alone."""
    times = np.array([[(first(), other()) for other in others] for _ in range(rounds)])
    fastest, medians = times[..., 0].min(), np.median(times[..., 0] / times[..., 1], axis=0)
    return [
        Comparison(fastest, best, fastest / best, median)
        for best, median in zip(times[..., 1].min(axis=0), medians, strict=True)
    ]


def side_by_side(first: Timer, second: Timer, rounds: int = ROUNDS) -> Comparison:
    return each_against(first, [second], rounds)[0]


def in_new_process(code: str) -> Any:
    """What the code prints as JSON. `peak()` gives it the process's peak memory in MB."""
    start = (
        "import json, re, time, mgframe\n"
        "def peak():\n"
        "    status = open('/proc/self/status').read()\n"
        "    return int(re.search(r'VmHWM:\\s*(\\d+)', status)[1]) * 1024 / 1e6\n"
    )
    return json.loads(subprocess.check_output([sys.executable, "-c", start + code]))


@cache
def _byte_tables(agents: int, memory: int) -> tuple[Any, Any]:
    first, second = np.random.default_rng(0).integers(0, 2, (2, 2**memory, agents), np.int8)
    return first - second, (first + second - 1).sum(axis=1, dtype=np.int32)


def numpy_loop(agents: int, memory: int, steps: int = 5000) -> float:
    (xi, omega_sums), q, history = _byte_tables(agents, memory), np.zeros(agents), 0
    began = time.perf_counter()
    for _ in range(steps):
        total = omega_sums[history] + xi[history] @ np.where(q >= 0, 1.0, -1.0)
        q -= xi[history] * total
        history = (2 * history + int(total > 0)) % 2**memory
    return (time.perf_counter() - began) / steps


def report(what: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"{target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"{what:<52} {figure:<46} {verdict}".rstrip(), flush=True)
