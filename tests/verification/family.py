"""The other games against reference values and their theories."""

import numpy as np
from support import family_reference as reference

import mgframe
from verification.judging import judge

STATED = {"c": 0.1, "active": 0.1, "H": 0.3, "sigma2": 0.3}


def family():
    """Every reference row of the other games, in combined errors."""
    for row in reference.SIMULATION:
        misfits = reference.misfits(*row, samples=24)
        worst = max(misfits, key=misfits.get)
        judge(
            f"N {row[0]}, M {row[1]}, {', '.join(map(str, row[2].values()))}: {worst}",
            misfits[worst],
            3,
        )
    for row in reference.SPECULATORS:
        misfits = reference.speculator_misfits(*row, samples=24)
        worst = max(misfits, key=misfits.get)
        judge(f"n_s {row[0]}, epsilon {row[1]}: {worst}", misfits[worst], 3)
    result = reference.market(48)
    kurtosis = np.median(result["kurtosis"].samples)
    judge(f"fat tails: the median kurtosis is {kurtosis:.0f}, and over 3", -kurtosis, -3)
    for lag, mean, error in ((1, 0.223, 0.004), (10, 0.126, 0.005), (100, 0, 0.005)):
        ours, our_error = result["acf_abs"].mean[lag], result["acf_abs"].error[lag]
        judge(f"acf_abs({lag}) = {ours:.3f}", abs(ours - mean) / np.hypot(error, our_error), 3)
    game = mgframe.Game(agents=512, memory=4, learning="dollar")
    bubble = mgframe.run(game, observe="bid-moments", samples=32, seed=1)
    gap = abs(bubble["A2"].mean - 128) / np.hypot(3, bubble["A2"].error)
    judge(f"the dollar game's A2 = {bubble['A2']}", gap, 3)


def family_with_true_history():
    """The approximate theory holds as its warning says: c, active to 10%, and H, sigma2 to 30%."""
    games = [
        {"alpha": alpha, "memory": memory, **rule}
        for alpha, memory in ((1, 10), (2, 11), (6, 12))
        for rule in (
            {"learning": "impact:k=0.05"},
            {"learning": "impact:k=-0.5"},
            {"tables": "correlated:r=0.25"},
            {"tables": "correlated:r=0.6"},
        )
    ]
    games += [
        reference.speculators(n_s, epsilon, n_p) | {"memory": 9, "history": "true"}
        for n_s, epsilon, n_p in ((8, 0.01, 1), (4, 0.1, 1), (2, -0.1, 1), (2, 0.1, 1), (4, 0.3, 1))
    ]
    # These have a mu2 of 3 to 4, close to where the theory declines.
    games += [{"alpha": 4, "memory": 10, "tables": "correlated:r=0.75"}]
    games += [
        reference.speculators(1, epsilon, 1) | {"memory": 9, "history": "true"}
        for epsilon in (-0.1, 0.3)
    ]
    for settings in games:
        game = mgframe.Game(**settings)
        observe = ["active"] * game.tables.ternary
        result = mgframe.run(game, observe=observe, samples=24, seed=1)
        theory = result.theory or {}
        # A value that is missing from the theory has an infinite gap, so that declining fails.
        names = ["active" if game.tables.ternary else "c", "H"]
        names += ["sigma2"] * (game.learning.terms().reward >= 0)
        gaps = {n: result[n].mean / theory[n] - 1 if theory.get(n) else np.inf for n in names}
        what = f"alpha {game.alpha:.2g}, {game.learning}, {str(game.tables)[:17]}: "
        what += " ".join(f"{name} {gap:+.0%}" for name, gap in gaps.items())
        beyond_noise = [
            (abs(gap) - 2 * result[name].error / result[name].mean) / STATED[name]
            for name, gap in gaps.items()
        ]
        judge(what if theory else f"{what} (declined)", max(beyond_noise), 1)
        judge("the result states that accuracy", result.theory_accuracy != STATED, 0)


PARTS = (family, family_with_true_history)
