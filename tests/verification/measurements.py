"""The estimators against reference values."""

import re
import tempfile

import numpy as np
from support import reference

import mgframe
from mgframe._base.messages import NOT_ERGODIC, kind_of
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


# For each N and M, the percentages that are known to miss their limits. docs/errors.md says why.
COVERAGE_GAMES = {
    (101, 7): {},
    (51, 6): {"mu3": 19},
    (41, 5): {},
    (33, 6): {},
    (25, 7): {},
    (101, 5): {},
    (101, 4): {},
    (65, 2): {"phi": 19.1, "H": 19},
    (513, 10): {},
    (2049, 9): {},
    (1025, 7): {"warn": 6},
}
LARGE = 500
# A share of fewer runs than this would be mostly chance.
FEWEST_RUNS = 20


def is_questioned(run, name):
    """Whether the user is told that this number's error bar cannot be trusted."""
    kinds = ("locked", "outliers", "rare-samples", "skewed-samples")
    texts = [text for text in (*run.warnings, *run.notes) if kind_of(text) in kinds]
    return any(re.search(rf"\b{name}\b", text) for text in texts)


def coverage():
    """Over 100 seeds, mean ± 2 errors covers the grand mean, unless the run questions it."""
    for (agents, memory), known in COVERAGE_GAMES.items():
        runs = [mgframe.run(mgframe.Game(N=agents, M=memory), seed=seed) for seed in range(100)]
        game = f"N {agents}, M {memory}"
        # Questioning every number would pass the test of coverage.
        questioned = sum(is_questioned(run, "sigma2") for run in runs)
        judge(f"{game}: % of runs that question sigma2", questioned, 15)
        if agents >= LARGE:
            warned = sum(bool({*map(kind_of, run.warnings)} - {NOT_ERGODIC}) for run in runs)
            judge(f"{game}: % of runs that warn", warned, 2.9, known.get("warn"))
        for name in reference.SIMULATION_NAMES:
            grand = np.mean([run[name].mean for run in runs])
            trusted = [run[name] for run in runs if not is_questioned(run, name)]
            missed = sum(abs(found.mean - grand) > 2 * found.error + 1e-12 for found in trusted)
            share = round(100 * missed / max(len(trusted), FEWEST_RUNS), 1)
            what = f"{game}: % not covered in {name}, of {len(trusted)} runs that trust it"
            judge(what, share, 15, known.get(name))


FAKE = {"history": "inconsistent-fake"}
SPECULATORS = {"tables": "grand-canonical:producers=1/17"}
SLOW_GAMES = (
    {"N": 128, "M": 7, "S": 3},
    {"N": 32, "M": 7, "S": 8},
    {"N": 8, "M": 7, "S": 16},
    {"N": 150, "M": 7, "tables": "correlated:r=0.1"},
    {"N": 64, "M": 7, "S": 3, "tables": "correlated:r=0.1"},
    {"N": 272, "M": 4, "learning": "threshold:epsilon=-0.01"} | SPECULATORS,
    {"N": 256, "M": 4, "learning": "impact:k=0.01"},
    {"N": 128, "M": 8, "learning": "impact:k=1"},
    {"N": 128, "M": 4, "learning": "forgetting:gamma=0.001", "bias": 10},
    {"N": 32, "M": 5, "noise": "additive:T=1", "learning_rate": 0.005},
    {"N": 32, "M": 6, "S": 3, "noise": "logit:T=5"},
    {"N": 400, "M": 6, "external_bid": 1},
    {"N": 200, "M": 7, "S": 3, "external_bid": 1},
    {"N": 1000, "M": 8, "tables": "biased:a=0.61", "comfort": 0.6},
    {"N": 101, "M": 6, "learning": "horizon:steps=20000"},
    {"N": 101, "M": 3, "learning": "evolution:every=1000,count=5"},
)


def default_lengths():
    """In slow games, a burn-in 4 times the default moves c and sigma2 by under 5% + 3 errors."""
    for settings in SLOW_GAMES:
        game = mgframe.Game(**settings | FAKE)
        usual = mgframe.run(game, samples=6, seed=1)
        longer = mgframe.run(game, samples=6, seed=1, burn_in=4 * usual.parameters["burn_in"])
        for name in ("c", "sigma2"):
            # Both runs have the same tables, so the error is that of the paired differences.
            shifts = (usual[name].samples - longer[name].samples) / abs(longer[name].mean)
            beyond_chance = abs(shifts.mean()) - 3 * shifts.std(ddof=1) / np.sqrt(len(shifts))
            game_text = ", ".join(map(str, settings.values()))
            judge(f"{game_text}: {name} moves {shifts.mean():+.1%}", beyond_chance, 0.05)


def slow_references():
    """With the default lengths, slow games meet the values of long runs within 2% + 3 errors."""
    small_threshold = {"N": 1088, "M": 6, "learning": "threshold:epsilon=0.001"} | SPECULATORS
    for settings, name, expected in (
        ({"N": 257, "M": 11, "S": 8}, "c", 0.137),
        ({"N": 257, "M": 10, "S": 8}, "c", 0.231),
        (small_threshold, "sigma2", 0.0095),
    ):
        result = mgframe.run(mgframe.Game(**settings | FAKE), samples=4, seed=1)
        found = result[name]
        what = f"{', '.join(map(str, settings.values()))}: {name} {found} for {expected}"
        judge(what, abs(found.mean - expected) / (0.02 * expected + 3 * found.error), 1)


def quiet_default_run():
    """The default run has no note or warning in at least 18 of 20 seeds."""
    runs = [mgframe.run(seed=seed) for seed in range(20)]
    judge("seeds with a message", sum(bool(run.notes or run.warnings) for run in runs), 2)


def limit_of_large_n():
    """With fake history at alpha = 2, the extrapolated c and H meet the theory, in errors."""
    experiment = {"alpha": 2, "memory": "7..11", "history": "inconsistent-fake", "seed": 1}
    with tempfile.TemporaryDirectory() as out:
        limits = mgframe.sweep(experiment | {"samples": 200}, out=out).extrapolate()
    for limit in (limits["c"], limits["H"]):
        what = f"{limit.name} = {mgframe.Estimate(limit.limit, limit.error)} for {limit.theory:.4f}"
        judge(what, abs(limit.limit - limit.theory) / limit.error, 3)


PARTS = (
    simulation,
    responses,
    coverage,
    default_lengths,
    slow_references,
    quiet_default_run,
    limit_of_large_n,
)
