"""Values from independent implementations of the game and its theory."""

from scipy import stats

THEORY_NAMES = ("c", "phi", "chi", "H", "sigma2", "mu2", "mu3", "Omega")
# fmt: off
# alpha, closure, history, noise, and the values in the order above.
THEORY = [
    (0.5, "second-order", "inconsistent-fake:zeta=1", "none",
     (0.721397, 0.589925, 4.560201, 0.02784, 0.167141, 1.0, 1.0, 0.0)),
    (0.5, "first-order", "true", "none",
     (0.721843, 0.590555, 4.89175, 0.025731, 0.16481, 1.101463, 1.336319, 0.09664)),
    (0.5, "second-order", "true", "none",
     (0.721904, 0.590642, 4.907285, 0.025619, 0.164667, 1.099119, 1.315612, 0.096047)),
    (0.5, "all-orders", "true", "none",
     (0.722, 0.5908, 4.9176, 0.0255, 0.1645, 1.0924, 1.2827)),
    (1, "second-order", "inconsistent-fake:zeta=1", "none",
     (0.604599, 0.429857, 1.326352, 0.148247, 0.345947, 1.0, 1.0, 0.0)),
    (1, "first-order", "true", "none",
     (0.61273, 0.440621, 1.455053, 0.129185, 0.322819, 1.277887, 2.086781, 0.245208)),
    (1, "second-order", "true", "none",
     (0.61438, 0.442812, 1.457983, 0.127712, 0.320522, 1.263568, 1.900952, 0.24385)),
    (1, "all-orders", "true", "none",
     (0.6171, 0.4464, 1.4627, 0.1253, 0.3168, 1.2627, 1.8673)),
    (2, "second-order", "inconsistent-fake:zeta=1", "none",
     (0.450216, 0.240254, 0.612573, 0.278846, 0.553738, 1.0, 1.0, 0.0)),
    (2, "first-order", "true", "none",
     (0.475643, 0.269243, 0.646256, 0.247906, 0.510084, 1.362389, 2.528737, 0.30924)),
    (2, "second-order", "true", "none",
     (0.479362, 0.273568, 0.644754, 0.246006, 0.506324, 1.341992, 2.195141, 0.310191)),
    (2, "all-orders", "true", "none",
     (0.4866, 0.282, 0.6458, 0.2408, 0.4975, 1.3751, 2.3192)),
    (8, "second-order", "inconsistent-fake:zeta=1", "none",
     (0.140459, 0.008084, 0.141539, 0.437591, 0.867361, 1.0, 1.0, 0.0)),
    (8, "first-order", "true", "none",
     (0.178824, 0.020257, 0.146022, 0.418105, 0.828693, 1.396703, 2.724661, 0.334115)),
    (8, "second-order", "true", "none",
     (0.177756, 0.019838, 0.146414, 0.417197, 0.828319, 1.370415, 2.302524, 0.33367)),
    (8, "all-orders", "true", "none",
     (0.1905, 0.0251, 0.1468, 0.4134, 0.8182, 1.4641, 2.7601)),
    (2, "second-order", "consistent-fake:zeta=0.3,kappa=1", "none",
     (0.471943, 0.264962, 0.635734, 0.25449, 0.518518, 1.247242, 1.840482, 0.22973)),
    (2, "all-orders", "consistent-fake:zeta=0.3,kappa=1", "none",
     (0.4755, 0.269, 0.6358, 0.2521, 0.5144, 1.2588, 1.8673)),
    (2, "second-order", "true", "multiplicative:T=1",
     (0.280028, 0.424896, 0.440558, 0.280359, 0.640345, 1.308261, 2.068042, 0.281948)),
    (2, "all-orders", "true", "multiplicative:T=1",
     (0.2824, 0.4315, 0.4386, 0.2768, 0.6356, 1.3402, 2.1904)),
]

# With multiplicative noise, by T.
CRITICAL_ALPHA = {0: 0.337400, 0.5: 0.319844, 1: 0.206931, 2: 0.081696}

SIMULATION_NAMES = ("c", "phi", "sigma2", "H", "mu2", "mu3")
# The game, the means and their standard errors. A value given without one has its last digit's.
SIMULATION = [
    ({"agents": 4097, "memory": 11},
     (0.721, 0.578, 0.169, 0.029, 1.096, 1.29), (0.001, 0.002, 0.001, 0.001, 0.004, 0.01)),
    ({"agents": 4097, "memory": 12},
     (0.616, 0.443, 0.321, 0.133, 1.267, 1.89), (0.001, 0.002, 0.001, 0.001, 0.004, 0.01)),
    ({"agents": 4097, "memory": 13},
     (0.486, 0.279, 0.498, 0.246, 1.378, 2.33), (0.003, 0.003, 0.002, 0.001, 0.006, 0.02)),
    ({"agents": 2049, "memory": 14},
     (0.1906, 0.0242, 0.8253, 0.4226, 1.469, 2.789),
     (0.0014, 0.0007, 0.0012, 0.0012, 0.003, 0.016)),
    ({"agents": 4097, "memory": 13, "history": "inconsistent-fake:zeta=1"},
     (0.450, 0.240, 0.550, 0.275, 1.000, 1.000), (0.004, 0.002, 0.003, 0.002, 0.001, 0.001)),
    ({"agents": 2049, "memory": 12, "history": "consistent-fake:zeta=0.3"},
     (0.474, 0.268, 0.520, 0.261, 1.260, 1.87), (0.005, 0.006, 0.004, 0.003, 0.003, 0.01)),
    ({"agents": 2049, "memory": 12, "history": "inconsistent-fake:zeta=0.3"},
     (0.448, 0.241, 0.555, 0.280, 1.004, 1.013), (0.005, 0.005, 0.004, 0.002, 0.001, 0.001)),
    ({"agents": 1025, "memory": 11, "noise": "multiplicative:T=1"},
     (0.280, 0.423, 0.636, 0.277, 1.340, 2.19), (0.002, 0.004, 0.004, 0.003, 0.006, 0.03)),
    ({"agents": 4097, "memory": 9},
     (0.140, 0.000, 2.14, 0.000, 0.999, 0.998), (0.003, 0.001, 0.01, 0.001, 0.001, 0.001)),
    ({"agents": 4097, "memory": 9, "bias": 10},
     (0.911, 0.854, 0.045, 0.000, 0.999, 0.998), (0.001, 0.001, 0.001, 0.001, 0.001, 0.001)),
]

# Twin runs at N = 1025, M = 11: chi and chi_R, each with its error.
RESPONSES = {"true": ((0.647, 0.017), (0.568, 0.016)),
             "inconsistent-fake": ((0.619, 0.011), (0.625, 0.009))}

# N = 4097, M = 13, true history, q(0) unit Gaussian: C(t,0), C(8,t) and sigma2 before t.
TIMES = (0.5, 1, 2, 4, 8)
TWO_TIME = {
    "none": ((0.321, 0.179, 0.079, 0.031, 0.016), (0.245, 0.346, 0.417, 0.452, 1),
             (0.751, 0.624, 0.567, 0.532, 0.519)),
    "additive:T=0.5": ((0.257, 0.157, 0.077, 0.032, 0.003), (0.222, 0.308, 0.388, 0.443, 1),
                       (0.823, 0.668, 0.598, 0.542, 0.523)),
}
# fmt: on


def missed_switches(phi):
    """The reference sees every step. Snapshots miss some switches, which adds at most this."""
    return min(0.015, phi / 5)


def beyond(difference, allowance):
    """How far it lies outside the range from 0 to `allowance`."""
    return max(min(0, allowance) - difference, difference - max(0, allowance), 0)


def simulation_misfits(result, means, errors):
    """Each observable's distance from the reference, in Gaussian deviations.

    Both errors come from a few samples (the reference's from as few as 4), so it is Welch's test.
    """
    misfits, count = {}, result.samples_done
    for name, mean, error in zip(SIMULATION_NAMES, means, errors, strict=True):
        gap = beyond(result[name].mean - mean, missed_switches(mean) * (name == "phi"))
        ours, theirs = (gap, result[name].error * count**0.5, count), (0, error * 2, 4)
        chance = stats.ttest_ind_from_stats(*ours, *theirs, equal_var=False).pvalue
        misfits[name] = stats.norm.isf(chance / 2)
    return misfits


def two_time_cuts(part):
    """What TWO_TIME holds, from times 0, 0.5, ..., 8."""
    at = [round(2 * time) for time in TIMES]
    return part["C"][at, 0], part["C"][16, at], part["sigma2"][[k - 1 for k in at]]
