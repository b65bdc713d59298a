"""Values from independent implementations of the other games and their theories."""

import numpy as np

import mgframe
from support.reference import beyond, missed_switches

FAKE = "inconsistent-fake"
NAMES = ("c", "phi", "H", "sigma2")
BATCH = {"learning": "batch", "history": "cycle", "learning_rate": 2}


def speculators(n_s, epsilon, n_p=1):
    """The rules and α for so many speculators and producers a history."""
    return {
        "alpha": 1 / (n_s + n_p),
        "tables": f"grand-canonical:producers={n_p / (n_s + n_p)}",
        "learning": f"threshold:epsilon={epsilon}",
        "history": FAKE,
    }


# fmt: off
# k, r, and the values at α = 2 in the order of NAMES.
THEORY = [
    (0.2, 0.5, (0.628776, 0.462048, 0.288067, 0.473679)),
    (-0.5, 0.5, (0.196751, 0.027959, 0.305162, None)),
    (0, 0.75, (0.625494, 0.457645, 0.481449, 0.575076)),
]
# n_s, ε, p, the theory's active, H and sigma2, and the same measured with their errors.
SPECULATORS = [
    (2, 0.1, 512, (0.282565, 0.103222, 0.133536), (0.284, 0.101, 0.131), (0.002, 0.002, 0.002)),
    (2, -0.1, 512, (0.423031, 0.103672, 0.136091), (0.427, 0.101, 0.134), (0.003, 0.002, 0.002)),
    (8, 0.5, 256, (0.045075, 0.016348, 0.028223), (0.0443, 0.0164, 0.0282), (5e-4, 2e-4, 3e-4)),
]
# N, M, the rules, the means in the order of NAMES, and their errors in units of 0.001.
SIMULATION = [
    (2048, 12, {"learning": "impact:k=0.2"}, (0.627, 0.456, 0.286, 0.463), (2, 2, 2, 2)),
    (512, 10, {"learning": "impact:k=-0.5"}, (0.193, 0.027, 0.314, 0.758), (2, 1, 3, 3)),
    (512, 10, {"learning": "impact:k=1"}, (0.993, 0.990, 0.396, 0.399), (1, 1, 3, 3)),
    (1024, 11, {"learning": "impact:k=0.15", "history": "true"},
     (0.641, 0.474, 0.229, 0.392), (4, 4, 2, 2)),
    (2048, 12, {"tables": "correlated:r=0.25"}, (0.268, 0.069, 0.127, 0.676), (2, 2, 1, 2)),
    (512, 10, {"learning": "forgetting:gamma=0.1"}, (0.370, None, 0.288, 0.608), (6, 0, 2, 4)),
    (512, 10, {"learning": "forgetting:gamma=1"}, (0.183, None, 0.316, 0.764), (3, 0, 3, 3)),
    (512, 6, {"learning": "forgetting:gamma=0.1"}, (0.126, None, 0.0017, 2.26), (5, 0, 0.1, 20)),
    (512, 6, {"learning": "forgetting:gamma=0.1", "bias": 10},
     (0.126, None, 0.0017, 2.26), (5, 0, 0.1, 20)),
    (512, 10, {"learning": "majority:fraction=0.25"}, (0.610, None, 0.531, 0.725), (3, 0, 6, 6)),
    (512, 8, BATCH, (0.724, 0.592, 0.029, 0.268), (2, 2, 2, 3)),
    (512, 10, BATCH, (0.446, 0.239, 0.288, 0.674), (4, 4, 3, 4)),
    (1024, 7, BATCH, (0.218, None, 0, 3.69), (8, 0, 0.5, 40)),
    (1024, 7, BATCH | {"bias": 10}, (0.911, None, 0, 0.085), (1, 0, 0.5, 2)),
]
# fmt: on


def misfits(agents, memory, rules, means, errors, samples):
    """Each observable's distance from a row of SIMULATION, in combined errors."""
    game = mgframe.Game(**{"agents": agents, "memory": memory, "history": FAKE} | rules)
    result = mgframe.run(game, burn_in="500p", steps="500p", samples=samples, seed=1)
    found = {}
    for name, mean, error in zip(NAMES, means, errors, strict=True):
        if mean is not None:
            # The reference's rows of one size share their tables, and these read 0.007 high.
            high = 0.007 * (name in ("H", "sigma2") and (agents, memory) == (512, 10))
            allowance = missed_switches(mean) if name == "phi" else -high
            gap = beyond(result[name].mean - mean, allowance)
            found[name] = gap / np.hypot(error / 1000, result[name].error)
    return found


def speculator_misfits(n_s, epsilon, histories, _, means, errors, samples):
    rules = speculators(n_s, epsilon) | {"alpha": None, "memory": histories.bit_length() - 1}
    game = mgframe.Game(agents=(n_s + 1) * histories, **rules)
    window = {"burn_in": "500p", "steps": "500p", "samples": samples, "seed": 1}
    result = mgframe.run(game, observe="active", **window)
    return {
        name: abs(result[name].mean - mean) / np.hypot(error, result[name].error)
        for name, mean, error in zip(("active", "H", "sigma2"), means, errors, strict=True)
    }


def market(samples):
    """The grand-canonical game near its critical line. Gives each sample's values."""
    rules = speculators(128, 0.01, 8) | {"alpha": None, "agents": 2176, "memory": 4}
    observe = ["bid-moments", "autocorrelation"]
    window = {"burn_in": 2**17, "steps": 2**18, "samples": samples, "seed": 1}
    return mgframe.run(mgframe.Game(**rules), observe=observe, **window)
