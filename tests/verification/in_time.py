"""The two-time theory against simulation."""

import numpy as np

import mgframe
from verification.judging import judge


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
    """The stated accuracy from other starts. With a warning it may be missed twofold."""
    for alpha, memory in ((0.2, 11), (1, 12), (4, 14)):
        for start in ({"spread": 1}, {"bias": 1}, {}):
            game = mgframe.Game(alpha=alpha, memory=memory, **start)
            result = mgframe.dynamics(game, samples=128, seed=1)
            alone = result.theory.warnings
            in_c, in_sigma2 = gaps(result.theory, result.simulation)
            what = (
                f"alpha {alpha}, {start}: C {in_c:.3f}, sigma2 {in_sigma2:.1%}, warns {bool(alone)}"
            )
            judge(what, max(in_c / 0.02, in_sigma2 / 0.03), 2 if alone else 1)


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


def predictability_in_time():
    """H at alpha = 2 from the two-time equations, which do not assume random recurrence."""
    trajectory = mgframe.dynamics(
        mgframe.Game(agents=2049, memory=12), until=40, every=4, samples=64, effort=2, seed=1
    )
    late = {}
    for side, part in (("theory", trajectory.theory), ("game", trajectory.simulation)):
        # The last intervals share their past, so their errors do not average out.
        late[side] = mgframe.Estimate(part["H"][-3:].mean(), part.errors["H"][-3:].mean())
    stationary = mgframe.predict(alpha=2, closure="all-orders").H
    print(f"  t = 28 to 40: theory {late['theory']}, game {late['game']}")
    print(f"  the stationary closure all-orders: {stationary:.4f}")
    error = np.hypot(late["theory"].error, late["game"].error)
    judge("theory against game, in errors", abs(late["theory"].mean - late["game"].mean) / error, 3)


def kicks():
    """The measured G against the theory, near the transition too, in errors."""
    for alpha, memory, start in ((0.5, 10, {"spread": 1}), (2, 12, {}), (8, 13, {"spread": 1})):
        game = mgframe.Game(alpha=alpha, memory=memory, **start)
        trajectory = mgframe.dynamics(game, until=4, kick_at=[1], samples=128, seed=1)
        ours, theirs = trajectory.simulation, trajectory.theory
        error = np.hypot(ours.errors["G"][2:, 2], theirs.errors["G"][2:, 2])
        gap = np.abs(ours["G"][2:, 2] - theirs["G"][2:, 2]) / np.sqrt(np.mean(error**2))
        what = f"alpha {alpha}: G(1.5,1) = {ours['G'][3, 2]:.3f}, theory {theirs['G'][3, 2]:.3f}"
        judge(what, gap.max(), 4)


PARTS = (in_time, hard_starts, limits, predictability_in_time, kicks)
