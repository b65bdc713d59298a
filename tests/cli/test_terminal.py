"""The terminal's tables can be read without the manual."""

import os
import pty
import re
import subprocess
from contextlib import suppress

import pytest
from support.commands import COMMAND, command

import mgframe

pytestmark = pytest.mark.slow

NARROW = {"COLUMNS": "80"}
GAMES = """
memory = 4
agents = [65, 201]
seed = 1
samples = 4
burn_in = 2000
steps = 4000
cases = [
    {},
    { learning = "impact:k=0.1", history = "inconsistent-fake" },
    { payoff = "sign" },
    { noise = "additive:T=0.5", bias = 1 },
    { tables = "grand-canonical:producers=0.5", learning = "threshold:epsilon=0.01" },
]
"""


def only_table(text):
    """Its header's words and its rows."""
    lines = text.splitlines()
    (rule,) = (place for place, line in enumerate(lines) if line.startswith("─"))
    assert len(lines[rule]) <= 80
    return lines[rule - 1].split(), lines[rule + 1 : lines.index("", rule)]


def in_a_terminal(line):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [COMMAND, *line.split()], stdout=theirs, stderr=theirs, env=os.environ | NARROW
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # which is how a terminal tells its end
        while piece := os.read(ours, 4096):
            shown += piece
    os.close(ours)
    assert process.wait() == 0
    return re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode())  # without the progress bar's colours


@pytest.fixture(scope="module")
def classic(tmp_path_factory):
    out = tmp_path_factory.mktemp("classic")
    mgframe.sweep({"memory": "2..7", "agents": [51, 101], "seed": 1}, out=out, jobs=1)
    return out


def test_a_sweep_is_one_table_with_sigma2_first(classic):
    done = command("show", classic, env=NARROW)
    header, rows = only_table(done.stdout)
    assert [name for name in header if name != "ergodic"][:4] == ["alpha", "N", "M", "sigma2"]
    points = mgframe.load(classic)
    assert all(str(point["sigma2"]) in row for point, row in zip(points, rows, strict=True))
    assert "sigma2: volatility" in done.stdout and "mu2" not in header and "mu3" in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert done.stderr and max(map(len, done.stderr.splitlines())) <= 3 * 80


def test_a_table_warns_only_of_the_numbers_that_it_shows(classic):
    assert "phi is bimodal" in command("show --columns phi", classic).stderr
    assert "phi" not in command("show --columns sigma2", classic).stderr
    assert "phi is bimodal" in command("show --json", classic).stdout


def test_a_table_notes_only_the_gaps_that_it_shows(tmp_path):
    short = {"burn_in": "400p", "steps": "200p", "history": "inconsistent-fake"}
    mgframe.sweep({"M": 7, "N": [1281, 2561], "samples": 16, "seed": 1} | short, out=tmp_path)
    assert "above the theory" in command("show --columns c", tmp_path).stdout
    assert "above the theory" not in command("show --columns H", tmp_path).stdout


def test_an_outlier_that_hardly_moves_the_mean_is_left_to_the_json():
    line = "run -N 33 -M 3 --seed 1 --jobs 1"
    done = command(line)
    assert "mu3 has an outlier" in done.stderr and "H has" not in done.stderr
    assert "the error bars of phi and mu2" in done.stdout
    assert "H has an outlier" in command(line, "--json").stdout


def test_a_terminal_gets_whole_words_within_its_width():
    for line in ("reproduce --list", "run -N 25 -M 7 --seed 1 --jobs 1"):
        shown = in_a_terminal(line)
        assert max(map(len, shown.splitlines())) <= 80
    assert "locked on to a few histories" in " ".join(shown.split())


def test_columns_are_chosen(classic):
    header, rows = only_table(command("show --columns Phi,H", classic, env=NARROW).stdout)
    assert header[-2:] == ["phi", "H"] and "sigma2" not in header
    assert -1e-5 < mgframe.load(classic)[0]["H"].mean < 0 and rows[0].endswith(" 0.0000 [0]")
    assert "Did you mean 'sigma2'" in command("show --columns sigma", classic, status=2).stderr
    assert "--csv" in command("show --columns c --csv", classic, status=2).stderr


def test_different_games_are_told_apart(tmp_path):
    (tmp_path / "games.toml").write_text(GAMES)
    for flags in ("--dry-run", "--jobs 1", "--columns c"):
        done = command(f"sweep games.toml {flags}", cwd=tmp_path, env=NARROW)
        header, rows = only_table(done.stdout)
        for words in ("standard", "payoff sign", "impact:k=0.1", "bias 1", "threshold"):
            assert sum(words in row for row in rows) == 2, done.stdout
        assert "no theory" not in done.stderr
    assert header[-1] == "c" and "no theory" in done.stdout


def test_a_plugin_names_its_numbers_and_the_table_stays_whole(tmp_path):
    class Ups(mgframe.Observable):
        drawings = {"ups": mgframe.Drawing(meaning="the share of the steps that go up")}  # noqa: RUF012

        def result(self):
            return 0.5

    from mgframe._cli.views.numbers import meaning

    result = mgframe.run(mgframe.Game(N=9, M=2), observe=Ups, samples=1, seed=1)
    assert meaning("ups", result) == "the share of the steps that go up"
    done = command("run -N 101 -M 4 --seed 1 --observe bid-moments", env={"COLUMNS": "70"})
    _, rows = only_table(done.stdout)
    assert rows[0].split()[:2] == ["sigma2", "volatility"] and "depends on the start" in done.stdout
    assert "depends on the start" not in done.stderr


def test_a_mix_shows_the_gains_of_its_groups(tmp_path):
    groups = {"crowd": 40, "trend": {"agents": [5, 15], "learning": "majority:fraction=1"}}
    results = mgframe.sweep({"M": 5, "groups": groups, "seed": 1}, out=tmp_path, jobs=1)
    header, rows = only_table(command("show", tmp_path, env=NARROW).stdout)
    assert header[:4] == ["trend.agents", "sigma2", "gain_crowd", "gain_trend"]
    assert str(results[1]["gain_trend"]) in rows[1]
    flags = "--group", "crowd agents=40", "--group", "few agents=5 strategies=3"
    shown = command("run -M 4 --samples 2 --observe per-agent", *flags).stdout
    assert "\ngroup few (5 agents, strategies 3)\n" in shown and "mean gain, few" in shown
    assert "agent_gain" not in shown
    shown = command("run -N 21 -M 4 --samples 2 --tables mixed-memory:m=2").stdout
    assert "frozen fraction, short" in shown
