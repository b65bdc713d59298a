import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special
from support import reference

import mgframe

CLOSURES = ("all-orders", "second-order", "first-order")


@pytest.mark.parametrize("alpha, closure, history, noise, values", reference.THEORY)
def test_reference(alpha, closure, history, noise, values):
    found = mgframe.predict(alpha=alpha, closure=closure, history=history, noise=noise)
    tolerance = 1e-3 if closure == "all-orders" else 1e-5
    for name, value in zip(reference.THEORY_NAMES, values, strict=False):
        scale = value if name == "chi" else 1
        assert found.values[name] == pytest.approx(value, abs=tolerance * scale), name


@pytest.mark.parametrize("T, alpha_c", reference.CRITICAL_ALPHA.items())
def test_the_transition(T, alpha_c):
    found = mgframe.predict(alpha=1, noise=f"multiplicative:T={T}").alpha_c
    assert found == pytest.approx(alpha_c, abs=1e-6)
    additive = mgframe.predict(alpha=1, noise=f"additive:T={T}", history="consistent-fake").alpha_c
    assert additive == pytest.approx(reference.CRITICAL_ALPHA[0], abs=1e-6)


@pytest.mark.parametrize("closure", CLOSURES)
def test_limits(closure):
    fake = mgframe.predict(alpha=2, history="consistent-fake", closure=closure)
    assert (fake.mu2, fake.moment(5), fake.density([1.0])) == (1, 1, None)
    assert fake.chi_R == pytest.approx(1 / (1 + fake.chi))
    near = [
        mgframe.predict(alpha=fake.alpha_c * (1 + gap), closure=closure) for gap in (1e-2, 1e-3)
    ]
    assert (near[0].mu2 - 1) / (near[1].mu2 - 1) == pytest.approx(100, rel=0.05)
    assert near[1].chi / near[0].chi == pytest.approx(10, rel=0.05)


def test_large_alpha():
    exact, f = mgframe.predict(alpha=1e7), np.linspace(0, 8, 161)
    np.testing.assert_allclose(exact.density(f), 4 * f * np.exp(-2 * f), atol=3e-3)
    assert [exact.mu2, exact.mu3, exact.moment(4)] == pytest.approx([1.5, 3, 7.5], rel=1e-4)
    assert mgframe.predict(alpha=1e7, closure="first-order").Omega == pytest.approx(1 / 3)
    assert round(mgframe.predict(alpha=1e7, closure="second-order").mu2, 2) == 1.37


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.34, 0.5, 2, 50])
@pytest.mark.parametrize("closure", ["all-orders", "first-order"])
def test_the_density_has_the_moments(alpha, closure):
    found, f = mgframe.predict(alpha=alpha, closure=closure), np.linspace(0, 30, 60_001)
    moments = [integrate.trapezoid(found.density(f) * f**k, f) for k in range(4)]
    assert moments == pytest.approx([1, 1, found.mu2, found.mu3], rel=2e-3)


def test_densities_from_mu2():
    f, log = np.array([0.3, 1, 2.5]), math.log(1.38)
    z = (np.log(f) + log / 2) / math.sqrt(log)
    first = np.exp(-(z**2) / 2) / (f * math.sqrt(2 * math.pi * log))
    np.testing.assert_allclose(mgframe.density_from_mu2(1.38, f, closure="first-order"), first)
    z = (np.log(f) + (log + 2 * log**2 / 3) / 2) / math.sqrt(log + log**2)
    second = np.exp(-(z**2) / 2) / (f * math.sqrt(2 * math.pi * (log + log**2)))
    second *= 1 + math.sqrt(log) * (3 * z - z**3) / 6
    np.testing.assert_allclose(mgframe.density_from_mu2(1.38, f), second)
    assert list(mgframe.density_from_mu2(1.38, [-1, 0, 20])) == [0, 0, 0]


def logarithmic(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


@pytest.mark.slow
@settings(max_examples=250)
@given(
    place=st.floats(0, 1),
    zeta=st.floats(0, 1),
    kappa=logarithmic(0.01, 100),
    T=st.floats(0, 10),
    noise=st.sampled_from(["multiplicative", "additive"]),
    closure=st.sampled_from(CLOSURES),
)
def test_solutions_are_physical_and_solve_the_equations(place, zeta, kappa, T, noise, closure):
    rules = {"history": f"consistent-fake:zeta={zeta},kappa={kappa}", "noise": f"{noise}:T={T}"}
    lowest = 1.001 * mgframe.predict(alpha=1e-9, **rules).alpha_c
    alpha = lowest * (1e4 / lowest) ** place
    p = mgframe.predict(alpha=alpha, closure=closure, **rules)
    surest = math.erf(1 / T / math.sqrt(2)) if noise == "multiplicative" and T else 1

    assert p.ergodic
    assert 0 <= p.phi < 1 and surest**2 * p.phi <= p.c < surest**2
    assert p.chi > 0 and 0 < p.chi_R < 1 and 0 < p.H < p.sigma2 < 1
    assert 1 <= p.mu2 < 2 and p.mu3 >= p.mu2**2 - 1e-9
    # ⟨f/(1+χf)⟩ − ⟨f/(1+χf)²⟩ = χ⟨f²/(1+χf)²⟩ gives S₀ from what is reported.
    s0 = math.sqrt(((1 + p.c) * p.chi_R - 2 * p.H) / p.chi)
    u = surest * math.sqrt(alpha / 2) * p.chi_R / s0
    fickle = special.gammainc(1.5, u * u) / (2 * u * u)
    assert p.phi == pytest.approx(math.erfc(u), abs=1e-7)
    assert p.chi * alpha * p.chi_R == pytest.approx(math.erf(u), rel=1e-7)
    assert p.c == pytest.approx(surest**2 * (math.erfc(u) + fickle), rel=1e-7)


def test_below_the_transition():
    found = mgframe.predict(alpha=0.2, closure="all-orders")
    assert not found.ergodic and [text.kind for text in found.warnings] == ["not-ergodic"]
    assert (found.c, found.phi, found.sigma2) == (None, None, None)
    assert (found.chi, found.H, found.mu2, found.mu3) == (math.inf, 0, 1, 1)


@pytest.mark.parametrize(
    "rules, reason",
    [
        ({"strategies": 1}, "2 strategies"),
        ({"payoff": "sign"}, "linear payoff"),
        ({"tables": "mixed-memory:m=1"}, "independent"),
    ],
)
def test_uncovered_games(rules, reason):
    game = mgframe.Game(agents=9, memory=4, **rules)
    with pytest.raises(mgframe.NotCovered, match=reason):
        mgframe.predict(game)
    result = mgframe.run(game, samples=1)
    assert result.theory is None
    assert reason in " ".join(result.warnings)


def test_a_string_that_does_not_shift():
    def at(history, closure):
        return mgframe.predict(alpha=2, history=history, closure=closure)

    flat, paper = (at("inconsistent-fake:zeta=0.3", c) for c in CLOSURES[:2])
    assert flat.values == at("inconsistent-fake", "all-orders").values
    assert paper.values == at("consistent-fake:zeta=0.3", "second-order").values
    assert "does not shift" in flat.warnings[0] and "shifts" in paper.warnings[0]
    assert at("inconsistent-fake:zeta=0", "all-orders").values == at("true", "all-orders").values


def test_measured_frequencies():
    # Visiting a quarter of the histories evenly is the fake game at a quarter of α.
    quarter = mgframe.predict(alpha=8, frequencies=[0, 0, 17, 0])
    fake = mgframe.predict(alpha=2, history="inconsistent-fake")
    assert (quarter.c, quarter.sigma2) == pytest.approx((fake.c, fake.sigma2))
    assert not mgframe.predict(alpha=1, frequencies=[0, 0, 17, 0]).ergodic


@pytest.mark.slow
def test_an_unknown_history_is_predicted_from_its_frequencies():
    class Favouring(mgframe.History):
        def next(self, history, bid):
            return int(self.rng.uniform() ** 2 * (1 << self.memory))

    game = mgframe.Game(agents=257, memory=9, history=Favouring())
    with pytest.raises(mgframe.NotCovered, match="measured frequencies"):
        mgframe.predict(game)
    result = mgframe.run(game, samples=12, seed=1, jobs=1)
    assert result.theory["mu2"] is None
    assert abs(result["sigma2"].mean - result.theory["sigma2"]) < 4 * result["sigma2"].error
    assert abs(result["sigma2"].mean - 0.5537) > 4 * result["sigma2"].error
