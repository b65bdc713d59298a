import numpy as np
import pytest
from conftest import ROOT, command

import mgframe
from mgframe._figures.reproduce import FIGURES
from mgframe._sweep.experiment import Experiment

QUICK = {"steps": "50p", "burn_in": "50p", "samples": 2, "seed": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("results")
    history = {"name": "consistent-fake", "zeta": [0, 0.5, 1]}
    mgframe.sweep({"agents": 65, "memory": [4, 6, 8], "history": history, **QUICK}, out=path)
    return path


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_points_errors_theory_and_the_transition(folder):
    results = mgframe.load(folder)
    figure = mgframe.plot(results, y="C", x="alpha", where={"zeta": 0.5}, closures="first-order")
    (panel,) = figure.axes
    points, _, (bars,) = panel.containers[0]
    chosen = [point for point in results if "0.5" in point.parameters["history"]]
    assert list(points.get_ydata()) == [point["c"].mean for point in chosen]
    heights = [np.ptp(segment[:, 1]) / 2 for segment in bars.get_segments()]
    assert heights == pytest.approx([point["c"].error for point in chosen])
    alphas, curve = panel.lines[1].get_data()
    expected = mgframe.predict(
        alpha=alphas[-5], history="consistent-fake:zeta=0.5", closure="first-order"
    )
    assert curve[-5] == expected.c
    assert panel.lines[-1].get_xdata()[0] == pytest.approx(0.3374, abs=1e-4)


def test_a_parameter_as_the_axis(folder):
    figure = mgframe.plot(mgframe.load(folder), y="mu2", x="zeta", closures="second-order")
    assert legend(figure)[:3] == ["M = 4", "M = 6", "M = 8"]
    assert list(figure.axes[0].containers[0][0].get_xdata()) == [0, 0.5, 1]


def test_a_grid_of_sizes_is_one_curve_for_each_n(tmp_path):
    results = mgframe.sweep({"agents": [9, 17], "memory": [3, 4, 5], **QUICK}, out=tmp_path)
    assert legend(mgframe.plot(results, y="c", closures="first-order"))[:2] == ["N = 9", "N = 17"]


def test_formats(folder, tmp_path):
    files = [tmp_path / f"rho.{suffix}" for suffix in ("png", "pdf", "svg")]
    command("plot -y rho --where M=8", folder, *(f"--out={file}" for file in files))
    assert [file.read_bytes()[:4] for file in files] == [b"\x89PNG", b"%PDF", b"<?xm"]
    assert "Did you mean 'sigma2'" in command("plot -y sigma", folder, status=2).stderr


def test_users_text_is_not_mathematics(tmp_path):
    class Priced(mgframe.Observable):
        tag: str = "x"

        def result(self):
            return {r"$\bad{$": 1.0}

    result = mgframe.run(mgframe.Game(agents=5, memory=2), observe=[Priced()], **QUICK)
    mgframe.plot(result, y=r"$\bad{$", out=tmp_path / "a.svg")
    assert r"\bad{" in (tmp_path / "a.svg").read_text()


def shipped():
    paper = ROOT / "mgframe" / "_figures" / "paper"
    names = [f"{figure}{size}.toml" for figure in FIGURES for size in ("", "-full")]
    return [*(paper / name for name in names), ROOT / "examples" / "true_or_fake.toml"]


@pytest.mark.parametrize("file", shipped(), ids=lambda file: file.name)
def test_shipped_experiments_run_when_cut_short(file, tmp_path):
    assert not any(point.plan.warnings() for point in Experiment(file).points(seed=0))
    if "full" not in file.name:
        settings = mgframe._sweep.reader.read_experiment(file) | QUICK
        results = mgframe.sweep(settings | {"steps": "3p", "burn_in": 0}, out=tmp_path)
        assert len(mgframe.plot(results).axes) >= len(np.atleast_1d(settings["plot"]["y"]))


def test_reproduce_leaves_an_edited_file_alone(tmp_path):
    command("reproduce Expansions --out", tmp_path)
    assert (tmp_path / "expansions.pdf").exists()
    assert mgframe.load(tmp_path / "expansions")[0]["mu2"].mean == pytest.approx(1.378, rel=0.015)
    (tmp_path / "expansions.toml").write_text("memory = 3")
    assert "mgframe sweep" in command("reproduce expansions --out", tmp_path, status=2).stderr
    assert (tmp_path / "expansions.toml").read_text() == "memory = 3"
