"""The statistical checks that are too long for CI: `make verify`, or name some of the parts."""

import sys

import numpy as np
import reference

import mgframe

failures = []


def judge(what, value, limit):
    verdict = "ok" if value <= limit else "FAILED"
    print(f"  {what:<76} {value:7.4f} <= {limit:<6g} {verdict}", flush=True)
    if verdict != "ok":
        failures.append(what)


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


def closures():
    """True history against the all-orders closure."""
    for alpha, memory in ((1, 13), (2, 14), (4, 14), (8, 15)):
        result = mgframe.run(mgframe.Game(alpha=alpha, memory=memory), samples=16, seed=1)
        print(f"  alpha {alpha}:", *(f"{name} {result[name]}," for name in ("c", "phi", "mu2")))
        for name in ("c", "phi"):
            judge(name, abs(result[name].mean - result.theory[name]), 0.01)
        judge("mu2, relative", abs(result["mu2"].mean / result.theory["mu2"] - 1), 0.015)
    result = mgframe.run(
        mgframe.Game(agents=1025, memory=11, tables="gaussian"), samples=32, seed=1
    )
    for name in ("c", "phi", "sigma2"):
        judge(f"gaussian tables: {name}", abs(result[name].mean - result.theory[name]), 0.015)


def responses():
    """chi and chi_R from twin runs at alpha = 2, relative to the theory."""
    for history in reference.RESPONSES:
        game = mgframe.Game(agents=2049, memory=12, history=history)
        result = mgframe.run(game, observe=["chi", "chi_R"], samples=16, seed=1)
        for name in ("chi", "chi_R"):
            what = f"{history}: {name} = {result[name]}, theory {result.theory[name]:.3f}"
            judge(what, abs(result[name].mean / result.theory[name] - 1), 0.05)


def gaps(first, second):
    return (
        np.abs(first["C"] - second["C"]).max(),
        np.abs(first["sigma2"] / second["sigma2"] - 1).max(),
    )


def in_time():
    """The two-time theory at its default accuracy, against 64 samples of N = 4097."""
    for memory in (12, 14):
        for history in ("true", "consistent-fake:zeta=0.5", "inconsistent-fake"):
            for noise in ("none", "additive:T=0.5"):
                game = mgframe.Game(
                    agents=4097, memory=memory, history=history, noise=noise, spread=1
                )
                result = mgframe.dynamics(game, samples=64, seed=1)
                in_c, in_sigma2 = gaps(result.theory, result.simulation)
                judge(f"alpha {game.alpha:.0f}, {history}, noise {noise}: C", in_c, 0.02)
                judge("sigma2, relative", in_sigma2, 0.03)


def hard_starts():
    """Where the solver misses the stated accuracy, it must warn."""
    for alpha, memory in ((0.2, 11), (1, 12), (4, 14)):
        for start in ({"spread": 1}, {"bias": 1}, {}):
            game = mgframe.Game(alpha=alpha, memory=memory, **start)
            result = mgframe.dynamics(game, samples=128, seed=1)
            alone = result.theory.warnings
            in_c, in_sigma2 = gaps(result.theory, result.simulation)
            what = (
                f"alpha {alpha}, {start}: C {in_c:.3f}, sigma2 {in_sigma2:.1%}, warns {bool(alone)}"
            )
            judge(what, 0 if alone else max(in_c / 0.02, in_sigma2 / 0.03), 1)


def limits():
    """Long times and a halved step, at alpha = 2."""
    model, stationary = mgframe.Model(alpha=2, spread=1), mgframe.predict(alpha=2)
    late = mgframe.dynamics(model, until=40, every=1, seed=1).theory
    plateau, integral = late["C"][40, 20], late["G"][40].sum()
    judge(f"C(40,20) = {plateau:.3f} against c, relative", abs(plateau / stationary.c - 1), 0.05)
    judge(f"integral of G = {integral:.3f} against chi", abs(integral / stationary.chi - 1), 0.05)
    usual = mgframe.dynamics(model, seed=1, effort=2).theory
    halved = mgframe.dynamics(model, seed=2, effort=2, step=usual.details["step"] / 2).theory
    for what, gap, limit in zip(("C", "sigma2"), gaps(usual, halved), (0.02, 0.03), strict=True):
        judge(f"halving the step moves {what}", gap, limit)


PARTS = {f.__name__: f for f in (simulation, closures, responses, in_time, hard_starts, limits)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        print(f"{name}: {PARTS[name].__doc__}")
        PARTS[name]()
    sys.exit(f"{len(failures)} checks failed" if failures else 0)
