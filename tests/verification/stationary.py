"""The stationary theory against simulation."""

import numpy as np

import mgframe
from verification.judging import judge


def closures():
    """True history against the all-orders closure."""
    names = ("all-orders", "second-order", "first-order")
    print("| α | | simulation |", " | ".join(names), "|")
    for alpha, memory in ((1, 13), (2, 14), (4, 14), (8, 15)):
        game = mgframe.Game(alpha=alpha, memory=memory)
        result = mgframe.run(game, samples=16, seed=1, closure="all-orders")
        for name in ("c", "phi", "mu2"):
            predicted = (f"{mgframe.predict(game, closure=closure)[name]:.4f}" for closure in names)
            print(f"| {alpha} | {name} | {result[name]} |", " | ".join(predicted), "|")
        for name in ("c", "phi"):
            judge(name, abs(result[name].mean - result.theory[name]), 0.01)
        judge("mu2, relative", abs(result["mu2"].mean / result.theory["mu2"] - 1), 0.015)
    result = mgframe.run(
        mgframe.Game(agents=1025, memory=11, tables="gaussian"), samples=32, seed=1
    )
    for name in ("c", "phi", "sigma2"):
        judge(f"gaussian tables: {name}", abs(result[name].mean - result.theory[name]), 0.015)


class Replayed(mgframe.History):
    """The histories of another game, in their order or shuffled."""

    shuffled: bool = False

    def start(self, history):
        other = mgframe.Simulation(mgframe.Game(agents=513, memory=10), seed=self.rng.bits())
        other.advance(100 * 1024)
        seen = other.advance(300 * 1024).histories
        order = np.argsort(self.rng.uniform(len(seen))) if self.shuffled else np.arange(len(seen))
        self.coming = iter(seen[order].tolist())

    def next(self, history, bid):
        return next(self.coming)


def recurrence():
    """H exceeds the theory because of the order of the histories, and not their frequencies."""
    found = {}
    for name, history in (
        ("the game's own", "true"),
        ("another game's", Replayed()),
        ("the same, shuffled", Replayed(shuffled=True)),
    ):
        game = mgframe.Game(agents=513, memory=10, history=history)
        found[name] = mgframe.run(game, burn_in="100p", steps="200p", samples=150, seed=1)["H"]
    theory = mgframe.predict(game.replace(history="true"), closure="all-orders").H
    for name, estimate in found.items():
        errors = (estimate.mean - theory) / estimate.error
        what = f"{name}: H = {estimate}, {errors:+.1f} errors from {theory:.4f}"
        judge(what, *((abs(errors), 3) if "shuffled" in name else (-errors, -5)))


PARTS = (closures, recurrence)
