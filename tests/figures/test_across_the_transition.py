"""The theory's curve below the transition."""

import numpy as np

import mgframe

QUICK = {"steps": "50p", "burn_in": "50p", "samples": 2, "seed": 1, "jobs": 1}


def volatility(*games):
    (panel,) = mgframe.plot([mgframe.run(game, **QUICK) for game in games], y="sigma2").axes
    curve = max(panel.lines, key=lambda line: len(line.get_xdata()))
    return panel, *(np.asarray(values, float) for values in curve.get_data())


def test_one_curve_crosses_the_transition():
    panel, alphas, sigma2 = volatility(*(mgframe.Game(M=6, N=n) for n in (2049, 513, 129, 33)))
    assert (panel.get_xscale(), panel.get_yscale()) == ("log", "log")
    assert np.isfinite(sigma2).all() and sigma2[0] > 9
    assert abs(alphas[sigma2.argmin()] - 0.3374) < 0.001


def test_a_jump_is_upright():
    _, biases, sigma2 = volatility(*(mgframe.Game(M=4, N=2049, bias=b) for b in (0.01, 0.2, 10.0)))
    at = np.diff(np.log(sigma2)).argmin()
    assert sigma2[at] > 100 * sigma2[at + 1] and 0.073 < biases[at] < biases[at + 1] < 0.075


def test_a_quiet_volatility_gets_a_logarithmic_axis():
    panel, _, sigma2 = volatility(*(mgframe.Game(M=7, N=n, bias=1) for n in (4097, 513, 65)))
    assert sigma2.max() < 1 and panel.get_yscale() == "log"
