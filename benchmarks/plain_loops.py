"""The programs that mgframe is measured against: a plain C loop for each game, in plain/."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np
from measure import HERE

import mgframe

# Fast mathematics lets the compiler vectorise sums of floats, and the calls of expf and erff.
FLAGS = ["-O3", "-march=native", "-ffast-math", "-fPIC"]
#: The constants of the standard game. Valuations are in units of 1/N.
STANDARD: dict[str, float] = {
    "FAKE": 0,  # ζ of a consistent fake history
    "RANDOM": 0,  # whether each history is drawn anew
    "CYCLE": 0,  # whether the histories come in turn
    "SIGN": 0,  # whether the payoff is the sign of A
    "FLIP_CHANCE": 0,  # of playing the worse strategy
    "ADDITIVE": 0,  # the mean choice is erf(ADDITIVE × lead)
    "LOGIT": 0,  # a weight is exp(LOGIT × valuation)
    "EXTERNAL_SUM": 0,  # A_e √N
    "KEEP": 1,  # 1 − γ/p
    "REWARD": 0,  # k
    "INTEREST": 0,  # ε
    "MAJORITY": 0,  # the agents who score the other way
    "LAG": 0,  # whether the history before is scored
    "BATCH": 0,  # whether the leads change only every p steps
    "HORIZON": 0,  # the steps after which a move is taken back
    "RENEWAL": 0,  # the steps between replacements of the worst agent
}
_TERMS_OF_VALUATIONS = ("KEEP", "EXTERNAL_SUM", "REWARD", "INTEREST")


def compiled(source: str, name: str, constants: dict[str, Any]) -> Callable[..., float]:
    """A function of plain/, which takes arrays and whole numbers."""
    defines = [
        f"-D{key}={value}{'f' * isinstance(value, float)}" for key, value in constants.items()
    ]
    with tempfile.TemporaryDirectory() as folder:
        # Linked with -ffast-math, it would change the rounding of this whole process.
        compiling = ["gcc", *FLAGS, *defines, "-c", HERE / "plain" / source, "-o", "loop.o"]
        subprocess.run(compiling, cwd=folder, check=True)
        subprocess.run(["gcc", "-shared", "loop.o", "-lm", "-o", "loop.so"], cwd=folder, check=True)
        function = ctypes.CDLL(f"{folder}/loop.so")[name]
    function.restype = ctypes.c_double

    def argument(value: Any) -> Any:
        return ctypes.c_int64(value) if isinstance(value, int) else value.ctypes

    return lambda *arguments: float(function(*map(argument, arguments)))


def plain_loop(tables: mgframe.Array, **rules: float) -> Callable[[int], float]:
    """Plays so many steps from the start, and returns the mean of A². `tables` is (N, S, p)."""
    agents, strategies, histories = tables.shape
    real = tables.dtype.kind == "f" and bool((tables[..., 0] % 1).any())
    fractions = any(isinstance(rules.get(term), float) for term in _TERMS_OF_VALUATIONS)
    constants = {
        "AGENTS": agents,
        "STRATEGIES": strategies,
        "HISTORIES": histories,
        "ENTRY": "float" if real else "int8_t",
        "SUM": "float" if real else "int32_t",
        "VALUATION": "float" if real or fractions else "int32_t",
        **(STANDARD | rules),
    }
    rows = np.ascontiguousarray(tables.T, np.float32 if real else np.int8)
    if strategies > 2 or "RENEWAL" in rules:
        source, arrays = "any_strategies.c", [rows]
    else:
        sums = rows.sum(axis=(1, 2), dtype=np.float32 if real else np.int32)
        source, arrays = "two_strategies.c", [rows[:, 0] - rows[:, 1], sums]
    play = compiled(source, "play", constants)
    return lambda steps: play(*arrays, steps)
