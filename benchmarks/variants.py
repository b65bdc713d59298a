"""Each game of look-up tables against a plain C loop for the same game, on the same tables."""

import copy
import math
from typing import Any

import numpy as np
from games import label
from measure import report, seconds, side_by_side
from plain_loops import plain_loop

import mgframe

N, MEMORY = 2049, 12
STEPS = 30 << MEMORY
#: The two mean squares of A differ by chance, and by how they break ties.
TOLERANCE = 0.03
KEEP, MAJORITY = 1 - 0.1 / 2**MEMORY, round(0.25 * N)
LOGIT = {"strategies": 3, "noise": "logit:T=1"}
#: The settings of a game, and the constants of its loop.
GAMES: list[tuple[dict[str, Any], dict[str, float]]] = [
    ({}, {}),
    ({"history": "inconsistent-fake"}, {"RANDOM": 1}),
    ({"history": "consistent-fake:zeta=0.5"}, {"FAKE": 0.5}),
    ({"payoff": "sign"}, {"SIGN": 1}),
    ({"noise": "multiplicative:T=1"}, {"FLIP_CHANCE": math.erfc(0.5**0.5) / 2}),
    ({"noise": "additive:T=0.5"}, {"ADDITIVE": 1 / (2 * N * 0.5 * 2**0.5)}),
    (LOGIT, {"LOGIT": 1 / N}),
    *(({"strategies": count}, {}) for count in (3, 8, 16)),
    ({"tables": "correlated:r=0.25"}, {}),
    ({"tables": "mixed-memory:m=5"}, {}),
    ({"tables": "biased:a=0.6", "comfort": 1229 / N}, {"EXTERNAL_SUM": N - 2 * 1229}),
    (
        {"tables": "grand-canonical:producers=0.3", "learning": "threshold:epsilon=0.1"},
        {"INTEREST": 0.1},
    ),
    ({"learning": "majority:fraction=0.25"}, {"MAJORITY": MAJORITY}),
    (
        {"learning": "dollar", "history": "inconsistent-fake"},
        {"MAJORITY": N, "LAG": 1, "RANDOM": 1},
    ),
    ({"learning": "batch", "history": "cycle"}, {"BATCH": 1, "CYCLE": 1}),
    ({"learning": "horizon:steps=1000"}, {"HORIZON": 1000}),
    ({"learning": "evolution:every=1000"}, {"RENEWAL": 1000}),
    ({"learning": "impact:k=0.2"}, {"REWARD": 0.2}),
    ({"learning": "forgetting:gamma=0.1"}, {"KEEP": KEEP}),
    (
        {"learning": "combined:k=0.2,gamma=0.1,epsilon=0.1,fraction=0.25"},
        {"REWARD": 0.2, "KEEP": KEEP, "INTEREST": 0.1, "MAJORITY": MAJORITY},
    ),
    ({"external_bid": 0.3}, {"EXTERNAL_SUM": 0.3 * N**0.5}),
    ({"tables": "gaussian"}, {}),
]


def _compare(settings: dict[str, Any], constants: dict[str, float]) -> None:
    start = mgframe.Simulation(mgframe.Game(agents=N, memory=MEMORY, **settings), seed=1)
    loop = plain_loop(start.tables, **constants)
    theirs, ours = loop(STEPS), float(np.mean(copy.copy(start).advance(STEPS).bids ** 2))
    found = side_by_side(
        lambda: seconds(lambda: loop(STEPS)) / STEPS,
        lambda: seconds(lambda: copy.copy(start).advance(STEPS)) / STEPS,
        rounds=5,
    )
    what = label(settings) or "standard"
    figure = f"{found}  C {found.first * 1e9:5.0f} ns, mgframe {found.second * 1e9:5.0f} ns"
    report(what, figure, "2x" if settings is LOGIT else "", found.ratio >= 2)
    if abs(theirs / ours - 1) > TOLERANCE:
        report("  its mean of A²", f"C {theirs:.4f}, mgframe {ours:.4f}", "the same game", False)


def variants() -> None:
    for settings, constants in GAMES:
        _compare(settings, constants)


PARTS = (variants,)
