"""Many points as a table: in the terminal, in a notebook and in xarray."""

import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st
from support.commands import command

import mgframe
from mgframe._cli.columns import laid_out
from mgframe._export.table import table_of

QUICK = {"steps": "50p", "burn_in": 0, "samples": 2, "seed": 1, "closure": "first-order", "jobs": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("results")
    history = {"name": "consistent-fake", "zeta": [0.25, 1]}
    mgframe.sweep({"memory": [4, 5], "alpha": [0.5, 1], "history": history, **QUICK}, out=path)
    return path


def test_the_table_says_what_varies_and_what_does_not(folder):
    table = table_of(mgframe.load(folder))
    assert table.header[: table.setting_count] == ["alpha", "N", "M", "history.zeta"]
    assert table.rows[-1][:4] == ["0.9697", "33", "5", "1"]
    assert table.heading == "history consistent-fake:kappa=1, noise none, seed 1, 2 samples"


def test_the_theory_keeps_three_digits():
    results = [
        mgframe.run(mgframe.Game(agents=agents, memory=7), seed=1, jobs=1) for agents in (25, 65)
    ]
    table = table_of(results)
    assert results[0]["mu2"].error > 3
    assert f"[{results[0].theory['mu2']:.2f}]" in table.rows[0][table.header.index("mu2")]


@pytest.mark.slow
@pytest.mark.parametrize("width", [60, 120])
def test_a_sweep_fits_the_terminal(folder, width):
    shown = command(
        "show --columns sigma2,H,c,phi,mu2,mu3", folder, env={"COLUMNS": str(width)}
    ).stdout
    assert width - 30 < max(map(len, shown.splitlines())) <= width
    assert all(str(point[name]) in shown for point in mgframe.load(folder) for name in ("c", "mu3"))


@given(
    st.lists(st.integers(1, 25), min_size=2, max_size=12), st.integers(1, 90), st.integers(40, 99)
)
def test_no_cell_is_lost_or_sticks_out(widths, text_width, width):
    cells = ["-" * text_width, *(chr(ord("a") + i) * w for i, w in enumerate(widths))]
    text = laid_out([[""] * len(cells), cells], 1, width)
    assert max(map(len, text.splitlines())) <= width
    assert all(text.count(cell) == 1 for cell in cells[1:])
    assert text.count("-") == text_width * (1 + text.count("\n\n\n"))


def test_a_notebooks_table_keeps_text_as_text():
    class Tagged(mgframe.Observable):
        def result(self):
            return {"<b>": 1.0, "notes": 2.0}

    game, window = mgframe.Game(agents=5, memory=2), {"samples": 2, "steps": 200, "jobs": 1}
    results = mgframe.Results([mgframe.run(game, observe=Tagged, seed=s, **window) for s in (1, 2)])
    assert "<th>seed</th>" in results._repr_html_() and "&lt;b&gt;" in results._repr_html_()
    assert list(results.to_pandas()["notes"]) == [2, 2]


def test_each_curve_keeps_its_own_x(tmp_path):
    observe = ["bid-distribution", "delta2"]
    results = mgframe.sweep(
        {"agents": [9, 33], "memory": [3, 4], "observe": observe, **QUICK}, out=tmp_path
    )
    dataset = results.to_xarray()
    assert dataset["rho_x"].dims == ("rho_x",)
    assert dataset.coords["bid-distribution_x"].dims[:2] == ("agents", "memory")
    for point in results:
        cell = dataset.sel({key: point.parameters[key] for key in ("agents", "memory")})
        for name in ("rho", *observe):
            length = len(point[name].x)
            assert np.array_equal(cell[name][f"{name}_x"][:length], point[name].x)
            assert np.array_equal(cell[name][:length], point[name].mean, equal_nan=True)
            assert np.isnan(cell[name][length:]).all()


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize("seed", [None, 7, [2**53 - 1, 3], 2**70 + 1])
def test_netcdf_keeps_any_seed(tmp_path, engine, seed):
    settings = QUICK | {"agents": 5, "memory": [2, 3], "seed": seed}
    results = mgframe.sweep(settings, out=tmp_path / "results")
    results.to_xarray().to_netcdf(tmp_path / "a.nc", engine=engine)
    with xarray.open_dataset(tmp_path / "a.nc", engine=engine) as stored:
        seeds = stored["seed"].values if "seed" in stored else [stored.attrs["seed"]]
        assert {int(seed) for seed in seeds} == {point.parameters["seed"] for point in results}
        assert stored["c"].values.ravel()[0] == results[0]["c"].mean


def test_a_heading_of_two_lines():
    cells = [["t", "C(t,0)\ngame"], ["1", "0.5"]]
    assert laid_out(cells, 1, 80).splitlines() == ["t  C(t,0)", "     game", "─" * 9, "1     0.5"]
