"""The examples of an outside player and of a recorded market, run as a user would."""

import re
import subprocess
import sys

import numpy as np
import pytest
from support.commands import ROOT

import mgframe

pytestmark = pytest.mark.slow


def run_example(name, *arguments):
    line = [sys.executable, ROOT / "examples" / name, *arguments]
    return subprocess.run(line, capture_output=True, text=True)


def numbers(name, *arguments):
    printed = run_example(name, *arguments).stdout
    return [(float(mean), float(error)) for mean, error in re.findall(r"(\S+) ± (\S+)", printed)]


def test_the_outside_player_gains_no_more_than_the_crowd_can_give():
    (crowd, crowd_error), (player, error) = numbers("outside_player.py")
    assert player - crowd > 5 * np.hypot(error, crowd_error)
    # Its gain is at most √N times the root mean square of the predictable bid, less its own bid.
    alone = mgframe.run(mgframe.Game(N=101, M=7), samples=16, seed=1)
    assert 0 < player < np.sqrt(101 * alone["H"].mean) - 1 + 3 * error


@pytest.mark.parametrize("rho", [0.0, -0.6])
def test_the_forecast_of_prices_meets_the_exact_hit_rates(rho, tmp_path):
    returns = np.random.default_rng(1).normal(size=20_000) / 100
    for day in range(1, len(returns)):
        returns[day] += rho * returns[day - 1]
    np.savetxt(tmp_path / "p.csv", np.exp(returns.cumsum()), header="Close", comments="")
    best = 0.5 + np.arcsin(abs(rho)) / np.pi
    found = numbers("forecast_prices.py", tmp_path / "p.csv")
    for (rate, error), exact in zip(found, [best, 0.5, 1 - best, best], strict=True):
        assert abs(rate - exact) < 3 * 0.005 and 0.004 <= error <= 0.005


@pytest.mark.parametrize("text", ["day;close\n1;2,5\n", "close\n1\n2\n", "a,close\n1,\n2,3\n"])
def test_a_bad_file_of_prices_gets_one_line(text, tmp_path):
    (tmp_path / "p.csv").write_text(text)
    done = run_example("forecast_prices.py", tmp_path / "p.csv")
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "p.csv" in done.stderr
