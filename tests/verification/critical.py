"""What several sizes give: the critical point, and the limit of many agents."""

import numpy as np

import mgframe
from verification.judging import judge

FAKE = {"history": "inconsistent-fake"}


def _crossing(rules, alphas, memories, samples, seed):
    window = {"burn_in": "1000p", "steps": "2000p", "samples": samples, "seed": seed}
    games = (mgframe.Game(memory=m, alpha=a, **FAKE, **rules) for m in memories for a in alphas)
    (found,) = mgframe.Results([mgframe.run(game, **window) for game in games]).critical()
    for warning in found.warnings:
        print(f"  warning: {warning}")
    return found


def _judge_crossing(what, found, expected, within):
    if found.alpha_c is None:
        judge(f"{what}: no crossing was found", 1, 0)
        return
    # The allowance for size was chosen after the bias had been seen, so it excuses nothing here.
    gap, error = abs(found.alpha_c - expected), found.statistical_error
    judge(f"{what}: {mgframe.Estimate(found.alpha_c, error)}, from {expected}", gap, within)
    judge(f"{what}: the same in statistical errors", gap / error, 3)
    judge(f"{what}: the statistical error", error, within * 2 / 3)
    judge(f"{what}: the theory beside it", abs((found.theory or 0) - expected), 1e-4)


def critical_point():
    """alpha_c from M = 4 to 7 and 200 samples is within 0.02 and 3 statistical errors of 0.3374."""
    for seed in (3, 4, 5):
        found = _crossing({}, (0.28, 0.32, 0.36, 0.41), (4, 5, 6, 7), 200, seed)
        _judge_crossing(f"seed {seed}", found, 0.3374, 0.02)


def other_critical_points():
    """Three strategies and multiplicative noise: within 6%, and 3 statistical errors."""
    for rules, alphas, memories, expected in (
        ({"strategies": 3}, (0.7, 0.8, 0.9, 1.05), (4, 5, 7), 0.825),
        ({"noise": "multiplicative:T=1"}, (0.17, 0.2, 0.23, 0.27), (3, 4, 5, 6), 0.2069),
    ):
        found = _crossing(rules, alphas, memories, 100, 3)
        _judge_crossing(str(rules), found, expected, 0.06 * expected)


def errors_of_limits():
    """Over 1000 seeds of 8 samples, the limits scatter as their errors say, within 5%."""
    games = [mgframe.Game(alpha=2, memory=memory, **FAKE) for memory in (5, 6, 7, 8)]
    window = {"burn_in": "50p", "steps": "100p", "closure": "first-order", "jobs": 1}
    limits = [
        mgframe.Results([mgframe.run(game, seed=seed, **window) for game in games]).extrapolate()
        for seed in range(1000, 2000)
    ]
    for name in ("c", "sigma2", "H"):
        values, errors = np.array([(each[name].limit, each[name].error) for each in limits]).T
        ratio = values.std(ddof=1) / np.sqrt(np.mean(errors**2))
        judge(f"{name}: the scatter is {ratio:.3f} errors, known to 0.02", abs(ratio - 1), 0.05)


PARTS = (critical_point, other_critical_points, errors_of_limits)
