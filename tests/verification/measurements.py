"""The estimators against reference values."""

import tempfile

import numpy as np
from support import reference

import mgframe
from verification.judging import judge


def simulation():
    """Every reference row, in Gaussian deviations."""
    for settings, means, errors in reference.SIMULATION:
        game = mgframe.Game(**settings)
        result = mgframe.run(game, burn_in="500p", steps="1000p", samples=8, seed=1)
        misfits = reference.simulation_misfits(result, means, errors)
        worst = max(misfits, key=misfits.get)
        judge(f"{settings}: {worst}", misfits[worst], 3.5)
    game = mgframe.Game(agents=2049, memory=12, noise="additive:T=2")
    phi = mgframe.run(game, seed=1)["phi"]
    judge(f"phi = {phi} under additive noise, from 0.282", abs(phi.mean - 0.282), 0.025)


def responses():
    """chi and chi_R at their own perturbation: within 10% and 3 errors, to an error under 20%."""
    for alpha, memory in ((0.4, 8), (0.4, 10), (0.5, 8), (1, 10), (2, 11), (4, 12), (8, 13)):
        for history in reference.RESPONSES:
            game = mgframe.Game(alpha=alpha, memory=memory, history=history)
            result = mgframe.run(game, observe=["chi", "chi_R"], seed=1)
            for name in ("chi", "chi_R"):
                found, theory = result[name], result.theory[name]
                what = f"alpha {alpha}, N {game.agents}, {history}: {name} {found} for {theory:.3g}"
                misfit = abs(found.mean - theory) / (0.1 * theory + 3 * found.error)
                judge(what, max(misfit, found.error / theory / 0.2), 1)


def coverage():
    """Over 100 seeds, mean ± 2 errors of the runs that do not warn covers the grand mean."""
    for kind, agents, memory, long_tailed in (
        ("small, ergodic", 101, 7, ()),
        ("small, ergodic", 33, 6, ("mu2", "mu3")),
        ("small, ergodic", 25, 7, ("mu2", "mu3")),
        ("small, not ergodic", 101, 4, ("phi",)),
        ("small, not ergodic", 65, 2, ("phi", "H", "mu2", "mu3")),
        ("large, ergodic", 513, 10, ()),
        ("large, not ergodic", 2049, 9, ()),
        ("crowded, with some herds", 1025, 7, ("phi",)),
    ):
        runs = [mgframe.run(mgframe.Game(N=agents, M=memory), seed=seed) for seed in range(100)]
        # Every run below the transition says so, and that casts no doubt on its errors.
        calm = [run for run in runs if all("not ergodic" in text for text in run.warnings)]
        covered = {}
        for name in reference.SIMULATION_NAMES:
            grand = np.mean([run[name].mean for run in runs])
            gaps = [abs(run[name].mean - grand) - 2 * run[name].error for run in calm]
            covered[name] = np.mean(np.array(gaps) <= 1e-12)
        shares = ", ".join(f"{name} {share:.0%}" for name, share in covered.items())
        print(f"  {kind}, N {agents}, M {memory}: {100 - len(calm)} warn; {shares}")
        if missed := [name for name in long_tailed if covered[name] < 0.85]:
            print(f"  MISSED for {', '.join(missed)}: a long tail, as docs/errors.md says")
        others = [share for name, share in covered.items() if name not in long_tailed]
        judge(
            "share not covered, of the others" if missed else "share not covered",
            1 - np.mean(others),
            0.15,
        )
        if kind.startswith("large"):
            judge("share that warn", 1 - len(calm) / 100, 0.029)


def limit_of_large_n():
    """With fake history at alpha = 2, the extrapolated c and H meet the theory, in errors."""
    experiment = {"alpha": 2, "memory": "7..11", "history": "inconsistent-fake", "seed": 1}
    with tempfile.TemporaryDirectory() as out:
        limits = mgframe.sweep(experiment | {"samples": 200}, out=out).extrapolate()
    for limit in (limits["c"], limits["H"]):
        what = f"{limit.name} = {mgframe.Estimate(limit.limit, limit.error)} for {limit.theory:.4f}"
        judge(what, abs(limit.limit - limit.theory) / limit.error, 3)


PARTS = (simulation, responses, coverage, limit_of_large_n)
