"""Long simulations of the standard game, against which the closure exact is checked.

The commit de13862 of mgframe made them, each with a burn-in of 300p steps, a window of 800p steps
and 24 to 48 samples. Their seeds and the number of samples in each row were not recorded, so their
digits cannot be made again. Their values can, from the seed 1. This command plays all the rows,
which is too slow for `make verify`, or those that are named, counting from 0:

    cd tests && python -m verification.long_simulations [ROW ...]

It prints the `mgframe run` of each row, and fails if a value is off by over 3.5 combined errors.
"""

import math
import sys

import mgframe
from verification.judging import failures, judge

RUN = {"burn_in": "300p", "steps": "800p", "samples": 32, "seed": 1}
NAMES = ("c", "phi", "sigma2", "H", "mu2")
# fmt: off
# N, M, the rules, the means, and their errors in units of 0.0001.
LONG_SIMULATIONS = [
    (6827, 12, {}, (0.6947, 0.5507, 0.2059, 0.0544, 1.1480), (8, 8, 4, 4, 14)),
    (8193, 13, {}, (0.6164, 0.4470, 0.3224, 0.1348, 1.2691), (7, 9, 6, 6, 18)),
    (8193, 14, {}, (0.4867, 0.2863, 0.5011, 0.2490, 1.3812), (9, 8, 8, 7, 17)),
    (4097, 14, {}, (0.3375, 0.1300, 0.6786, 0.3504, 1.4488), (11, 11, 8, 9, 19)),
    (4097, 15, {}, (0.1916, 0.0283, 0.8245, 0.4219, 1.4684), (8, 6, 8, 8, 15)),
    (4097, 13, {"history": "consistent-fake:zeta=0.5,kappa=0.5"},
     (0.4715, 0.2685, 0.5202, 0.2591, 1.2330), (10, 11, 9, 10, 16)),
    (4097, 12, {"noise": "multiplicative:T=1"},
     (0.3288, 0.5653, 0.5197, 0.1849, 1.2459), (4, 10, 11, 11, 18)),
    (2049, 11, {"noise": "additive:T=0.5"},
     (0.6166, 0.4466, 0.3186, 0.1286, 1.2678), (14, 16, 9, 9, 30)),
]
# fmt: on


def play_again(agents, memory, rules, means, errors):
    flags = (f"--{key.replace('_', '-')} {value}" for key, value in (rules | RUN).items())
    print(f"mgframe run -N {agents} -M {memory}", *flags, flush=True)
    result = mgframe.run(mgframe.Game(N=agents, M=memory, **rules), **RUN)
    for name, mean, error in zip(NAMES, means, errors, strict=True):
        deviations = abs(result[name].mean - mean) / math.hypot(result[name].error, error * 1e-4)
        judge(f"{name} = {result[name]} against {mean}, in errors", deviations, 3.5)


if __name__ == "__main__":
    for row in map(int, sys.argv[1:] or range(len(LONG_SIMULATIONS))):
        play_again(*LONG_SIMULATIONS[row])
    sys.exit(bool(failures))
