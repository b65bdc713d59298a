import numpy as np
import pytest
from matplotlib.figure import Figure
from support.commands import ROOT, command

import mgframe

QUICK = {"steps": "50p", "burn_in": "50p", "samples": 2, "seed": 1}
FAST_THEORY = {"closure": "first-order", "jobs": 1}


def sweep(out, **settings):
    return mgframe.sweep(QUICK | FAST_THEORY | settings, out=out)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("results")
    history = {"name": "consistent-fake", "zeta": [0, 0.5, 1]}
    sweep(path, agents=65, memory=[4, 6, 8], history=history)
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


NOISES = {"name": "multiplicative", "T": [0.4, 0.5, 0.6, 0.7]}
ALPHA, T = r"$\alpha = p/N$", "$T$"


def measured(panel):
    return {bars.get_label(): bars[0].get_xdata() for bars in panel.containers}


def theory_lines(panel):
    return [
        line
        for line in panel.lines
        if line.get_label().startswith("theory") and len(line.get_xdata())
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings, axis, labels",
    [
        ({"memory": [5, 6, 7], "alpha": "0.25:0.6:8"}, ALPHA, ["M = 5", "M = 6", "M = 7"]),
        ({"memory": [4, 5, 6], "alpha": [0.5, 1, 2]}, ALPHA, ["M = 4", "M = 5", "M = 6"]),
        ({"memory": [4, 5, 6, 7], "alpha": [0.5, 1]}, "$N$", ["α = 0.5", "α = 1"]),
        ({"agents": [9, 17], "memory": [3, 4, 5]}, ALPHA, ["N = 9", "N = 17"]),
        ({"agents": [10, 15, 23, 35], "memory": [4, 5]}, ALPHA, ["M = 4", "M = 5"]),
        ({"agents": [9, 17, 33], "memory": [4, 5, 6]}, ALPHA, ["N = 9", "N = 17", "N = 33"]),
        ({"agents": [17, 33], "alpha": [0.5, 1, 2]}, ALPHA, ["N = 17", "N = 33"]),
        ({"agents": [9, 17, 33, 65], "alpha": [1, 2]}, "$N$", ["α = 1", "α = 2"]),
        ({"agents": [9, 17], "memory": 5, "noise": NOISES}, T, ["N = 9", "N = 17"]),
        ({"agents": [17, 33], "alpha": 2, "noise": NOISES}, T, ["N = 17", "N = 33"]),
        ({"memory": [4, 5], "agents": 9, "noise": NOISES}, T, ["M = 4", "M = 5"]),
        ({"memory": [5, 6], "alpha": 1, "noise": NOISES}, T, ["M = 5", "M = 6"]),
        ({"alpha": [0.5, 1], "memory": 5, "noise": NOISES}, T, ["α = 0.5", "α = 1"]),
        ({"alpha": "0.5:2:5", "memory": 5, "bias": [0, 1]}, ALPHA, ["bias = 0", "bias = 1"]),
        (
            {"N": [5, 9], "M": 3, "payoff": ["sign", "linear"], "tables": ["binary", "gaussian"]},
            ALPHA,
            [f"{g} payoff, {t} tables" for g in ("sign", "linear") for t in ("binary", "gaussian")],
        ),
        ({"memory": [4, 5, 6], "alpha": 0.7}, "$N$", ["simulation"]),
        ({"agents": [11, 31, 101], "alpha": 2}, "$N$", ["simulation"]),
        ({"cases": [{"N": 65 >> k, "M": 4 + k} for k in range(3)]}, ALPHA, ["simulation"]),
    ],
)
def test_axis_and_series_are_what_was_varied(tmp_path, settings, axis, labels):
    results = sweep(tmp_path, samples=1, steps=20, burn_in=0, **settings)
    (panel,) = mgframe.plot(results, y="c").axes
    assert panel.get_xlabel() == axis
    assert list(measured(panel)) == labels
    assert sum(len(set(places)) for places in measured(panel).values()) == len(results)
    for line in theory_lines(panel):  # no sawtooth
        slopes = np.diff(line.get_ydata()[np.isfinite(line.get_ydata())])
        assert line.get_linestyle() == "None" or slopes.min() >= 0 or slopes.max() <= 0


def test_sizes_keep_their_markers_on_any_axis(tmp_path):
    results = sweep(tmp_path, memory=[5, 6], alpha=[0.5, 1])
    for x, labels in (("alpha", ["M = 5", "M = 6"]), ("N", ["α = 0.5", "α = 1"])):
        (panel,) = mgframe.plot(results, y="c", x=x).axes
        assert list(measured(panel)) == labels
        assert len({bars[0].get_marker() for bars in panel.containers}) == 2


@pytest.mark.slow
def test_several_folders_and_a_list_are_one_figure(tmp_path):
    a, b = (sweep(tmp_path / str(m), memory=m, alpha=[0.5, 1, m / 3], seed=m) for m in (5, 6))
    for results in ([a, b], [*a, *b], mgframe.load([tmp_path / "5", tmp_path / "6"])):
        assert legend(mgframe.plot(results, y="c"))[:2] == ["M = 5", "M = 6"]
    command("plot 5 6 -y c --out both.svg", cwd=tmp_path)
    assert "M = 5" in (tmp_path / "both.svg").read_text()
    assert "M = 6" in (tmp_path / "both.svg").read_text()


def test_a_folder_of_the_first_release():
    results = mgframe.load(ROOT / "tests" / "stored" / "format-1")
    (panel,) = mgframe.plot(results, y="c").axes
    assert sum(map(len, measured(panel).values())) == len(results)


def test_the_legend_has_plain_words_and_the_colours_drawn(tmp_path):
    results = sweep(tmp_path, agents=33, memory=[5, 6], history=["true", "inconsistent-fake"])
    figure = mgframe.plot(results, y="c")
    true, fake, *_ = legend(figure)
    assert true == "true history" and "fake history" in fake and "=" not in fake
    keys = dict(zip(legend(figure), figure.legends[0].legend_handles, strict=True))
    assert list(keys)[2:] == ["theory (first-order), for each series"]
    for bars, line in zip(figure.axes[0].containers, theory_lines(figure.axes[0]), strict=True):
        assert line.get_color() == bars[0].get_color() != keys[line.get_label()].get_color()
    assert figure.get_suptitle() == "N = 33, 2 samples of 50p steps"


def test_a_game_without_the_parameter_is_a_level(tmp_path):
    results = sweep(tmp_path, agents=17, memory=5, noise=["none", NOISES])
    figure = mgframe.plot(results, y="c")
    (level,) = [line for line in figure.axes[0].lines if line.get_linestyle() == "--"]
    assert level.get_ydata()[0] == results[0]["c"].mean
    assert "N = 17, M = 5, α = 1.88, true history" in figure.get_suptitle()


def test_the_critical_line_of_a_rules_parameter(tmp_path):
    impact = {"name": "impact", "k": [0, 0.3, 0.6]}
    results = sweep(tmp_path, agents=16, memory=5, history="inconsistent-fake", learning=impact)
    (panel,) = mgframe.plot(results, y="c").axes
    ks, curve = theory_lines(panel)[0].get_data()
    assert np.interp(0.2, ks, curve) == pytest.approx(0.628776, abs=1e-4)
    assert panel.lines[-1].get_xdata()[0] == pytest.approx((1 - (0.3374 / 2) ** 0.5) ** 2, abs=1e-4)


def test_doubtful_points_are_ringed():
    locked, plain = (
        mgframe.run(mgframe.Game(agents=agents, memory=7), seed=1, **FAST_THEORY)
        for agents in (25, 129)
    )
    figure = mgframe.plot([locked, plain], y="mu2")
    rings = figure.axes[0].collections[-1]
    assert rings.get_label() in legend(figure) and "doubt" in rings.get_label()
    assert rings.get_offsets().tolist() == [[128 / 25, locked["mu2"].mean]]


def test_a_users_axes(folder):
    results, figure = mgframe.load(folder), Figure(figsize=(7, 3))
    left, right = figure.subplots(1, 2)
    assert mgframe.plot(results[::3], ax=[left, right]) is figure
    assert (left.get_ylabel(), right.get_ylabel()) == ("$c$", r"$\phi$")
    mgframe.plot(results[1::3], y="c", ax=left)
    assert len({bars[0].get_color() for bars in left.containers}) == len(measured(left)) == 2
    assert set(measured(left)) < {text.get_text() for text in left.get_legend().texts}
    assert (list(figure.get_size_inches()), figure.legends, len(figure.axes)) == ([7, 3], [], 2)
    for ax, cause in ((left, "2 panels, and ax has 1"), ("left", "must be Matplotlib's Axes")):
        with pytest.raises(mgframe.InputError, match=cause):
            mgframe.plot(results, y=["c", "H"], ax=ax)


def test_bids_are_no_solid_block():
    result = mgframe.run(mgframe.Game(agents=33, memory=4), observe="bids", samples=1, seed=1)
    close, whole = mgframe.plot(result, y="bids").axes
    bids = result["bids"].samples[0]
    assert list(close.lines[0].get_ydata()) == list(bids[:200])
    assert whole.get_xlim() == (0, len(bids))
    assert tuple(whole.dataLim.intervaly) == (bids.min(), bids.max())


def test_the_limit_of_large_n(tmp_path):
    results = sweep(tmp_path, memory=[5, 6, 7], alpha=1, samples=4, history="inconsistent-fake")
    limit = results.extrapolate(0.5)["c"]
    (panel,) = mgframe.plot(results.extrapolate(0.5), y="c").axes
    points, at_zero = (bars[0].get_xydata().tolist() for bars in panel.containers)
    expected = [[p.parameters["agents"] ** -0.5, p["c"].mean] for p in results]
    np.testing.assert_allclose(points, expected)
    assert at_zero == [[0, limit.limit]]
    (dashed,) = (line for line in panel.lines if line.get_ls() == "--" and len(line.get_xdata()))
    assert set(dashed.get_ydata()) == {limit.theory}
    assert "theory (first-order)" in legend(panel.figure)


@pytest.mark.slow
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
