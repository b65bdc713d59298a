"""Groups as they are typed: on the command line, in experiment files and in dicts."""

import pandas
import pytest
from support.commands import command

import mgframe
from mgframe import Game, Group, InputError
from mgframe._cli.group_flag import read_groups
from mgframe._sweep import forecast
from mgframe._sweep.experiment import Experiment

TREND = Group(50, learning="majority:fraction=1", strategies=3)
FILE = """
memory = 4
[groups.crowd]
agents = 20
[groups.Trend]
Agents = "0:10:3:lin"
learning = { name = "majority", fraction = [0.5, 1] }
"""


def games(experiment):
    return [point.plan.game for point in Experiment(experiment).points(seed=1)]


@pytest.mark.parametrize(
    "text",
    [
        "trend agents=50 learning=majority:fraction=1 strategies=3",
        " trend  Agents = 50, learning = majority:fraction=1, S = 3 ",
        "trend:N=50,S=3,learning=majority:fraction=1",
        "trend 50 S=3 learning=majority:fraction=1",
    ],
)
def test_a_group_as_people_type_it(text):
    assert Game(M=3, groups=read_groups([text])).groups == {"trend": TREND}


@pytest.mark.parametrize("comma", [",", ", "])
def test_a_component_keeps_its_parameters(comma):
    text = f"a agents=4 tables=mixed-memory:m=2{comma}fraction=0.5 learning-rate=2"
    expected = Group(4, tables="mixed-memory:m=2,fraction=0.5", learning_rate=2)
    assert Game(M=3, groups=read_groups([text])).groups == {"a": expected}


@pytest.mark.parametrize(
    "texts, cause",
    [
        (["agents=5"], "must begin with the group's name"),
        (["a 5", "a 6"], "'a' is given twice"),
        (["a agents=5 agents=6"], "agents is given twice"),
        (["a agents=5 majority"], "group 'a': cannot read 'majority'"),
        (["a agents=5 bias=0,5"], "group 'a'.*comma"),
        (["a agents=5 learning=majority fraction=1"], "majority:fraction="),
        (["a agents=5 payoff=sign"], "whole market"),
    ],
)
def test_a_group_that_cannot_be_read(texts, cause):
    with pytest.raises(InputError, match=cause):
        Game(M=3, groups=read_groups(texts))


@pytest.mark.slow
def test_the_flag_is_refused_with_its_cure():
    assert "pair of quotes" in command("run --group trend agents=5", status=2).stderr
    assert "[groups.NAME]" in command("sweep a.toml --group a:5", status=2).stderr


def test_the_values_of_a_group_are_axes(tmp_path):
    (tmp_path / "e.toml").write_text(FILE)
    assert games(tmp_path / "e.toml") == [
        Game(M=4, groups={"crowd": 20, "Trend": Group(n, learning=f"majority:fraction={f}")})
        for n in (0, 5, 10)
        for f in (0.5, 1)
    ]


@pytest.mark.parametrize(
    "heading, cause",
    [
        ("[groups.crowd]", "line 5.*given twice"),
        ("[groups trend]", "line 5.*dots and no spaces"),
        ("[trend]", r"write \[groups.trend\]"),
    ],
)
def test_a_mistyped_heading(tmp_path, heading, cause):
    (tmp_path / "e.toml").write_text(FILE.replace("[groups.Trend]", heading))
    with pytest.raises(InputError, match=cause):
        games(tmp_path / "e.toml")


@pytest.mark.parametrize(
    "cases",
    [
        [{"groups": {"a": n, "trend": {"agents": 10 - n}}} for n in (3, 4)],
        [{"trend": {"agents": 10 - n}, "a.agents": n} for n in (3, 4)],
        pandas.DataFrame({"a.agents": [3, 4], "trend.agents": [7, 6]}),
    ],
)
def test_cases_change_several_groups_at_once(cases):
    assert games({"M": 3, "groups": {"a": 1, "trend": TREND}, "cases": cases}) == [
        Game(M=3, groups={"a": n, "trend": Group(10 - n, **TREND.options)}) for n in (3, 4)
    ]


def test_a_group_can_leave_the_games_population():
    groups = {"a": 3, "b": {"agents": 4, "population": ["none", "genes"]}}
    plain, genes = games({"M": 3, "population": "genes", "groups": groups})
    assert plain.by_group()["b"].population is None and genes.by_group()["b"].population


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"groups": {"a": {"agents": 5, "samples": 4}}}, "group 'a': samples.*above the groups"),
        ({"groups": {"a": 5, "seed": 1}}, r"seed.*below \[groups\]"),
        ({"groups": [{"name": "a", "agents": 5}]}, r"\[groups.trend\]"),
        ({"groups": {"a": 5, "b": {}}}, "group 'b': it sets nothing"),
        ({"groups": {"a": {"S": 3}}}, "group 'a'.*agents"),
        ({"groups": {"a": {"agnets": 3}}}, "group 'a'.*Did you mean 'agents'"),
        ({"groups": {"a": {"agents": 3, "noise": "additiv"}}}, "group 'a'.*'additive'"),
        ({"groups": {"a": []}}, "a.agents has an empty list"),
        ({"groups": {"a.b": 5}}, "cannot be the name of a group"),
        ({"groups": {"a": 5}, "a.agents": 6}, "a.agents is given twice"),
        ({"groups": {"a": 5}, "agents": 6}, "N is the sum"),
        ({"group": {"a": 5}}, "Did you mean 'groups'"),
        ({"groups": {"a": "1..200", "b": "1..200"}}, "40,000 points"),
    ],
    ids=str,
)
def test_an_experiment_with_a_bad_group(settings, cause):
    with pytest.raises(InputError, match=cause):
        mgframe.sweep({"memory": 3} | settings)


def test_a_dry_run_times_each_mix_apart(tmp_path, monkeypatch):
    def speed(game):
        return forecast._Speed(step=len(game.by_group()), set_up_of_a_history=0)

    monkeypatch.setattr(forecast, "_speed_of", speed)
    groups = {"crowd": {"agents": 1000}, "few": {"agents": [0, 1], "strategies": 16}}
    found = forecast.forecast({"memory": 4, "groups": groups}, tmp_path, 1, None, None, None)
    alone, mixed = (row["seconds"] for row in found["points"])
    assert mixed / alone == pytest.approx(2, rel=0.01)
