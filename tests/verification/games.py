"""The horizon, evolution, El Farol and logit choice, against the values of independent simulators.

A row gives a game, its burn-in and window, the samples taken here, and each reference value with
its error. A reference of 0 with no error gets one of 0.001, or 0.00005 if it had four decimals.
"""

import numpy as np

import mgframe
from verification.judging import judge

FAKE = {"history": "inconsistent-fake"}


def learning(memory, rule):
    return {"N": 101, "M": memory, "learning": rule}


def bar(a, histories, **rules):
    return {"N": 1000, "P": histories, "comfort": 0.6, "tables": f"biased:a={a}", **rules}


def logit(histories, temperature):
    return {"N": 256, "P": histories, "S": 3, "noise": f"logit:T={temperature}", **FAKE}


# fmt: off
ROWS = [
    (learning(6, "horizon:steps=100"), 10_000, 20_000, 200, {"sigma2": (0.898, 0.004)}),
    (learning(6, "horizon:steps=1000"), 10_000, 20_000, 200, {"sigma2": (0.372, 0.002)}),
    (learning(3, "evolution:every=1000,count=5"), 100_000, 50_000, 100,
     {"sigma2": (0.158, 0.004)}),
    (learning(6, "evolution:every=1000,count=5"), 100_000, 50_000, 100,
     {"sigma2": (0.1457, 0.0007)}),
    (bar(0.60, 1024, **FAKE), "400p", "400p", 32,
     {"mean_bid": (0.002, 0.002), "c": (0.601, 0.002), "H": (0.148, 0.002),
      "sigma2": (0.339, 0.002)}),
    (bar(0.62, 1024, **FAKE), "400p", "400p", 32,
     {"mean_bid": (0.840, 0.004), "c": (0.768, 0.002), "H": (1.077, 0.007),
      "sigma2": (0.479, 0.003)}),
    (bar(0.61, 64, **FAKE), "1000p", "1000p", 16,
     {"mean_bid": (-0.0001, 0.00005), "c": (0.131, 0.006), "H": (0, 0.00005),
      "sigma2": (4.05, 0.04)}),
    (bar(0.62, 1024), "400p", "400p", 16,
     {"mean_bid": (0.220, 0.002), "c": (0.866, 0.003), "H": (0.139, 0.003),
      "sigma2": (0.123, 0.003)}),
    *((logit(512, temperature), "1500p", "500p", 8,
       {"c": (c, 0.005), "H": (0.091, 0.002), "sigma2": (sigma2, 0.004)})
      for temperature, c, sigma2 in ((0, 0.422, 0.477), (1, 0.423, 0.476), (5, 0.423, 0.476))),
    *((logit(64, temperature), "2000p", "1000p", 16,
       {"c": (0.077, 0.003), "H": (0, 0.001), "sigma2": sigma2})
      for temperature, sigma2 in ((0, (2.73, 0.02)), (1, (0.821, 0.004)), (20, (0.623, 0.002)))),
]
# fmt: on


def more_games():
    """Each value lies within three combined errors of its reference."""
    for settings, burn_in, steps, samples, references in ROWS:
        lengths = {"burn_in": burn_in, "steps": steps, "samples": samples}
        result = mgframe.run(mgframe.Game(**settings), **lengths, observe="bid-moments", seed=1)
        rules = " ".join(str(value) for value in settings.values())[:40]
        for name, (expected, error) in references.items():
            found = result[name]
            errors = abs(found.mean - expected) / np.hypot(found.error, error)
            judge(f"{rules}: {name} {found.mean:.4f} against {expected}", errors, 3)


PARTS = [more_games]
