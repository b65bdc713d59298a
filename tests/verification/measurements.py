"""The estimators against reference values."""

import reference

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
    """chi and chi_R from twin runs at alpha = 2, relative to the theory."""
    for history in reference.RESPONSES:
        game = mgframe.Game(agents=2049, memory=12, history=history)
        result = mgframe.run(game, observe=["chi", "chi_R"], samples=16, seed=1)
        for name in ("chi", "chi_R"):
            what = f"{history}: {name} = {result[name]}, theory {result.theory[name]:.3f}"
            judge(what, abs(result[name].mean / result.theory[name] - 1), 0.05)


PARTS = (simulation, responses)
