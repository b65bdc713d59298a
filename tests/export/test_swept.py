"""The settings that an experiment varied, and the exports that follow them."""

import csv
import io
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pytest
import xarray

import mgframe
from mgframe._analysis.varied import Varied
from mgframe._export.table import table_of

QUICK = {"steps": 300, "burn_in": 0, "samples": 2, "seed": 1, "closure": "first-order", "jobs": 1}
IMPACT = {"name": "impact", "k": [0, 0.1]}


@pytest.fixture
def sweep(tmp_path):
    def swept(**settings):
        out = tmp_path / str(len(list(tmp_path.iterdir())))
        with warnings.catch_warnings(action="ignore"):
            mgframe.sweep(QUICK | settings, out=out)
        return mgframe.load(out)

    return swept


def names(axes):
    return [axis.name for axis in axes]


def test_dimensions_are_what_was_asked_for(sweep):
    results = sweep(memory=4, alpha=[0.5, 2], learning=IMPACT, history="inconsistent-fake")
    dataset = results.to_xarray(dims="swept")
    assert dataset["c"].dims == ("alpha", "k")
    cell = dataset.sel(alpha=2, k=0.1)
    assert (cell["c"], cell["agents"], cell["alpha_actual"]) == (results[3]["c"].mean, 9, 16 / 9)
    assert dataset.attrs["closure_used"] == "first-order"
    assert results.to_xarray()["c"].dims == ("learning", "agents")
    assert results[2:].to_xarray(dims="swept")["c"].dims == ("k",)


def test_no_cell_is_empty_even_where_two_alphas_are_one_point(sweep):
    results = sweep(memory=[2, 3, 5], alpha=[1, 1.01, 1.1, 2])
    dataset = results.to_xarray(dims="swept")
    assert len(results) < 12 and dict(dataset["c"].sizes) == {"memory": 3, "alpha": 4}
    assert not dataset["c"].isnull().any()
    varied = Varied(results)
    assert names(varied.others("alpha")) == ["memory"]
    assert names(varied.others("agents")) == ["alpha"]


@pytest.mark.parametrize(
    "settings, sizes",
    [
        ({"N": [5, 9], "P": [3, 4, 6]}, {"agents": 2, "histories": 3}),
        ({"N": 9, "alpha": [0.5, 2]}, {"alpha": 2}),
        ({"N": 9, "M": [2, 3], "steps": ["50p", "90p"]}, {"steps": 2, "memory": 2}),
        ({"N": 9, "M": 2, "seed": [1, 2], "comfort": [0.5, 0.6]}, {"seed": 2, "comfort": 2}),
        ({"N": 9, "M": 2, "external_bid": "0:1:3:lin"}, {"external_bid": 3}),
        ({"N": 9, "M": 2, "history": ["true", "consistent-fake:zeta=0.2:1:2:lin"]}, {"history": 3}),
        ({"M": [2, 3], "tables": "grand-canonical:n_s=1:4:3:log,n_p=1"}, {"memory": 2, "n_s": 3}),
        (
            {"M": 2, "tables": {"name": "grand-canonical", "n_s": [1, 2, 3], "n_p": [1, 2]}},
            {"n_s": 3, "n_p": 2},
        ),
        (
            {"N": 9, "M": 2, "noise": {"name": ["additive", "multiplicative"], "T": [0.5, 1]}},
            {"noise": 2, "T": 2},
        ),
        (
            {"cases": [{"N": 5, "M": 2}, {"N": 9, "M": 2}, {"alpha": 1, "M": 3}], "bias": [0, 1]},
            {"case": 3, "bias": 2},
        ),
        ({"cases": [{"M": m, "alpha": [1, 2]} for m in (2, 3, 4)]}, {"case": 3, "alpha": 2}),
        ({"N": 9, "M": 2}, {}),
    ],
)
def test_the_grid_is_full_and_can_be_stored(sweep, tmp_path, settings, sizes):
    results = sweep(**settings)
    dataset = results.to_xarray(dims="swept")
    assert dict(dataset["sigma2"].sizes) == sizes
    assert sorted(dataset["sigma2"].values.ravel()) == sorted(p["sigma2"].mean for p in results)
    for index, each in enumerate((dataset, results.to_xarray())):
        each.to_netcdf(tmp_path / f"{index}.nc", engine="scipy")
        with xarray.open_dataset(tmp_path / f"{index}.nc", engine="scipy") as stored:
            assert stored["sigma2"].equals(each["sigma2"])
    table = table_of(results)
    assert len({tuple(row[: table.setting_count]) for row in table.rows}) == len(results)
    assert len(results.to_pandas()) == len(results)


def test_settings_that_vary_together_are_one_axis(sweep):
    cases = [{"N": 4 + n, "tables": f"grand-canonical:producers={4 / (4 + n)}"} for n in (3, 7, 13)]
    results = sweep(M=2, cases=cases)
    (axis,) = Varied(results).axes
    assert {"agents", "tables.producers"} <= set(axis.keys)
    dataset = results.to_xarray(dims="swept")
    assert dataset["producers"].values.tolist() == [4 / 7, 4 / 11, 4 / 17]
    assert dataset["agents"].values.tolist() == [7, 11, 17]
    assert "producers=0.2353" in results[2:].to_latex().replace("\\", "")


def test_without_a_record_the_sizes_are_inferred():
    games = [mgframe.Game(memory=m, alpha=alpha) for m in (4, 5, 6) for alpha in (0.5, 1)]
    results = mgframe.Results([mgframe.run(game, **QUICK) for game in games])
    dataset = results.to_xarray(dims="swept")
    assert dict(dataset["c"].sizes) == {"alpha": 2, "memory": 3} and not dataset["c"].isnull().any()


def test_a_grid_of_empty_cells_is_refused_before_it_is_made(sweep):
    (point,) = sweep(N=5, M=2)
    cases = [{"bias": i / 10, "spread": i / 20, "learning_rate": 1.0 + i} for i in range(100)]
    results = mgframe.Results([replace(point, parameters=point.parameters | c) for c in cases])
    tracemalloc.start()
    with pytest.raises(mgframe.InputError, match='dims="swept"'):
        results.to_xarray()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert results.to_xarray(dims="swept")["c"].shape == (100,)
    with pytest.raises(mgframe.InputError, match="Did you mean 'swept'"):
        results.to_xarray(dims="sweep")


CLASHING = (
    "alpha", "agents", "c_error", "H_theory", "rho_x", "samples_done", "warnings", "k", "comfort",
    "x_error", "x", "alpha_mean",
)  # fmt: skip


class Clashing(mgframe.Observable):
    def result(self):
        return {name: 100.0 + place for place, name in enumerate(CLASHING)}


@pytest.mark.parametrize("export", ["parameters", "swept", "pandas"])
def test_an_observable_overwrites_nothing(sweep, export):
    results = sweep(memory=3, alpha=[1, 2], learning=IMPACT, observe=Clashing)
    table = results.to_pandas() if export == "pandas" else results.to_xarray(export)
    columns = {name: np.asarray(table[name]).ravel() for name in getattr(table, "variables", table)}
    for place in range(len(CLASHING)):
        assert sum(values[0] == 100 + place for values in columns.values()) == 1
    assert sorted(columns["c_error"]) == sorted(point["c"].error for point in results)
    assert max(columns["alpha"]) < 3 and max(columns["agents"]) == 9
    assert columns["alpha_mean"][0] == 100 and columns["c_error_mean"][0] == 102
    # It was free to bear that name before there was such a setting.
    assert columns["comfort"][0] == 108


def test_csv_is_written_to_a_file(sweep, tmp_path):
    results = sweep(alpha=1, memory=[2, 3, 4])
    for each in (results, results.extrapolate()):
        each.to_csv(tmp_path / "new" / "x.csv")
        assert (tmp_path / "new" / "x.csv").read_text() == each.to_csv()
    results.to_csv(stream := io.StringIO())
    rows = list(csv.DictReader(io.StringIO(stream.getvalue())))
    assert [float(row["c"]) for row in rows] == [point["c"].mean for point in results]
    assert {row["closure_used"] for row in rows} == {"first-order"}
    for wrong in (tmp_path, 3):
        with pytest.raises(mgframe.InputError, match="file"):
            results.to_csv(wrong)


def test_a_row_says_where_a_game_is_not_ergodic(sweep):
    table = table_of(sweep(memory=3, alpha=[0.1, 1]))
    assert [row[table.header.index("ergodic")] for row in table.rows] == ["no", "yes"]
    assert "[theory (first-order)]" in table.key
    assert "ergodic" not in table_of(sweep(memory=3, alpha=[1, 2])).header
