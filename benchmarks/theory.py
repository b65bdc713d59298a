"""What the theory costs."""

import itertools
import statistics
from functools import partial

import numpy as np
from measure import in_new_process, numpy_loop, report, seconds, side_by_side

import mgframe

SLOWEST_POINTS = (
    "alpha=0.1",
    "alpha=0.1, noise='additive:T=1', bias=1",
    "alpha=0.25, S=3",
    "alpha=2, S=16",
    "alpha=0.7, S=16, bias=10",
    "alpha=0.7, S=16, bias=1, noise='logit:T=1'",
    "alpha=8, S=16, learning='forgetting:gamma=0.01'",
)


def theory() -> None:
    unit = numpy_loop(8193, 14)
    mgframe.predict(alpha=3)
    for closure, target in (("first-order", 0.02), ("second-order", 0.02), ("all-orders", 0.2)):
        times = [
            seconds(partial(mgframe.predict, alpha=alpha, closure=closure))
            for alpha in np.geomspace(0.35, 100, 20)
        ]
        typical = statistics.median(times)
        figure = f"{typical * 1e3:5.1f} ms  {typical / unit:5.0f} NumPy steps"
        report(f"a point of {closure}", figure, f"{target * 1e3:g} ms", typical < target)

    first = None
    for alpha, until in ((2, 8), (1, 8), (4, 8), (2, 16), (2, 32)):
        took, megabytes = in_new_process(
            "began = time.perf_counter()\n"
            f"mgframe.dynamics(mgframe.Model(alpha={alpha}, spread=1), until={until})\n"
            "print([time.perf_counter() - began, peak()])"
        )
        first = first or took
        figure = f"{took:5.1f} s  {took / first:4.1f}x  {megabytes:.0f} MB"
        target = "10 s, 1 GB" * (until == 8)
        report(
            f"dynamics to t={until} at alpha={alpha}", figure, target, took < 10 and megabytes < 1e3
        )


def below_the_transition() -> None:
    fresh = itertools.count(1)

    def curve(low: float, high: float, **rules: object) -> float:
        # Solutions are remembered, so each round asks for slightly different α.
        alphas = np.geomspace(low, high, 100) * (1 - 1e-6 * next(fresh))
        return seconds(lambda: [mgframe.predict(alpha=alpha, **rules) for alpha in alphas])

    above = partial(curve, 0.35, 100, closure="all-orders")
    for what, rules in (("from q = 0", {}), ("with a bias", {"bias": 1})):
        found = side_by_side(partial(curve, 0.002, 0.337, **rules), above, rounds=3)
        figure = f"{found.first:5.2f} s  {found.ratio:4.2f}x all-orders"
        report(f"100 points {what}", figure, "2x", found.ratio <= 2)

    for settings in SLOWEST_POINTS:
        took = in_new_process(
            "mgframe.predict(alpha=2)\n"
            "began = time.perf_counter()\n"
            f"assert mgframe.predict({settings}).sigma2\n"
            "print(time.perf_counter() - began)"
        )
        report(settings, f"{took:5.3f} s", "1 s", took <= 1)


PARTS = (theory, below_the_transition)
