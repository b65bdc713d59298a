"""The stationary theory against simulation."""

import mgframe
from verification.judging import judge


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


PARTS = (closures,)
