"""No number misleads: responses, warnings, notes, target errors and the limit of many agents."""

import numpy as np
import pytest
from scipy import stats
from support.commands import command, strict_json

import mgframe
from mgframe._measure.checks.diagnostics import find_split
from mgframe._measure.statistics import is_significant


def run(*, observe=(), samples=8, seed=1, steps=None, burn_in=None, target_error=None, **game):
    how = {"observe": observe, "samples": samples, "seed": seed, "target_error": target_error}
    return mgframe.run(mgframe.Game(**game), steps=steps, burn_in=burn_in, **how)


def said(result):
    return " | ".join([*result.warnings, *result.notes])


@pytest.mark.slow
@pytest.mark.parametrize("agents, memory", [(641, 8), (513, 8), (129, 10)])
def test_responses_are_linear_by_default(agents, memory):
    result = run(N=agents, M=memory, observe=["chi", "chi_R"])
    for name in ("chi", "chi_R"):
        found, theory = result[name], result.theory[name]
        assert abs(found.mean - theory) < 0.1 * theory + 3 * found.error
        assert found.error < 0.2 * theory
    assert result["chi_field"].mean > 0 and result["chi_R_bid"].mean > 0
    assert "linear response" not in said(result)


@pytest.mark.slow
def test_a_perturbation_that_is_too_large():
    result = run(N=513, M=8, observe=["chi:field=0.1", "chi_R:bid=1"], steps="300p")
    assert "field 0.1 of chi is too large" in said(result) and "bid 1 of chi_R" in said(result)


def test_a_locked_sample_is_named():
    result = run(N=25, M=7)
    mu2 = result["mu2"].samples
    assert mu2.max() > 50
    assert f"(sample {mu2.argmax()}) locked" in said(result)
    assert f"mu2 = {np.median(mu2):.3g}" in said(result)


def test_a_cure_fits_its_case():
    assert "more agents" in said(run(N=25, M=7))
    assert "summary. Quote" in said(run(N=65, M=6, learning="dollar"))
    halves = said(run(N=513, M=6, history="inconsistent-fake", learning="combined:k=0.4,gamma=0.1"))
    assert "Quote both values" in halves and "median" not in halves


def test_a_small_game_that_drew_no_locked_sample_says_so():
    assert "rare samples" in said(run(N=25, M=7, samples=3))
    assert "rare samples" not in said(run(N=25, M=7, samples=3, history="inconsistent-fake"))


@pytest.mark.slow
def test_herds_split_c_far_below_the_transition():
    assert "c is bimodal: 3 of 12 samples (samples 6, 8, 9)" in said(run(N=4267, M=8, samples=12))


class Given(mgframe.Observable):
    """Takes its values in turn."""

    def __init__(self, values):
        super().__init__()
        self.next_value = iter(values).__next__

    def __deepcopy__(self, memo):
        return self

    def result(self):
        return self.next_value() if self.window.burn_in else 0.0  # the trials have no burn-in


@pytest.mark.parametrize(
    "values, text",
    [
        ([1, 1.1, 0.9, 9, 1.05, 0.95], "given has an outlier: 1 of 6 samples (sample 3)"),
        ([1, 5, 1.1, 5.1, 0.9, 4.9, 1, 1], "given is bimodal: 3 of 8 samples (samples 1, 3, 5)"),
        ([1, np.nan, 3, np.nan, 2], "given is NaN in 2 of 5 samples"),
    ],
)
def test_poor_summaries(values, text):
    game = mgframe.Game(N=9, M=3)
    result = mgframe.run(game, samples=len(values), seed=1, jobs=1, observe=Given(values))
    assert text in said(result) and f"{np.nanmedian(values):.3g}" in said(result)


@pytest.mark.parametrize("samples", [4, 8, 30, 300])
def test_gaussian_samples_are_rarely_split(samples):
    draws = np.random.default_rng(1).normal(size=(2000, samples))
    assert sum(find_split(values, 1) is not None for values in draws) <= 8 + 3 * 8**0.5


def test_the_theory_keeps_its_digits():
    result = run(N=11, M=10, samples=16)
    assert result["mu2"].error > 10 and "(theory 1.50)" in repr(result)


def test_the_suggested_burn_in_equilibrates():
    game = {"N": 513, "M": 8, "learning_rate": 0.2, "bias": 1, "steps": "100p"}
    suggested = said(run(**game, burn_in=0)).partition("Try a burn-in of ")[2].split()[0]
    assert "not equilibrated" not in said(run(**game, burn_in=suggested))


def test_a_payoff_that_keeps_state():
    class Counting(mgframe.Payoff):
        calls = 0

        def value(self, bids):
            self.calls += 1
            return bids

    assert "payoff 'counting' keeps state" in said(run(N=9, M=3, payoff=Counting()))


def test_a_target_out_of_reach_stops_early():
    result = run(N=33, M=5, target_error="c=1e-6")
    assert result.samples_done < 100 and "would need about" in said(result)
    with pytest.raises(mgframe.InputError, match="sigma2"):
        run(N=33, M=5, target_error="sigma=0.1")


@pytest.mark.slow
def test_the_limit_of_many_agents(tmp_path):
    experiment = {"alpha": 2, "memory": "6..9", "history": "inconsistent-fake", "seed": 1}
    limits = mgframe.sweep(experiment | {"samples": 60}, out=tmp_path).extrapolate()
    for limit in (limits["c"], limits["H"]):
        assert abs(limit.limit - limit.theory) < 3 * limit.error
        weighted = {"w": 1 / limit.errors, "cov": "unscaled"}
        (slope, value), covariance = np.polyfit(1 / limit.agents, limit.means, 1, **weighted)
        assert (limit.slope, limit.limit) == pytest.approx((slope, value))
        assert 1 < limit.error / covariance[1, 1] ** 0.5 < 1.03
    document = strict_json(command("show --extrapolate --power 0.5 --json", tmp_path).stdout)
    assert {limit["power"] for limit in document["limits"]} == {0.5}
    assert "1/N" in command("show --extrapolate", tmp_path).stdout


class Curved(mgframe.Observable):
    def result(self):
        return np.log(self.window.game.agents) + 1e-3 * self.window.bid_sums.sum() / 1000


def test_a_bad_fit_and_too_few_sizes(tmp_path):
    experiment = {"alpha": 1, "memory": "4..7", "steps": 1000, "observe": Curved, "seed": 1}
    results = mgframe.sweep(experiment, out=tmp_path)
    assert "bad fit" in results.extrapolate()["curved"].warnings[0]
    assert "too few sizes" in results[:2].extrapolate()["curved"].warnings[0]
    with pytest.raises(mgframe.InputError, match="too few sizes"):
        results[:1].extrapolate()


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 7, 56, 7001])
def test_significance_changes_at_students_quantile(freedom):
    quantile = stats.t.ppf(stats.norm.cdf(3), freedom)
    assert is_significant(quantile * 1.0001, freedom, 3)
    assert not is_significant(quantile * 0.9999, freedom, 3)
