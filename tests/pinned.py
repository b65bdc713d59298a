"""The numbers that a seed gives with every built-in component.

`python tests/pinned.py FILE` adds the cases that FILE lacks, with the revisions that gave them.
stored/numbers-0.1.0.json was written in this way by the release 0.1.0. A case is never rewritten
unless one of its components has raised its revision.
"""

import json
import sys
from pathlib import Path

import mgframe

EXTRAS = ["delta2:lags=4", "gain", "bids"]
GAMES = [
    {},
    {"agents": 32},
    {"agents": 701, "memory": 7, "bias": 0.3, "spread": 0.5, "learning_rate": 0.7},
    {"history": "consistent-fake:zeta=0.3,kappa=2"},
    {"history": "consistent-fake"},
    {"history": "inconsistent-fake:zeta=0.3"},
    {"history": "inconsistent-fake"},
    {"noise": "additive:T=0.5"},
    {"noise": "additive:T=0.05", "agents": 2100, "payoff": "sign"},
    {"noise": "multiplicative:T=1"},
    {"noise": "multiplicative:T=1", "agents": 701, "tables": "mixed-memory:m=1"},
    {"noise": "multiplicative:T=1", "tables": "gaussian"},
    {"payoff": "sign"},
    {"tables": "gaussian", "strategies": 3},
    {"tables": "mixed-memory:m=2,fraction=0.3"},
    {"strategies": 1},
    {"strategies": 3},
    {"strategies": 4, "agents": 701, "spread": 0.1},
    {"strategies": 8, "agents": 300, "payoff": "sign"},
    {"strategies": 16, "agents": 600},
]


def measured(game, observe):
    game = mgframe.Game(**{"agents": 33, "memory": 4} | game)
    result = mgframe.run(game, burn_in=700, steps=1500, samples=2, seed=5, observe=observe, jobs=1)
    found = {name: entry["mean"] for name, entry in result.to_dict()["observables"].items()}
    if "bids" in found:
        found["bids"] = result["bids"].samples[:, -8:].ravel().tolist()
    return found


def pushed(game, push):
    simulation = mgframe.Simulation(mgframe.Game(agents=257, memory=5, **game), seed=5)
    simulation.advance(300)
    bids = simulation.advance(2000, **push).bids
    return {"bids": bids[-8:].tolist(), "valuations": simulation.valuations[:4].ravel().tolist()}


def predicted(closure, rules):
    return mgframe.predict(alpha=1.5, closure=closure, **rules).values


def in_time(game):
    game = mgframe.Game(agents=65, memory=7, spread=1, **game)
    found = mgframe.dynamics(game, until=0.5, every=0.25, samples=2, seed=5, effort=0.5, jobs=1)
    sides = {"theory": found.theory, "simulation": found.simulation}
    return {
        f"{side} {name}": part[name].ravel().tolist()
        for side, part in sides.items()
        for name in ("C", "sigma2")
    }


def released_cases():
    yield from (("measured", [game, EXTRAS]) for game in GAMES)
    for game in ({}, {"noise": "additive:T=0.5"}, {"noise": "multiplicative:T=1"}):
        for push in ({"field": 0.00123}, {"external_bid": 0.0517}):
            yield "pushed", [game, push]
    yield "pushed", [{"strategies": 3, "payoff": "sign"}, {"external_bid": 0.0517}]
    for closure in ("all-orders", "second-order", "first-order"):
        for rules in ({}, {"history": "consistent-fake:zeta=0.3", "noise": "multiplicative:T=1"}):
            yield "predicted", [closure, rules]
    yield "in_time", [{"noise": "additive:T=0.5"}]


if __name__ == "__main__":
    cases = [
        {"how": how, "given": given, "numbers": globals()[how](*given)}
        for how, given in released_cases()
    ]
    Path(sys.argv[1]).write_text("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")
