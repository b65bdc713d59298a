"""The limit N → ∞: its error, and which points belong together."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mgframe
from mgframe._analysis import sizes as grouping


@cache
def template():
    return mgframe.run(mgframe.Game(N=5, M=2), samples=2, steps=400, burn_in=0, seed=1, jobs=1)


def made_up(agents, histories, values=(0.0, 1.0), **settings):
    values = np.asarray(values)
    sizes = {"agents": agents, "histories": histories, "alpha": histories / agents}
    estimate = mgframe.Estimate(float(values.mean()), values.std(ddof=1) / len(values) ** 0.5)
    parameters = template().parameters | sizes | settings
    return replace(
        template(), parameters=parameters, observables={"c": estimate}, samples_done=len(values)
    )


@pytest.mark.slow
def test_the_error_is_the_scatter_with_eight_samples():
    rng, limits = np.random.default_rng(1), []
    for _ in range(4000):
        points = [made_up(n, 2 * n - 2, rng.normal(1 / n, n**-0.5, 8)) for n in (17, 33, 65, 129)]
        limits += mgframe.Results(points).extrapolate()
    values, errors = np.array([(limit.limit, limit.error) for limit in limits]).T
    # The ratio is known to 1.2%. Without the allowance for noisy weights it is 1.10.
    assert values.std() / np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=0.04)


def test_any_number_of_histories():
    sizes = [(2 * int(p / alpha / 2) + 1, p) for p in (30, 50, 96) for alpha in (0.5, 2)]
    limits = mgframe.Results([made_up(*size, memory=None) for size in sizes]).extrapolate()
    assert [limit.agents.tolist() for limit in limits] == [[61, 101, 193], [15, 25, 49]]


def test_points_of_one_n_are_no_sizes():
    with pytest.raises(mgframe.InputError, match="too few sizes"):
        mgframe.Results([made_up(11, p, memory=None) for p in (100, 101, 102)]).extrapolate()


@pytest.mark.parametrize("varied", ["seed", "steps", "alpha"])
def test_grouping_takes_linear_work(monkeypatch, varied):
    compared, compare = [], grouping._mismatch
    monkeypatch.setattr(grouping, "_mismatch", lambda *p: compared.append(1) or compare(*p))
    points = [
        made_up(scale * (10 + 5 * i), 8 * scale)
        if varied == "alpha"
        else made_up(10 * scale, 8 * scale, **{varied: 1000 + i})
        for scale in (1, 2, 4)
        for i in range(100)
    ]
    limits = mgframe.Results(points).extrapolate()
    assert len(limits) == 100 and len(compared) < 10 * len(points)
    for limit in limits:
        assert len(limit.points) == 3
        assert len({point.parameters[varied] for point in limit.points}) == 1


def test_limits_go_to_latex(tmp_path):
    points = [made_up(n, 2 * n - 2, [1 / n + 0.49, 1 / n + 0.51]) for n in (17, 33, 65)]
    text = mgframe.Results(points).extrapolate().to_latex(tmp_path / "limits.tex")
    assert "$c$ & $0.500$" in text and (tmp_path / "limits.tex").read_text() == text
