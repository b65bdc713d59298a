"""α_c from several sizes, on made-up data with a known crossing and on real games."""

import csv
import io
import warnings
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np
import pytest
from support.commands import command, strict_json

import mgframe
from mgframe._analysis import crossing as critical
from mgframe._base.messages import kind_of
from mgframe._measure.result import asked_for

ALPHAS = (0.24, 0.28, 0.32, 0.36, 0.42, 0.5)


@pytest.fixture(autouse=True)
def few_replicates(monkeypatch):
    monkeypatch.setattr(critical, "REPLICATES", 50)


@cache
def template():
    return mgframe.run(mgframe.Game(N=5, M=2), samples=2, steps=400, burn_in=0, seed=1, jobs=1)


def made_up(alphas=ALPHAS, sizes=(16, 32, 64, 128), samples=200, seed=0, at=0.33, **rules):
    """N × H is a function of (α − α_c) √p, but not the one that is fitted."""
    rng, points = np.random.default_rng(seed), []
    for p in sizes:
        for meant in alphas:
            agents = 2 * int(p / meant / 2) + 1
            x = (p / agents / at - 1) * p**0.5 + rng.logistic(0, 0.6, samples)
            h = 0.5 * np.maximum(x, 0) ** 1.8 / agents
            size = {"agents": agents, "histories": p, "memory": None, "alpha": p / agents}
            error = h.std(ddof=1) / samples**0.5 if samples > 1 else None
            point = replace(
                template(),
                parameters=template().parameters | size | {"samples": samples} | rules,
                observables={"H": mgframe.Estimate(float(h.mean()), error, h)},
                samples_done=samples,
                warnings=[],
                _asked=[],
            )
            points.append(point)
    return points


@pytest.mark.slow
def test_the_error_is_the_scatter():
    found = [mgframe.Results(made_up(seed=seed)).critical()[0] for seed in range(40)]
    alphas, errors = np.array([(each.alpha_c, each.statistical_error) for each in found]).T
    assert abs(alphas.mean() - 0.33) < 3 * alphas.std() / 40**0.5
    assert alphas.std() / errors.mean() == pytest.approx(1, abs=3 / 80**0.5)


def test_more_samples_lower_only_the_statistical_part_of_the_error():
    few, many = (mgframe.Results(made_up(samples=n)).critical() for n in (200, 800))
    (before,), (after,) = few.rows(), many.rows()
    assert before["statistical_error"] / after["statistical_error"] == pytest.approx(2, rel=0.3)
    for (found,), row in ((few, before), (many, after)):
        fitted = [
            point.parameters["agents"]
            for curve in found.curves
            for point in compress(curve.points, curve.fitted)
        ]
        assert row["size_allowance"] == pytest.approx(row["alpha_c"] / np.median(fitted))
        assert row["error"] ** 2 == pytest.approx(
            row["statistical_error"] ** 2 + row["size_allowance"] ** 2
        )
    assert f"{after['statistical_error']:.2g}" in many._repr_html_()


def test_the_data_decide_and_not_the_theory():
    (found,) = mgframe.Results(made_up(at=0.4, alphas=(0.28, 0.34, 0.4, 0.46, 0.55))).critical()
    assert abs(found.alpha_c - 0.4) < 3 * found.error < 0.03
    assert found.theory == pytest.approx(0.3374, abs=1e-4)
    for curve in found.curves:
        assert curve.at(np.array([found.alpha_c]))[0] == pytest.approx(found.value)
        near = curve.fitted & (curve.values > found.value / 2)
        assert np.all(abs(curve.at(curve.alphas) - curve.values)[near] < 4 * curve.errors[near])


@pytest.mark.parametrize(
    "data, advice",
    [
        ({"alphas": (0.38, 0.42, 0.5, 0.7)}, "Add smaller values"),
        ({"alphas": (0.5, 1, 2)}, "Add smaller values"),
        ({"alphas": (0.2, 0.24, 0.28, 0.31)}, "Add larger values"),
        ({"alphas": (0.02, 0.05, 0.1)}, "Add larger values"),
        ({"alphas": (0.05, 0.5, 1)}, "too far apart"),
        ({"alphas": (0.33,)}, "several values of alpha"),
        ({"samples": 1}, "samples are too few"),
    ],
)
def test_no_crossing_gives_advice_and_no_number(data, advice):
    transitions = mgframe.Results(made_up(**data)).critical()
    (row,) = transitions.to_dict()["critical"]
    assert row["alpha_c"] is None and row["error"] is None
    assert advice in transitions.warnings[0] and kind_of(transitions.warnings[0]) == "no-crossing"
    assert "alpha_c =" not in repr(transitions) and len(transitions[0].curves) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    "alphas", [(0.335, 0.37, 0.42, 0.5), (0.05, 0.39, 0.44, 0.5)], ids=["at the edge", "too coarse"]
)
def test_a_fit_that_the_data_do_not_pin_down_gives_no_number(alphas):
    found = [mgframe.Results(made_up(alphas, seed=seed)).critical()[0] for seed in range(6)]
    assert [each.alpha_c for each in found] == [None] * 6


@pytest.mark.slow
def test_a_number_is_bracketed_with_its_error():
    data = {"alphas": (0.3, 0.33, 0.36, 0.45), "sizes": (32, 128), "samples": 30}
    found = [mgframe.Results(made_up(**data, seed=seed)).critical()[0] for seed in range(10)]
    numbers = [each for each in found if each.alpha_c is not None]
    assert numbers and all(each.alpha_c - 1.9 * each.error > 0.298 for each in numbers)


def test_one_size_is_refused():
    with pytest.raises(mgframe.InputError, match="too few sizes"):
        mgframe.Results(made_up(sizes=[64])).critical()


def test_curves_that_share_no_point_warn():
    points = made_up(samples=2000, sizes=(16, 256)) + made_up(samples=2000, sizes=[64], at=0.36)
    (found,) = mgframe.Results(points).critical()
    assert "bad-fit" in map(kind_of, found.warnings)


def test_each_game_has_its_own_crossing():
    points = made_up(bias=1.0) + made_up(at=0.38, bias=2.0, seed=1)
    first, second = transitions = mgframe.Results(points).critical()
    assert (first.settings, second.settings) == ({"bias": 1}, {"bias": 2})
    assert abs(first.alpha_c - 0.33) < 3 * first.error
    assert abs(second.alpha_c - 0.38) < 3 * second.error
    rows = list(csv.DictReader(io.StringIO(transitions.to_csv())))
    assert [float(row["alpha_c"]) for row in rows] == [first.alpha_c, second.alpha_c]


def test_curves_at_fixed_n():
    points = [
        point
        for agents in (51, 101, 301)
        for p in (round(alpha * agents) for alpha in ALPHAS)
        for point in made_up([p / agents], [p], seed=agents + p)
    ]
    for point in points:
        asked_for(point).append({key: point.parameters[key] for key in ("agents", "histories")})
    (found,) = mgframe.Results(points).critical()
    assert [curve.label for curve in found.curves] == ["N = 51", "N = 101", "N = 301"]
    assert abs(found.alpha_c - 0.33) < 3 * found.error < 0.04


@pytest.mark.slow
def test_a_real_sweep_through_the_command(tmp_path):
    experiment = {"memory": [3, 5], "alpha": [0.22, 0.28, 0.34, 0.42, 0.55], "samples": 100}
    experiment |= {"history": "inconsistent-fake", "burn_in": "400p", "steps": "600p", "seed": 1}
    with warnings.catch_warnings(action="ignore"):
        mgframe.sweep(experiment, out=tmp_path, jobs=1)
    (found,) = strict_json(command("show --critical --json", tmp_path).stdout)["critical"]
    assert found["theory"] == pytest.approx(0.3374, abs=1e-4)
    assert abs(found["alpha_c"] - 0.3374) < 3 * found["error"] < 0.1
