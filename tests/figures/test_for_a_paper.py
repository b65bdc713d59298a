"""Maps, the critical point, settings that vary together, and a figure's controls."""

import dataclasses
import math
from typing import ClassVar

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import erf, erfc
from support.commands import command

import mgframe
from mgframe import Drawing, Estimate, InputError
from mgframe._figures.plot import may_draw_series

QUICK = {"steps": "20p", "burn_in": "20p", "samples": 2, "seed": 1, "jobs": 1}
FAKE = {"history": "inconsistent-fake", "closure": "first-order"}
ALPHAS, KS = [0.25, 0.5, 1, 2, 4], [0.0, 0.1, 0.2, 0.4]
SLOW_THEORY = """
import mgframe
class Slow(mgframe.Theory):
    def predict_using(self, model, *, jobs=1, progress=None):
        print("solved")
        return mgframe.Prediction({"c": 1 / model.alpha})
@mgframe.hookimpl
def mgframe_components():
    return [Slow]
"""


def sweep(out, **settings):
    return mgframe.sweep(QUICK | FAKE | settings, out=out)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def line_named(panel, start):
    return next(line for line in panel.lines if line.get_label().startswith(start))


def cell_at(panel, x, y):
    """The value of the one cell that holds this place, and that cell's box."""
    cells = panel.collections[0]
    boxes = [path.get_extents() for path in cells.get_paths()]
    (found,) = [(v, b) for v, b in zip(cells.get_array(), boxes, strict=True) if b.contains(x, y)]
    return found


def with_h(points, estimates):
    return [
        dataclasses.replace(point, observables={"H": Estimate(*estimate)})
        for point, estimate in zip(points, estimates, strict=True)
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("impact")
    sweep(path, memory=6, alpha=ALPHAS, learning={"name": "impact", "k": KS})
    return path


@pytest.fixture(scope="module")
def impact(folder):
    return mgframe.load(folder)


def test_a_map_has_each_mean_in_its_cell_and_the_critical_line(impact):
    figure = mgframe.plot(impact, map="c")
    panel, bar = figure.axes
    assert (panel.get_xlabel(), panel.get_ylabel()) == (r"$\alpha = p/N$", "$k$")
    assert (panel.get_xscale(), bar.get_ylabel()) == ("log", "$c$")
    for point, (alpha, k) in zip(impact, [(a, k) for a in ALPHAS for k in KS], strict=True):
        assert cell_at(panel, alpha, k)[0] == point["c"].mean
    alphas, ks = line_named(panel, "critical line of the theory (first-order)").get_data()
    assert np.ptp(ks) == pytest.approx(0.4)
    assert ks == pytest.approx((1 - np.sqrt(0.3374 / alphas)) ** 2, abs=0.003)


def test_a_map_names_its_phases(impact):
    (panel, _) = mgframe.plot(impact, map="c").axes
    to_data = panel.transAxes + panel.transData.inverted()
    places = {text.get_text(): to_data.transform(text.get_position()) for text in panel.texts}
    above = {name: alpha > 0.3374 / (1 - k**0.5) ** 2 for name, (alpha, k) in places.items()}
    assert above == {"ergodic": True, "non-ergodic": False}


def test_a_map_is_true_to_the_alpha_that_was_played(tmp_path):
    results = sweep(tmp_path, memory=[3, 4, 7], alpha=[1, 2, 4], bias=[0, 1])
    panel, _ = mgframe.plot(results, map="c", where={"bias": 0}, x="alpha", log_x=True).axes
    for point in results[::2]:
        alpha, memory = point.parameters["alpha"], point.parameters["memory"]
        assert cell_at(panel, alpha, memory)[0] == point["c"].mean
    for memory, played in ((3, 8 / 3), (4, 3.2), (7, 128 / 33)):
        _, box = cell_at(panel, played, memory)
        assert math.sqrt(box.x0 * box.x1) == pytest.approx(played)
    assert [3.2, 4] in line_named(panel, "the α that was played").get_xydata().tolist()
    figure = mgframe.plot(results, y="c", x="bias", where={"memory": 4})
    assert legend(figure)[2] == "α = 3.2"
    assert "α = 3.2," in mgframe.plot(results[10:12], y="c").get_suptitle()


@pytest.mark.parametrize(
    "first, scale, low",
    [((0.011, 0.01), "log", 0.011), ((-1e-4, 0.01), "log", 0.02), ((-0.5, 0.01), "linear", -0.5)],
)
def test_one_noisy_cell_leaves_the_colours_logarithmic(impact, first, scale, low):
    estimates = [first, *((mean, mean / 10) for mean in np.geomspace(0.02, 2.7, 19))]
    panel, bar = mgframe.plot(with_h(impact, estimates), map="H").axes
    assert bar.get_yscale() == scale and bar.get_ylim() == pytest.approx((low, 2.7))
    panel.figure.draw_without_rendering()
    assert (panel.collections[0].get_facecolors()[:, 3] == 1).all()


def test_a_fraction_keeps_linear_colours(impact):
    estimates = [(mean, mean / 10) for mean in np.linspace(0.01, 1, 20)]
    assert mgframe.plot(with_h(impact, estimates), map="H").axes[1].get_yscale() == "linear"


def test_a_map_over_two_sizes(tmp_path):
    results = sweep(tmp_path, memory=[3, 4], agents=[9, 20, 65])
    panel, _ = mgframe.plot(results, map="c").axes
    assert len(panel.collections[0].get_paths()) == 6
    memory, agents = line_named(panel, "critical").get_data()
    assert 2**memory / agents == pytest.approx(0.3374, abs=1e-3)


def test_series_are_read_only_for_a_figure_that_may_show_them(impact):
    for asked in ({}, {"y": ["C", "sigma2"]}, {"map": ["c"]}, {"extrapolate": True}):
        assert not may_draw_series(impact, asked, {})
    for asked in ({"y": ["bids"]}, {"tail": True}):
        assert may_draw_series(impact, asked, {})
    assert may_draw_series(mgframe.Results(impact, {"y": "bids"}), {}, {})


def test_a_map_turned_round(impact):
    usual, turned = (mgframe.plot(impact, map="c", **x).axes[0] for x in ({}, {"x": "k"}))
    assert turned.get_yscale() == "log"
    assert all(cell_at(turned, k, a)[0] == cell_at(usual, a, k)[0] for a in ALPHAS for k in KS)
    assert mgframe.plot(impact, map="c", y="alpha").axes[0].get_xlabel() == "$k$"


@pytest.mark.slow
def test_the_critical_line_of_multiplicative_noise(tmp_path):
    noise = {"name": "multiplicative", "T": [0, 1, 2]}
    results = sweep(tmp_path, memory=4, agents=[17, 65, 257], noise=noise)
    alphas, levels = line_named(mgframe.plot(results, map="H").axes[0], "critical").get_data()
    # At the transition α = erf u, and 2u²(1 + c) = α s², where s = erf(1/(T√2)) is σ[∞].
    u = np.linspace(0.01, 1, 2000)
    c = 1 - erf(u) + erf(u) / (2 * u**2) - np.exp(-(u**2)) / (u * math.sqrt(math.pi))
    sureness = np.sqrt(2 * u**2 / (erf(u) - 2 * u**2 * c))
    expected = np.interp(
        erf(1 / math.sqrt(2) / np.maximum(levels, 1e-9)), sureness[:640], erf(u[:640])
    )
    assert alphas == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    "choices, cause",
    [
        ({"map": "c", "where": {"k": 0.1}}, "only alpha was"),
        ({"map": "rho"}, "rho is an array"),
        ({"map": "c", "y": "H"}, "name each observable with --map"),
        ({"map": "c", "x": "N", "y": "alpha"}, "varied separately"),
        ({"map": "c", "x": "bias"}, "bias was not varied"),
        ({"map": "c", "critical": True}, "different figures"),
        ({"y": "c", "tail": True}, "no tail"),
        ({"size": "6"}, "as in 6x4"),
        ({"y": "c", "labels": ["a", "b"]}, "4 series .* in this order: k = 0; k = 0.1"),
        ({"y": "c", "labels": ["a", "a"]}, "two series have the label 'a'"),
        ({"y": "c", "y_label": ["a", "b"]}, "1 panel and is given 2"),
        ({"size": "800x600"}, "from 1.5 to 30 inches"),
        ({"log_y": "sigma"}, "Did you mean 'sigma2'"),
        ({"x": "history", "log_x": True}, "cannot be logarithmic"),
    ],
    ids=str,
)
def test_what_cannot_be_drawn(impact, choices, cause):
    with pytest.raises(InputError, match=cause):
        mgframe.plot(impact, **choices)


def test_the_legend_names_each_thing_once(impact):
    figure = mgframe.plot(impact, y="sigma2")
    critical = [0.3374 / (1 - k**0.5) ** 2 for k in KS]
    series = [rf"k = {k:g} ($\alpha_c$ = {at:.3g})" for k, at in zip(KS, critical, strict=True)]
    theory = "theory (first-order), for each series"
    assert legend(figure) == [*series, theory, "coin toss", r"$\alpha_c$"]
    curves = [line for line in figure.axes[0].lines if line.get_label() == theory][:4]
    keys = figure.legends[0].legend_handles[:4]
    assert [key.get_color() for key in keys] == [curve.get_color() for curve in curves]
    assert {key.get_linestyle() for key in keys} == {"-"}
    assert "impact" in figure.get_suptitle()
    assert figure.axes[0].get_ylabel() == r"$\sigma^2/N$"
    assert set(line_named(figure.axes[0], "coin toss").get_ydata()) == {1}


def test_a_curve_is_named_only_by_what_singles_its_series_out(tmp_path):
    results = sweep(tmp_path, memory=4, alpha=[1, 2], bias=[0, 1], external_bid=[0, 0.5])
    texts = legend(mgframe.plot(results, y="c"))
    assert {f"theory (first-order), external bid = {bid}" for bid in (0, 0.5)} < set(texts)


@pytest.mark.slow
def test_eight_series_in_a_journals_column(tmp_path):
    learning = {"name": "impact", "k": "0:0.35:8"}
    results = sweep(tmp_path, memory=4, alpha=[0.5, 1, 4], learning=learning)
    long = [f"series {index}, " + "with many words " * 5 for index in range(8)]
    for size, labels, least in (("8.6x6cm", None, 0.9), ("8.6cm", None, 1.7), ("8.6cm", long, 1.7)):
        figure = mgframe.plot(results, y="sigma2", x="alpha", size=size, labels=labels)
        figure.draw_without_rendering()
        (panel,), key = figure.axes, figure.legends[0].get_window_extent()
        assert figure.get_figwidth() == pytest.approx(8.6 / 2.54)
        assert 0 <= key.x0 < key.x1 <= figure.bbox.x1 and key.y0 >= 0
        assert key.y1 <= panel.get_tightbbox().y0 and panel.bbox.height / figure.dpi > least
        assert len({bars[0].get_color() for bars in panel.containers}) == 8
    with pytest.warns(UserWarning, match="width alone, as in 8.6cm"):
        mgframe.plot(results, y="sigma2", x="alpha", size="8.6x6cm", labels=long)


def test_the_users_own_labels(impact):
    own = {"labels": ["_a", "$b$", "c", "d"], "x_label": "mine", "y_label": ["one", "two"]}
    figure = mgframe.plot(mgframe.Results(impact, {"y": ["c", "H"]} | own))
    assert legend(figure)[:4] == [" _a", r"\$b\$", "c", "d"]
    labels = [(panel.get_xlabel(), panel.get_ylabel()) for panel in figure.axes]
    assert labels == [("mine", "one"), ("mine", "two")]
    other = mgframe.plot(mgframe.Results(impact, {"y": "c"} | own), x="k")
    assert other.axes[0].get_xlabel() == "$k$"
    assert mgframe.plot(impact[0], y="rho", labels="mine").axes[0].get_title() == "mine"


@pytest.mark.parametrize("largest, scale", [(0.9, "linear"), (9, "log")])
def test_a_number_that_spans_decades_gets_a_logarithmic_axis(impact, largest, scale):
    points = with_h(impact[::4], [(mean, 0.001) for mean in np.geomspace(0.02, largest, 5)])
    assert mgframe.plot(points, y="H").axes[0].get_yscale() == scale
    assert mgframe.plot(points, y="H", log_y=False).axes[0].get_yscale() == "linear"


@pytest.mark.slow
def test_settings_that_vary_together_are_one_axis(tmp_path):
    rules = {"memory": 4, "learning": "threshold:epsilon=0.1", "observe": "active"}
    tables = {"name": "grand-canonical", "n_s": [1, 2, 4], "n_p": 1}
    results = sweep(tmp_path / "a", tables=tables, **rules)
    for x in ("n_s", None):
        (panel,) = mgframe.plot(results, x=x, y="active").axes
        assert [bars[0].get_xdata().tolist() for bars in panel.containers] == [[1, 2, 4]]
        assert panel.get_xlabel() == "$n_s$"
        curve = line_named(panel, "theory").get_data()
        assert np.interp(2, *curve) == pytest.approx(0.282565, abs=1e-4)

    cases = [{"N": 16 * n, "tables": f"grand-canonical:producers=1/{n}"} for n in (2, 3, 5)]
    by_hand = sweep(tmp_path / "b", cases=cases, **rules)
    (panel,) = mgframe.plot(by_hand, y="active").axes
    assert len(panel.containers) == 1 and panel.get_xlabel() == "fraction of producers"
    figure = mgframe.plot(by_hand, y="active", x="N")
    assert line_named(figure.axes[0], "theory").get_ydata()[1] == pytest.approx(0.282565, abs=1e-5)
    assert "producers = 0.2 to 0.5 along the axis" in figure.get_suptitle().replace("\n", " ")


def test_any_number_of_histories(tmp_path):
    results = sweep(tmp_path, agents=21, histories=[10, 16, 50], bias=[0, 1])
    (panel,) = mgframe.plot(results, y="c").axes
    assert panel.containers[0][0].get_xdata() == pytest.approx(np.array([10, 16, 50]) / 21)
    (panel,) = mgframe.plot(results, y="c", x="P", where={"bias": 1}).axes
    assert np.interp(42, *line_named(panel, "theory").get_data()) == pytest.approx(0.45, abs=1e-3)
    assert legend(mgframe.plot(results, y="c", x="bias"))[:3] == ["P = 10", "P = 16", "P = 50"]


def test_controls(impact):
    figure = mgframe.plot(
        impact, y=["c", "sigma2"], log_y="sigma2", log_x=False, size="17.78x7.62cm", title="Mine"
    )
    assert figure.get_size_inches() == pytest.approx([7, 3])
    assert figure.get_suptitle() == "Mine"
    assert [panel.get_yscale() for panel in figure.axes] == ["linear", "log"]
    assert [panel.get_xscale() for panel in figure.axes] == ["linear", "linear"]
    assert mgframe.plot(impact, y="c", title="").get_suptitle() == ""
    (panel,) = mgframe.plot(impact, y="c", x="k", log_x=True).axes
    assert panel.get_xlim()[0] < 0 and panel.get_xscale() == "symlog"  # k = 0 stays


def test_no_rings(impact):
    doubted = [dataclasses.replace(point, _doubtful={"c"}) for point in impact]
    for choices in ({"y": "c"}, {"map": "c"}):
        assert any("doubt" in text for text in legend(mgframe.plot(doubted, **choices)))
        assert all("doubt" not in t for t in legend(mgframe.plot(doubted, rings=False, **choices)))


def test_the_plot_table_and_what_overrides_it(impact):
    results = mgframe.Results(impact, {"map": "c", "x": "k", "size": [5, 4], "title": "Mine"})
    for choices, labels in (({}, ["$k$", ""]), ({"y": "H"}, [r"$\alpha = p/N$"])):
        figure = mgframe.plot(results, **choices)
        assert [panel.get_xlabel() for panel in figure.axes] == labels
        assert (figure.get_suptitle(), list(figure.get_size_inches())) == ("Mine", [5, 4])
    assert mgframe.plot(results, title="Other").get_suptitle() == "Other"


def test_a_bad_plot_table_is_refused_before_the_sweep(tmp_path):
    with pytest.raises(InputError, match="as in 6x4"):
        sweep(tmp_path / "none", agents=9, memory=3, plot={"size": "large"})
    assert not (tmp_path / "none").exists()


@pytest.mark.slow
def test_the_flags(folder, tmp_path):
    title = r"$\bad{$ <b> & _x"
    flags = "plot --map sigma2 -x k -y alpha --linear-y --no-rings --size 5x4 --out a.svg --title"
    done = command(flags, title, folder, cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("a.svg\n", "")  # the sweep's warnings are not repeated
    drawn = (tmp_path / "a.svg").read_text()
    assert 'width="360pt" height="288pt"' in drawn and r"\bad{" in drawn


def test_values_below_a_logarithmic_axis_are_marked(impact):
    estimates = [(-1e-7, 1e-8), (1e-8, 1e-7), (0.1, 0.01), (0.3, 0.01), (0.4, 0.01)]
    points = with_h(impact[::4], estimates)
    (panel,) = mgframe.plot(points, y="H", log_y=True).axes
    bottom, top = panel.get_ylim()
    assert 0.02 < bottom < 0.09 and 0.41 < top < 1
    alphas, heights = line_named(panel, "below the axis").get_data()
    assert list(alphas) == [point.parameters["alpha"] for point in points[:2]]
    assert all(bottom < height < 0.09 for height in heights)


def test_the_tail_of_bids_that_are_gaussian():
    game = mgframe.Game(agents=401, memory=2, noise="multiplicative:T=1e9", tables="gaussian")
    observe = ["bids", "bid-distribution"]
    result = mgframe.run(game, observe=observe, steps=5000, burn_in=0, samples=2, seed=1, jobs=1)
    samples = result["bids"].samples
    distances = np.abs(samples - samples.mean(axis=1, keepdims=True))
    series, histogram = mgframe.plot(result, y=observe, tail=True).axes
    assert {series.get_xscale(), series.get_yscale(), histogram.get_xscale()} == {"log"}
    sizes, chances = series.lines[0].get_data()
    assert chances == pytest.approx([(distances > size).mean() for size in sizes])
    assert series.lines[1].get_ydata() == pytest.approx(
        erfc(sizes / distances.std(mean=0) / 2**0.5)
    )
    sizes, chances = histogram.lines[0].get_data()
    about_all = np.abs(samples - samples.mean())
    assert chances == pytest.approx([(about_all > size).mean() for size in sizes], abs=0.01)
    (same,) = mgframe.plot(result, y="bids", log_x=True, log_y=True).axes
    assert (same.lines[0].get_xydata() == series.lines[0].get_xydata()).all()


def test_a_plugin_says_how_it_is_drawn(tmp_path):
    class Own(mgframe.Observable):
        drawings: ClassVar = {
            "a": Drawing(label=r"$\beta^2$", levels={"$half$": 0.5}, log_y=True),
            "b": Drawing(label=r"$\bad{$"),
            "g": Drawing(predicted_by="density"),
        }

        def result(self):
            curve = mgframe.Curve(np.arange(4.0), np.ones(4), "f")
            return {"a": 0.4, "b": 1.0, "g": curve, "other_name": curve}

    class Older(mgframe.Observable):
        drawings: int = 3

        def result(self):
            return 1.0

    game = mgframe.Game(agents=17, memory=5)
    result = mgframe.run(game, observe=[Own, Older], closure="first-order", **QUICK)
    first, second, _ = mgframe.plot(result, y=["a", "b", "older"], out=tmp_path / "a.png").axes
    assert (first.get_ylabel(), first.get_yscale()) == (r"$\beta^2$", "log")
    assert set(line_named(first, r"\$half\$").get_ydata()) == {0.5}
    assert second.get_ylabel() == r"\$\bad{\$"
    declared, plain = mgframe.plot(result, y=["g", "other_name"]).axes
    f, density = line_named(declared, "theory (first-order)").get_data()
    assert density == pytest.approx(mgframe.predict(game, closure="first-order").density(f))
    assert len(plain.lines) == 1 and plain.get_ylabel() == "other name"


@pytest.mark.slow
def test_a_slow_theory_is_not_solved_along_the_curve(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW_THEORY)
    experiment = (
        "memory = 4\nagents = [9, 17, 33]\nsamples = 2\nclosure = 'slow'\nplugin = 'slow.py'"
    )
    (tmp_path / "e.toml").write_text(experiment)
    assert command("sweep e.toml --out r --jobs 1", cwd=tmp_path).stderr.count("solved") == 3
    done = command("plot r -y c --plugin slow.py --out a.svg", cwd=tmp_path)
    assert "solved" not in done.stderr and "theory (slow)" in (tmp_path / "a.svg").read_text()


@pytest.mark.slow
def test_the_critical_point(tmp_path):
    cases = [
        {"memory": m, "agents": [2**m * n // 8 + 1 for n in (36, 30, 26, 22, 18, 14)]}
        for m in (3, 5)
    ]
    results = sweep(tmp_path, cases=cases, samples=60, burn_in="300p", steps="300p")
    (found,) = results.critical()
    whole, close = mgframe.plot(results, critical=True).axes
    for bars, points in zip(whole.containers, (results[:6], results[6:]), strict=True):
        expected = [[p.parameters["alpha"], p.parameters["agents"] * p["H"].mean] for p in points]
        np.testing.assert_allclose(bars[0].get_xydata().astype(float), expected)
    assert str(Estimate(found.alpha_c, found.error)) in close.get_title()
    assert close.get_xlim()[0] < found.alpha_c < close.get_xlim()[1]
    theory = line_named(close, r"$\alpha_c$ of the theory (first-order)")
    assert theory.get_xdata()[0] == pytest.approx(0.3374, abs=1e-4)

    above = [point for point in results if point.parameters["alpha"] > 0.4]
    with pytest.warns(UserWarning, match="no crossing"):
        figure = mgframe.plot(above, critical=True, ax=Figure().subplots())
    assert "no crossing" in figure.axes[0].get_title()


def test_where_takes_the_alpha_that_was_asked_for():
    results = mgframe.sweep({"M": 4, "alpha": [1, 2], "bias": [0, 1], "samples": 2, "seed": 1})
    (panel,) = mgframe.plot(results, y="c", x="bias", where={"alpha": 1}).axes
    drawn = panel.containers[0].lines[0].get_ydata()
    assert list(drawn) == [point["c"].mean for point in results if point.parameters["agents"] > 10]
    with pytest.raises(mgframe.InputError, match=r"choices are 0.9412, 1.778\."):
        mgframe.plot(results, y="c", where={"alpha": 3})


def test_a_legend_of_different_games_leaves_out_the_standard_rules():
    cases = [{}, {"payoff": "sign"}, {"S": 3, "noise": "logit:T=1"}, {"tables": "gaussian"}]
    results = mgframe.sweep({"M": 4, "N": [9, 17], "cases": cases} | QUICK)
    names = [text.partition(" (")[0] for text in legend(mgframe.plot(results, y="sigma2"))]
    assert names[:4] == ["standard", "sign payoff", "S = 3, logit choice, T = 1", "gaussian tables"]
