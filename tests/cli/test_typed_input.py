"""Numbers, axes, keys and flags as people type them."""

import warnings

import numpy as np
import pandas as pd
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from support.commands import command
from support.experiments import ids, points

import mgframe
from mgframe._base.values import to_float, to_int, without_round_off
from mgframe._cli.main import app
from mgframe._sweep.experiment import Experiment

pytestmark = pytest.mark.filterwarnings("error")


def games(settings):
    return [point.plan.game for point in Experiment(settings).points(seed=0)]


def parse(line):
    """Read a command's flags without running it."""
    name, *words = line.split()
    return typer.main.get_command(app).commands[name].make_context(name, words).params


@pytest.mark.parametrize(
    "text, number",
    [
        ("1/2", 0.5),
        ("1 / 3", 1 / 3),
        ("10^5", 1e5),
        ("2**16", 65536),
        ("3*10^4", 3e4),
        ("2^12+1", 4097),
        ("10^-3", 0.001),
        ("-2^2", -4),
        ("1/2^3", 0.125),
        (".5", 0.5),
    ],
)
def test_arithmetic(text, number):
    assert to_float(text, "x") == number


@pytest.mark.parametrize("text", ["1/0", "1-5", "1/2/3", "9^9^9", "9^999999999", "0^-1", "2^"])
def test_what_is_no_arithmetic(text):
    with pytest.raises(mgframe.InputError, match="number"):
        to_float(text, "x")


def test_arithmetic_in_python_and_files(tmp_path):
    game = mgframe.Game(memory=6, alpha="1/2", noise="additive:T=1/4")
    assert (game.agents, game.noise.T) == (129, 0.25)
    (point,) = points(tmp_path, 'steps = "10^5"\nburn_in = "2**3p"\nmemory = 4')
    assert (point.plan.steps, point.plan.burn_in) == (100_000, 128)


def test_large_seeds_stay_exact():
    for typed in ("2**200+1", 2**200 + 1, str(2**200 + 1)):
        assert to_int(typed, "seed") == 2**200 + 1
    with pytest.raises(mgframe.InputError, match="whole"):
        to_int(1e15 + 0.5, "seed")


def test_a_drawn_seed_fits_a_spreadsheet():
    game = mgframe.Game(agents=3, memory=1)
    assert 10**13 < max(mgframe.Simulation(game).seed for _ in range(30)) < 10**15


def test_round_off_is_one_point():
    def scan(values):
        settings = {"history": {"name": "consistent-fake", "zeta": values}, "bias": values[3]}
        return ids(Experiment(settings).points(seed=0))

    assert scan(np.linspace(0, 1, 11)) == scan([i / 10 for i in range(11)])
    assert [g.bias for g in games({"bias": np.arange(-1, 0.15, 0.1)})][-3:] == [-0.1, 0, 0.1]
    assert [g.agents for g in games({"agents": np.geomspace(16, 128, 4)})] == [16, 32, 64, 128]


@given(st.floats(1e-12, 1e12))
def test_only_round_off_is_removed(number):
    assert without_round_off(number) == pytest.approx(number, rel=1e-13, abs=0)
    assert all(without_round_off(x) == x for x in (1 / 3, 0.3000000001, 1e-16, 2**0.5))


def test_an_alpha_range_keeps_the_sizes_of_the_first_release():
    found = games({"memory": 6, "alpha": "0.25:8:6"})
    assert [game.agents for game in found] == [257, 129, 65, 33, 17, 9]


@pytest.mark.parametrize("text", ["2..12", "2:12", "range(2,13)", "range(2, 13)", "2..5, 6..12"])
def test_whole_ranges(text):
    assert [game.memory for game in games({"memory": text})] == list(range(2, 13))


@pytest.mark.parametrize(
    "text, values",
    [
        ("0:1:11", [i / 10 for i in range(11)]),
        ("np.linspace(0, 1, 3)", [0, 0.5, 1]),
        ("0.01:1:3:log", [0.01, 0.1, 1]),
        ("geomspace(0.01, 1, 3)", [0.01, 0.1, 1]),
        ("0, 1/2, 1", [0, 0.5, 1]),
    ],
)
def test_real_axes(text, values):
    assert [game.spread for game in games({"spread": text})] == values
    table = {"name": "consistent-fake", "zeta": text}
    assert [game.history.zeta for game in games({"history": table})] == values


def test_more_axes():
    assert [g.noise.T for g in games({"noise": "additive:T=1:2:3"})] == [1, 1.5, 2]
    assert [g.agents for g in games({"agents": "10:1000:5:log"})] == [10, 32, 100, 316, 1000]
    assert [g.agents for g in games({"memory": 8, "alpha": "1:3:3:lin"})] == [257, 129, 85]
    assert [g.agents for g in games({"memory": 8, "alpha": "0.5,1,2"})] == [513, 257, 129]
    assert [p.plan.seed for p in Experiment({"seed": "1..3"}).points(0)] == [1, 2, 3]


def test_a_text_parameter_is_no_range(tmp_path):
    (tmp_path / "tagged.py").write_text(
        "import mgframe\n"
        "class Tagged(mgframe.Payoff):\n"
        "    tag: str\n"
        "    def value(self, bids): return bids\n"
        "@mgframe.hookimpl\n"
        "def mgframe_components(): return [Tagged]\n"
    )
    (point,) = points(tmp_path, 'payoff = "tagged:tag=1:2:3"\nplugin = "tagged.py"')
    assert point.plan.game.payoff.tag == "1:2:3"


@pytest.mark.parametrize(
    "content, said",
    [
        ('alpha = "0.5:0.5:4"', "gives 0.5: the form is FROM:TO:COUNT"),
        ('alpha = "0.5:4:1"', "gives 0.5: the form is FROM:TO:COUNT"),
        ('alpha = "1:0.5:3"', "gives 1, 0.707107, 0.5: "),
        ('bias = "0:0.5:2"', "gives 0, 0.5: "),
        ('memory = "2:12:2"', "gives 2, 12: "),
        ("agents = 1.000", "taken as 1. If you mean 1000"),
        ('steps = "10.000"', "taken as 10. If you mean 10000"),
    ],
)
def test_two_meanings_draw_a_warning(tmp_path, content, said):
    with pytest.warns(UserWarning, match=said):
        points(tmp_path, content)


def test_one_meaning_draws_none(tmp_path):
    assert len(points(tmp_path, 'memory = 5.000\nalpha = "0.25:0.6:8"\nbias = 1.000')) == 8


@pytest.mark.parametrize(
    "content, cure",
    [
        ("memory = 2,3,4", "write memory = [2, 3, 4]"),
        ("alpha = .5, 1  # two", "write alpha = [0.5, 1]"),
        ("alpha = 0,5", "decimal comma"),
        ("memory = 2,3", "write memory = [2, 3]"),
        ("steps = 1,000,000", "no thousands separator"),
        ('alpha = "0,5, 1,5"', "has a comma"),
        ("agents = 2.049", "If you mean 2049"),
        ("alpha = .5", "Write alpha = 0.5"),
        ("alpha = [.5, 1., 2]", "Write alpha = [0.5, 1.0, 2]"),
        ("[plot]\nlog_y = True", "Write log_y = true"),
        ("alpha = 1/2", 'write alpha = "1/2"'),
        ("memory = 2..12", 'write memory = "2..12"'),
        ("memory = range(2, 13)", 'write memory = "range(2, 13)"'),
        ("noise = { name = additive, T = .5 }", 'write noise = { name = "additive", T = 0.5 }'),
        ('bias = "0..1"', "FROM:TO:COUNT"),
        ('bias = "0:1:0.1"', "the COUNT of FROM:TO:COUNT"),
        ('bias = "0:1:5:log"', "above 0"),
        ('seed = "0..1e30"', "1 to 10,000 values"),
        ("zeta = 0.3", 'history = "consistent-fake:zeta=..."'),
        ("temperature = 0.5", 'noise = "additive:T=..."'),
        ("eta = 2", "Did you mean 'learning_rate'?"),
        ("iterations = 100", "Did you mean 'steps'?"),
        ('history = "fake"', "consistent-fake"),
        ('{"memory": [4, 5]}', "JSON, and experiments are TOML"),
        ("# sizes\nmemory: [4, 5]\nalpha: 2", "YAML, and experiments are TOML"),
        ("---\nmemory:\n  - 4", "YAML, and experiments are TOML"),
    ],
)
def test_mistakes_are_shown_their_cure(tmp_path, content, cure):
    with pytest.raises(mgframe.InputError) as refusal:
        points(tmp_path, content)
    assert cure in str(refusal.value)


def test_several_values_where_one_is_taken():
    for text in ("0.5,1,2", "0.5:4:8", "2..4"):
        with pytest.raises(mgframe.InputError, match="mgframe sweep"):
            mgframe.Game(alpha=text)


def test_cases_as_a_data_frame():
    frame = pd.DataFrame({"N": [9, 17], "memory": [3, None], "noise": [None, "additive:T=1"]})
    for cases in (frame, frame.set_index("N"), frame.convert_dtypes()):
        found = [(g.agents, g.memory, str(g.noise)) for g in games({"memory": 5, "cases": cases})]
        assert found == [(9, 3, "none"), (17, 5, "additive:T=1")]


@pytest.mark.parametrize(
    "line, said",
    [
        ("run --alpha 0.5 --alpha 1", "1 is used, and 0.5 is dropped.*sweep"),
        ("run -M5 --memory=6", "6 is used, and 5 is dropped"),
        ("run --noise none --bias -1 --noise additive:T=1", "none is dropped"),
    ],
)
def test_a_repeated_flag(line, said):
    with pytest.warns(UserWarning, match=said):
        parse(line)


def test_flags_that_may_repeat():
    with warnings.catch_warnings(action="error"):
        assert len(parse("theory --alpha 1 --alpha 2")["alpha"]) == 2
        assert parse("run -M 5 -M 5 --json --json")["memory"] == "5"


@pytest.mark.parametrize(
    "line, cure",
    [
        ("run --zeta 0.3", "--history consistent-fake:zeta="),
        ("theory --temperature=0.5", "--noise additive:T="),
        ("run -T 0.5", "--noise additive:T="),
        ("run --eta 2", "--learning-rate"),
        ("run --iterations 100", "--steps"),
        ("run --burn_in 100", "--burn-in"),
    ],
)
def test_a_misnamed_flag(line, cure):
    with pytest.raises(mgframe.InputError, match=cure):
        parse(line)


@pytest.mark.parametrize("letter", ["K", "R", "t"])
def test_a_letter_of_another_case_is_not_taken_for_a_parameter(letter):
    for attempt in (
        lambda: parse(f"run -{letter} 3"),
        lambda: mgframe.Game(**{letter: 3}),
        lambda: mgframe.sweep({letter: 3}),
    ):
        with pytest.raises(Exception, match=f"-{letter}|'{letter}'") as refusal:
            attempt()
        assert f":{letter.swapcase()}=" not in str(refusal.value)


@pytest.mark.slow
def test_the_installed_command():
    done = command("theory --alpha 1/2,1,2 --alpha 0.5:4:1 --noise none --noise additive:T=1/2")
    assert "FROM:TO:COUNT" in done.stderr and "none is dropped" in done.stderr
    assert {"0.5", "1", "2"} <= {line.split()[0] for line in done.stdout.splitlines() if line}
