"""The theory below the transition and with forgetting, against references and against the game."""

from support import gibbs_reference as reference
from support.theory_cases import label

import mgframe
from verification.judging import judge

NAMES = ("sigma2", "c", "active", "H", "mean_bid")
# What a game of a few hundred histories adds to three errors: a share, and at least so much.
FROM_SIZE, LEAST = 0.02, 0.002
APPROXIMATE = {"c": 0.7, "H": 0.5, "sigma2": 0.2}
GRAND_CANONICAL = "grand-canonical:producers=0.25"


def forgetting(gamma):
    return {"learning": f"forgetting:gamma={gamma}"}


# What the reference's rows leave out: N, p and the rules. The history is fake unless it is named.
COMBINATIONS = [
    (1025, 256, {"S": 3, "bias": 1}),
    (1025, 256, {"S": 3, "bias": -2}),
    (1025, 256, {"S": 3, "spread": 1}),
    (1025, 256, {"S": 3, "external_bid": 0.7}),
    (1025, 256, {"S": 3, "tables": "biased:a=0.7", "comfort": 0.7}),
    (513, 128, {"S": 3, "noise": "logit:T=1"}),
    (513, 128, {"S": 3, "noise": "logit:T=1", "bias": 2}),
    (513, 256, {"S": 8, "bias": 3}),
    (257, 512, {"S": 16}),
    (2049, 256, {"tables": "correlated:r=0.25", "noise": "additive:T=1", "bias": 1}),
    (2049, 256, {"tables": "correlated:r=0.25", "noise": "multiplicative:T=1", "external_bid": 1}),
    (2049, 256, {"tables": "biased:a=0.7", "comfort": 0.69}),
    (2049, 256, {"tables": "gaussian", "bias": 1}),
    (4096, 256, {"tables": GRAND_CANONICAL}),
    (4096, 256, {"tables": GRAND_CANONICAL, "bias": -1}),
    (2048, 128, {"tables": GRAND_CANONICAL, "noise": "logit:T=0.5"}),
    (4096, 256, {"tables": GRAND_CANONICAL, "history": "true"}),
    (4097, 512, {"history": "true"}),
    (2049, 256, {"history": "true", "bias": 1}),
    (2049, 256, {"history": "true", "external_bid": 1}),
    (257, 256, {"S": 3, "noise": "logit:T=0.5", **forgetting(0.3)}),
    (1024, 256, {"tables": GRAND_CANONICAL, **forgetting(0.3)}),
    (513, 512, {"external_bid": 1, **forgetting(0.3)}),
    (2049, 256, {"tables": "correlated:r=0.25", **forgetting(3)}),
    (2049, 256, {"noise": "multiplicative:T=1", "bias": 5, **forgetting(0.05)}),
]
# With true history, where forgetting's theory is furthest off in each of sigma2, H and c.
UNEVEN = [
    (2049, 512, forgetting(1)),
    (1449, 512, forgetting(0.1)),
    (1025, 512, forgetting(10)),
    (1025, 1024, forgetting(0.3)),
    (129, 2048, {"noise": "additive:T=1", **forgetting(0.03)}),
    (513, 512, {"S": 3, **forgetting(3)}),
]


def _label(game):
    return label(game).replace(f"{reference.FAKE}:zeta=1", "fake")


def gibbs_reference():
    """The independent solver's values, and its simulations within three errors."""
    for agents, histories, rules, values in reference.ROWS:
        game = mgframe.Game(N=agents, P=histories, history=reference.FAKE, **rules)
        state = mgframe.predict(game)
        what = _label(game)
        for name, (mean, error, value) in values.items():
            text = f"{what}: {name} = {state[name]:.4f}"
            judge(f"{text}, off by", abs(state[name] / value - 1), reference.tolerance(rules))
            judge(f"{text}, errors from the game", abs(state[name] - mean) / error, 3)


def _compare(game, length, shares):
    observe = ["active"] * (game.tables.name == "grand-canonical")
    observe += ["bid-moments"] * bool(game.total_external_bid)
    result = mgframe.run(game, observe=observe, samples=8, seed=1, burn_in=length, steps=length)
    gaps = {}
    for name in NAMES:
        if name in result.observables and (value := result.theory.get(name)) is not None:
            allowed = 3 * result[name].error + max(LEAST, shares.get(name, FROM_SIZE) * abs(value))
            gaps[name] = abs(result[name].mean - value) / allowed
    assert "sigma2" in gaps, result.warnings
    worst = max(gaps, key=gaps.get)
    what = _label(game)
    judge(f"{what}: {worst} = {result[worst]}, theory {result.theory[worst]:.4f}", gaps[worst], 1)


def gibbs_games():
    """Fresh games of other combinations. The figure is the worst gap, over what is allowed."""
    for agents, histories, rules in COMBINATIONS:
        game = mgframe.Game(N=agents, P=histories, **{"history": reference.FAKE} | rules)
        _compare(game, "400p", {})
    for agents, histories, rules in UNEVEN:
        _compare(mgframe.Game(N=agents, P=histories, **rules), "150p", APPROXIMATE)


PARTS = (gibbs_reference, gibbs_games)
