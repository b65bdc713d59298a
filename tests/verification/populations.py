"""The built-in populations against the values of independent simulators.

A row gives a game, its burn-in and window (in units of p, if it has histories), the samples taken
here, and each reference value with its error. The references have up to 384 samples.
POPULATION_SAMPLES=4 takes four times as many here.
"""

import os

import numpy as np

import mgframe
from verification.judging import judge

MORE = int(os.environ.get("POPULATION_SAMPLES", "1"))
FAKE = {"history": "inconsistent-fake"}


def capital(strategies, histories, epsilon, agents=1024):
    rule = f"capital:epsilon={epsilon},producers=0.5"
    return {"N": agents, "P": histories, "S": strategies, "population": rule, **FAKE}


def inner(agents, histories, settings):
    return {"N": agents, "P": histories, "population": f"inner-product:{settings}"}


def kolkata(crowding):
    return {"N": 500, "population": f"kolkata:crowding={crowding}"}


def rooms(count, histories):
    return {"N": 150, "P": histories, "population": f"rooms:count={count}"}


def arthur(weeks):
    return {"N": 100, "S": 10, "comfort": 0.6, "population": f"arthur:weeks={weeks}"}


# fmt: off
ROWS = [
    ({"N": 101, "M": 3, "population": "genes:floor=-4"}, 2500, 2500, 100,
     {"sigma2": (0.6527, 0.0011), "extremes": (0.402, 0.004)}),
    ({"N": 512, "P": 256, "population": "two-assets:ratio=1"}, 200, 200, 32,
     {"share": (0.496, 0.004), "H_1": (0.074, 0.002), "H_2": (0.074, 0.002),
      "sigma2_1": (0.174, 0.002), "sigma2_2": (0.173, 0.002), "cross": (0, 0.0001)}),
    ({"N": 512, "P": 256, "population": "two-assets:ratio=4"}, 800, 800, 16,
     {"share": (0.594, 0.003), "H_1": (0.095, 0.001), "H_2": (0.159, 0.002),
      "sigma2_1": (0.223, 0.001), "sigma2_2": (0.294, 0.002), "cross": (0, 0.0001)}),
    (capital(1, 512, 0.1), 2000, 1000, 8,
     {"W": (0.770, 0.001), "survivors": (0.505, 0.001), "H": (0.427, 0.003),
      "sigma2": (0.433, 0.003)}),
    (capital(1, 512, 0.5), 1000, 500, 8,
     {"W": (0.719, 0.003), "survivors": (0.449, 0.003), "H": (0.500, 0.009),
      "sigma2": (0.540, 0.009)}),
    # The reference prints 1, 0 and 0 with no error, so these get an error of 0.001.
    (capital(1, 128, 0.1), 4000, 2000, 8,
     {"W": (1.009, 0.004), "survivors": (1, 0.001), "H": (0, 0.001), "sigma2": (0, 0.001)}),
    (capital(2, 512, 0.1, agents=512), 2000, 1000, 8,
     {"W": (0.767, 0.004), "survivors": (0.742, 0.005), "H": (0.472, 0.007),
      "sigma2": (0.512, 0.008)}),
    (inner(128, 128, "T=0"), 400, 400, 12,
     {"c": (0.603, 0.005), "H": (0.142, 0.007), "sigma2": (0.344, 0.007)}),
    (inner(128, 128, "T=1"), 400, 400, 12,
     {"c": (0.604, 0.005), "H": (0.142, 0.007), "sigma2": (0.342, 0.007)}),
    (inner(512, 64, "T=0"), 400, 400, 8,
     {"c": (0.140, 0.005), "H": (0, 0.001), "sigma2": (2.14, 0.02)}),
    (inner(512, 64, "T=10"), 1000, 400, 8,
     {"c": (0.138, 0.006), "H": (0, 0.001), "sigma2": (0.441, 0.003)}),
    (inner(256, 512, "form=fresh"), 200, 200, 12,
     {"c": (0.459, 0.004), "H": (0.281, 0.004), "sigma2": (0.552, 0.004)}),
    (inner(256, 512, "form=history"), 200, 200, 12,
     {"c": (0.494, 0.005), "H": (0.290, 0.004), "sigma2": (0.549, 0.004)}),
    (kolkata(0.5), 500, 1000, 16, {"utilisation": (0.8718, 0.0005)}),
    (kolkata(1), 500, 1000, 16, {"utilisation": (0.7972, 0.0003)}),
    (kolkata(2), 500, 1000, 16, {"utilisation": (0.7250, 0.0002)}),
    (rooms(3, 16), 200, 100, 64, {"sigma2": (1.06, 0.03)}),
    (rooms(3, 64), 200, 100, 64, {"sigma2": (0.311, 0.004)}),
    (rooms(3, 256), 200, 100, 64, {"sigma2": (0.705, 0.004)}),
    (rooms(5, 100), 200, 100, 64, {"sigma2": (0.643, 0.004)}),
    (rooms(2, 64), 200, 100, 64, {"sigma2": (0.156, 0.003)}),
    (arthur(10), 40, 180, 200, {"attendance": (57.59, 0.08), "attendance_sd": (4.17, 0.09)}),
    # These are from the El Farol example of Mesa 3.3.1.
    (arthur(10), 40, 180, 200, {"attendance": (58.4, 0.5), "attendance_sd": (3.9, 0.3)}),
    (arthur(5), 200, 500, 200, {"attendance": (57.62, 0.08), "attendance_sd": (8.7, 0.3)}),
]
# fmt: on


def populations():
    """Every reference row of the built-in populations, in combined errors."""
    for settings, burn_in, window, samples, reference in ROWS:
        game = mgframe.Game(**settings)
        unit = "p" if settings.keys() & {"M", "P"} else ""
        lengths = {"burn_in": f"{burn_in}{unit}", "steps": f"{window}{unit}"}
        observe = reference.keys() & {"attendance"}
        result = mgframe.run(game, samples=samples * MORE, seed=1, observe=observe, **lengths)
        for name, (value, error) in reference.items():
            ours = result[name]
            size = f", α {game.alpha:.3g}" if unit else ""
            what = f"{game.population}{size}: {name} = {ours}, against {value}"
            judge(what, abs(ours.mean - value) / np.hypot(error, ours.error), 3)


PARTS = (populations,)
