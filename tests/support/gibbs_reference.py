"""The Gibbs state, from an independent solver and from simulations of 16 samples.

A row has N, p, the rules, and for each observable the simulation's mean, its error and the
theory's value. The games had the history inconsistent-fake and 1000p + 1000p steps.
"""

FAKE = "inconsistent-fake"
FORGETTING = "forgetting:gamma=0.3"

# fmt: off
ROWS = [
    (4097, 512, {}, {"sigma2": (2.105, .012, 2.1039), "c": (.146, .003, .1442)}),
    (4097, 512, {"bias": 1}, {"sigma2": (.0656, .0006, .0658), "c": (.8852, .0007, .8844)}),
    (4097, 512, {"bias": 10}, {"sigma2": (.0441, .0003, .0445), "c": (.9133, .0005, .9122)}),
    (4097, 512, {"spread": 2}, {"sigma2": (.0571, .0004, .0571), "c": (.8949, .0005, .8947)}),
    (4097, 512, {"noise": "multiplicative:T=1"},
     {"sigma2": (.926, .013, .9300), "c": (.152, .004, .1498)}),
    (4097, 512, {"tables": "correlated:r=0.25"},
     {"sigma2": (3.748, .006, 3.7410), "c": (.0482, .0010, .0477)}),
    (4097, 512, {"external_bid": 1}, {"sigma2": (.90, .03, .8963), "c": (.479, .010, .4776)}),
    (2049, 256, {"noise": "additive:T=1"},
     {"sigma2": (.503, .002, .5033), "c": (.144, .003, .1440)}),
    (2049, 256, {"noise": "logit:T=1", "learning_rate": 0.5},
     {"sigma2": (.471, .002, .4710), "c": (.145, .003, .1444)}),
    (2049, 512, {"strategies": 3}, {"sigma2": (2.704, .006, 2.693), "c": (.0731, .0012, .0732)}),
    (1025, 1024, {"learning": FORGETTING},
     {"sigma2": (.518, .002, .5164), "c": (.379, .003, .3798), "H": (.166, .002, .1649)}),
    (1025, 1024, {"learning": FORGETTING, "noise": "additive:T=1"},
     {"sigma2": (.661, .002, .6604), "c": (.174, .001, .1732), "H": (.225, .002, .2235)}),
    (1025, 2048, {"learning": FORGETTING, "strategies": 3},
     {"sigma2": (.693, .002, .691), "c": (.213, .002, .214), "H": (.105, .001, .104)}),
]
# fmt: on
#: From q = 0: α, sigma2 and c.
UNBIASED = [
    (1 / 64, 19.9999, 0.0159),
    (1 / 16, 4.6932, 0.0668),
    (1 / 8, 2.1033, 0.1442),
    (1 / 4, 0.7047, 0.3567),
    (0.3, 0.4064, 0.4957),
]


def tolerance(rules):
    """The share by which a solver may differ from the theory's values."""
    return 0.01 if rules.get("strategies", 2) > 2 else 0.002
