"""Experiment files as people type and save them."""

import tracemalloc

import numpy as np
import pytest
from support.experiments import ids, points

import mgframe
from mgframe._sweep.experiment import Experiment

CLEAN = """# a comment
agents = 33
memory = [4, 5]
history = ["true", { name = "consistent-fake", zeta = [0.3, 1] }]
learning_rate = 1
steps = 1000000
seed = 1
"""


def test_axes_multiply_in_the_order_of_the_file(tmp_path):
    found = [(p.plan.game.memory, p.plan.game.history.blur()) for p in points(tmp_path, CLEAN)]
    assert found == [(m, blur) for m in (4, 5) for blur in (0, 0.3 / 0.7, np.inf)]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("a comment", "Größe – 5 €").encode("cp1252"),
        CLEAN.replace("a comment", "память").encode("cp1251"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        f"```toml scan.toml\n{CLEAN}```\n",
        CLEAN.replace("agents", "Agents").replace("zeta", "ZETA").replace("name", "Name"),
        CLEAN.replace("agents", "N").replace("learning_rate", "learning-rate"),
        CLEAN.replace('"true"', "true"),
        CLEAN.replace('"true"', "“true”").replace(" = 33", "\xa0=\xa033"),
        CLEAN.replace("1000000", "1e6"),
        CLEAN.replace("1000000", '" 1e6 "').replace("0.3", '"0.3"'),
        CLEAN.replace("[4, 5]", "[4.0, 5.0, 4]").replace("rate = 1", "rate = [1, 1.0]"),
    ],
)
def test_variants_are_the_clean_file(tmp_path, content):
    assert ids(points(tmp_path, content)) == ids(points(tmp_path, CLEAN))


def test_numpy_values(tmp_path):
    settings = {
        "agents": np.int32(33),
        "memory": np.arange(4.0, 6.0),
        "history": [np.True_, {"name": "consistent-fake", "zeta": np.array([0.3, 1])}],
        "steps": np.array(1e6),
        "seed": np.uint64(1),
    }
    assert ids(Experiment(settings).points(seed=0)) == ids(points(tmp_path, CLEAN))


def test_cases_vary_settings_together(tmp_path):
    found = points(tmp_path, "memory = 3\ncases = [{agents = 9}, {agents = [5, 7], memory = 2}]")
    assert [(p.plan.game.agents, p.plan.game.memory) for p in found] == [(9, 3), (5, 2), (7, 2)]


HUNDRED = list(range(1, 101))


@pytest.mark.parametrize(
    "content, cause",
    [
        ("memroy = 4", "unknown key 'memroy'. Did you mean 'memory'"),
        ("memory = 4\nalpha = 0,5", "line 2.*decimal comma"),
        ('alpha = "0,5"', "alpha = '0,5' has a comma"),
        ("seed = 1\nbias = [0,5, 1,5]", "bias in line 2.*decimal comma"),
        ('noise = { name = "additive", T = 0,5 }', "line 1.*decimal comma"),
        ("steps = 400p", "line 1.*quotes"),
        ("memory = 4\nMemory = 5", "twice"),
        ("memory = []", "memory has an empty list"),
        ("memory = true", "must be a number"),
        ("memory = [[1, 2]]", "must be a number"),
        ("history = { zeta = 1 }", "needs a name"),
        ("# nothing", "sets nothing"),
        (f"agents = {HUNDRED}\nseed = {HUNDRED}\nbias = {HUNDRED}\nspread = {HUNDRED}", "limit"),
        ("memory = [1, 2]\nsamples = 1e6", "limit is 1,000,000"),
    ],
)
def test_mistakes(tmp_path, content, cause):
    with pytest.raises(mgframe.InputError, match=cause):
        points(tmp_path, content)


@pytest.mark.parametrize(
    "settings",
    [
        {"cases": [{"seed": "1..9999"}] * 20_000},
        {"seed": ["1..9999"] * 20_000},
        {"seed": ", ".join(["1..9999"] * 20_000)},
        {"alpha": ", ".join(["0.1:2.5:9999"] * 20_000)},
        {"seed": range(10**12)},
        {"noise": {"name": "additive", "T": ", ".join(["0.1:2.5:9999"] * 20_000)}},
        {"seed": "1..9999", "cases": [{"memory": 3}] * 20_000},
    ],
)
def test_too_many_values_are_refused_before_they_are_spelled_out(settings):
    Experiment({"noise": "additive:T=1"})  # loads the plugins
    tracemalloc.start()
    with pytest.raises(mgframe.InputError, match="limit"):
        Experiment(settings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize(
    "content",
    [
        'bias = "0:10:2"',
        'bias = "0:10:3"',
        'bias = "10:-10:4"',
        'spread = "0.5:10.5:2"',
        'alpha = "1:9:2"',
        'agents = "101:501:100"',
        'noise = "additive:T=1:10:3"',
    ],
)
def test_a_count_that_could_be_a_step_warns(tmp_path, content):
    with pytest.warns(UserWarning, match="FROM:TO:COUNT, and has no step"):
        points(tmp_path, content + "\nmemory = 3")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content", ['bias = "0:10:2:lin"', 'bias = "0:10:11"', 'bias = "0:6:3"', 'alpha = "0.25:8:6"']
)
def test_a_plain_count_does_not(tmp_path, content):
    assert len(points(tmp_path, content + "\nmemory = 8")) > 1


def test_the_later_options_are_keys(tmp_path):
    content = "N = 9\nP = [6,10, 12]\nexternal-bid = [0, 1]\ncomfort = 0.6\ncheckpoint = 60"
    found = [(p.plan.game.histories, p.plan.game.external_bid) for p in points(tmp_path, content)]
    assert found == [(p, bid) for p in (6, 10, 12) for bid in (0, 1)]
    assert Experiment(tmp_path / "experiment.toml").checkpoint == 60
    plain = "N = 9\nM = 3\n"
    assert ids(points(tmp_path, plain + 'population = "none"')) == ids(points(tmp_path, plain))
