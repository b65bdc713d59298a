"""The experiments that ship with mgframe, and the gallery that is made from them."""

import numpy as np
import pytest
from support.commands import ROOT, command

import mgframe
from mgframe._figures.reproduce import figure_names
from mgframe._model.components.registry import registry
from mgframe._sweep.experiment import Experiment
from mgframe._sweep.reader import read_experiment

PAPER = ROOT / "mgframe" / "_figures" / "paper"
SHIPPED = [*sorted(PAPER.glob("*.toml")), *sorted((ROOT / "examples").glob("*.toml"))]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:no crossing")
@pytest.mark.parametrize("file", SHIPPED, ids=lambda file: file.name)
def test_shipped_experiments_run_when_cut_short(file, tmp_path):
    points = Experiment(file).points(seed=0)
    assert not [text for point in points for text in point.plan.warnings()]
    # A population would take seconds to compile, and has tests of its own.
    if "full" not in file.name and not points[0].plan.game.population:
        short = {"steps": "3p", "burn_in": 0, "samples": 1, "seed": 1, "closure": "first-order"}
        results = mgframe.sweep(read_experiment(file) | short, out=tmp_path, jobs=1)
        table = read_experiment(file)["plot"]
        figure = mgframe.plot(results, closures="first-order")
        assert len(figure.axes) >= len(np.atleast_1d(table.get("map") or table.get("y")))


@pytest.mark.slow
def test_every_built_in_game_has_a_figure():
    games = [
        p.plan.game
        for name in figure_names()
        for p in Experiment(PAPER / f"{name}.toml").points(seed=0)
    ]
    for kind in ("history", "noise", "payoff", "tables", "learning", "population"):
        classes = [entry.component for entry in registry().entries(kind)]
        built_in = {cls.name for cls in classes if cls.__module__.startswith("mgframe_plugins")}
        built_in.discard("outside")  # it has no rule of its own, and a sweep refuses it
        assert built_in <= {getattr(game, kind).name for game in games if getattr(game, kind)}


@pytest.mark.slow
def test_the_list_and_the_released_names():
    lines = command("reproduce --list").stdout.splitlines()
    listed = [line.split()[0] for line in lines]
    assert "N = 45 to 2049, M = 8 " in lines[listed.index("savit")]
    assert listed[:5] == ["frequencies", "expansions", "order-parameters", "moments", "volatility"]
    assert {"impact", "batch", "activity", "returns", "savit"} < set(listed)
    assert "Did you mean 'genes'" in command("reproduce gene", status=2).stderr


@pytest.mark.slow
def test_reproduce_leaves_an_edited_file_alone(tmp_path):
    command("reproduce Returns --out", tmp_path)
    assert (tmp_path / "returns.pdf").exists()
    assert np.median(mgframe.load(tmp_path / "returns")[0]["kurtosis"].samples) > 3
    (tmp_path / "returns.toml").write_text("memory = 3")
    assert "mgframe sweep" in command("reproduce returns --out", tmp_path, status=2).stderr
    assert (tmp_path / "returns.toml").read_text() == "memory = 3"
