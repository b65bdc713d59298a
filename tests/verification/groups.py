"""Markets of several groups, against the values of an independent simulator.

A row gives a game, its sigma2, and each group's gain and share of wins, all with their errors.
"""

import numpy as np

import mgframe
from mgframe import Group
from verification.judging import judge

# fmt: off
ROWS = [
    ({"M": 6, "groups": {"crowd": 90, "trend": Group(11, learning="majority:fraction=1")}},
     (0.247, 0.004), [(-0.206, 0.003), (-0.601, 0.016)], [(0.4846, 0.0002), (0.4506, 0.0012)]),
    ({"M": 7, "groups": {"crowd": 91, "learners": Group(10, population="q-learning")}},
     (0.2205, 0.0019), [(-0.232, 0.002), (-0.115, 0.006)], [(0.4803, 0.0001), (0.4904, 0.0006)]),
    ({"M": 6, "history": "inconsistent-fake",
      "groups": {"one": Group(60, S=1), "two": Group(31, S=2), "four": Group(10, S=4)}},
     (0.480, 0.010), [(-0.670, 0.016), (-0.301, 0.012), (0.053, 0.023)],
     [(0.4612, 0.0006), (0.4840, 0.0007), (0.5039, 0.0014)]),
    ({"M": 6, "groups": {"short": Group(96, M=3), "long": 5}},
     (3.55, 0.05), [(-3.72, 0.05), (-0.22, 0.06)], [(0.4296, 0.0007), (0.4850, 0.0012)]),
]
# fmt: on


def groups():
    """Each value of a mixed market lies within three combined errors of its reference."""
    for settings, sigma2, gains, wins in ROWS:
        game = mgframe.Game(**settings)
        lengths = {"burn_in": 20_000, "steps": 20_000, "samples": 100}
        result = mgframe.run(game, **lengths, observe="per-agent", seed=1)
        references = {"sigma2": sigma2}
        for name, gain, win_rate in zip(game.groups, gains, wins, strict=True):
            references |= {f"gain_{name}": gain, f"win_rate_{name}": win_rate}
        for name, (value, error) in references.items():
            ours = result[name]
            what = f"{' and '.join(game.groups)}: {name} = {ours}, against {value}"
            judge(what, abs(ours.mean - value) / np.hypot(error, ours.error), 3)


PARTS = (groups,)
