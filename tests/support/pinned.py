"""The numbers that a seed gives with every built-in component.

stored/numbers-0.1.0.json was written by that release. `python tests/support/pinned.py` adds the
cases that are missing to this version's file, and records again those whose components have a new
revision.
"""

import json
from pathlib import Path

import mgframe
from mgframe._compile.marking import running_as
from mgframe._model.components.registry import registry

STORED = Path(__file__).parents[1] / "stored"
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


def small_game(rules):
    if "n_s=" in rules.get("tables", ""):
        return mgframe.Game(**rules)
    if "groups" in rules:
        return mgframe.Game(memory=4, **rules)
    size = {"agents": 33} if "histories" in rules else {"agents": 33, "memory": 4}
    return mgframe.Game(**size | rules)


def measured(game, observe):
    game = small_game(game)
    result = mgframe.run(game, burn_in=700, steps=1500, samples=2, seed=5, observe=observe, jobs=1)
    found = {name: entry["mean"] for name, entry in result.to_dict()["observables"].items()}
    for series in [name for name in found if result[name].mean is None]:
        found[series] = result[series].samples[:, -8:].ravel().tolist()
    return found


def populated(game, observe):
    """As plain Python, which gives the numbers of the compiled code and spares compiling it."""
    with running_as("plain"):
        return measured(game, observe)


def pushed(game, push):
    simulation = mgframe.Simulation(mgframe.Game(agents=257, memory=5, **game), seed=5)
    simulation.advance(300)
    bids = simulation.advance(2000, **push).bids
    return {"bids": bids[-8:].tolist(), "valuations": simulation.valuations[:4].ravel().tolist()}


def stepped(game):
    simulation = mgframe.Simulation(small_game(game), seed=5)
    return {"histories": [simulation.step(0).history for _ in range(20)]}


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


def later_cases():
    rules = ["impact:k=0.2", "forgetting:gamma=0.1", "majority:fraction=0.25", "dollar", "batch"]
    for rule in (*rules, "combined:k=0.1,gamma=0.01,epsilon=0.1,fraction=0.1"):
        yield "measured", [{"learning": rule}, []]
    yield "measured", [{"learning": "batch:every=5", "noise": "additive:T=0.5"}, []]
    yield "measured", [{"history": "cycle", "tables": "correlated:r=0.3"}, []]
    speculators = {"tables": "grand-canonical:producers=0.3", "learning": "threshold:epsilon=0.1"}
    yield "measured", [speculators, ["active", "bid-moments", "autocorrelation:lags=3"]]
    yield "measured", [{}, ["chi", "chi_R", "delta3:lags=3"]]
    yield "measured", [{}, ["bid-distribution:width=0.5", "choice-distribution:bins=5"]]
    for game in (
        {"noise": "logit:T=0.5"},
        {"noise": "logit:T=0.5", "strategies": 3},
        {"learning": "horizon:steps=50"},
        {"learning": "evolution:every=40,count=2"},
        {"tables": "biased:a=0.61", "comfort": 0.6, "agents": 35},
        {"tables": "grand-canonical:n_s=2,n_p=1", "histories": 10},
        {"external_bid": 0.3},
    ):
        yield "measured", [game, []]
    for history in ("true", "consistent-fake:zeta=0.3", "inconsistent-fake"):
        yield "measured", [{"histories": 10, "history": history}, ["predictability", "price"]]
    yield "populated", [{"population": "arthur:weeks=3", "strategies": 4, "comfort": 0.6}, []]
    yield "populated", [{"population": "genes"}, ["state:name=gene"]]
    for population in (
        "capital:epsilon=0.3",
        "two-assets:ratio=2",
        "inner-product:T=0.5",
        "inner-product:form=history,zeta=0.3",
        "q-learning:explore=0.05,discount=0.5",
        "rooms:count=4",
        "kolkata:crowding=0.5",
    ):
        yield "populated", [{"population": population}, []]
    mix = {
        "crowd": {"agents": 20, "noise": "multiplicative:T=1"},
        "few": {"agents": 5, "memory": 2, "learning": "majority:fraction=0.4"},
        "learners": {"agents": 3, "population": "q-learning"},
    }
    yield "populated", [{"groups": mix}, ["attendance", "per-agent"]]
    yield "stepped", [{"population": "outside"}]
    for rules in (
        {"strategies": 3},
        {"external_bid": 0.5, "history": "inconsistent-fake"},
        {"population": "two-assets:ratio=2"},
    ):
        yield "predicted", ["all-orders", rules]
    yield "predicted", ["best", {}]
    yield "predicted", ["exact:effort=0.5", {}]


def revisions(how, given):
    """Of the components that a case uses."""
    rules, names = {}, []
    if how == "predicted":
        names, rules = given[:1], given[1]
    else:
        rules = given[0]
        if how in ("measured", "populated"):
            names = ["c", "phi", "sigma2", "H", "mu2", "mu3", "rho", *given[1]]
    game = small_game(rules)
    names = [*names, *(v for v in game.parameters.values() if isinstance(v, str))]
    used = {name.partition(":")[0] for name in names}
    known = (entry.component for entry in registry().entries())
    return {f"{cls.kind} {cls.name}": cls.revision for cls in known if cls.name in used}


def stored_cases():
    """The latest record of each. The first release's have the first revision throughout."""
    cases = {}
    for file in sorted(STORED.glob("numbers-*.json")):
        for case in json.loads(file.read_text()):
            first = dict.fromkeys(revisions(case["how"], case["given"]), 1)
            cases[json.dumps([case["how"], case["given"]])] = {"revisions": first} | case
    return cases


if __name__ == "__main__":
    file, stored = STORED / f"numbers-{mgframe.__version__}.json", stored_cases()
    cases = json.loads(file.read_text()) if file.exists() else []
    for how, given in (*released_cases(), *later_cases()):
        now = revisions(how, given)
        if stored.get(json.dumps([how, given]), {}).get("revisions") != now:
            numbers = globals()[how](*given)
            cases.append({"how": how, "given": given, "revisions": now, "numbers": numbers})
    file.write_text("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")
