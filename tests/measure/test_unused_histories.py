"""M and alpha have no part in the game of a population that ignores the history."""

import shutil

import pytest
from support.commands import ROOT, command

import mgframe
from mgframe._measure.plan import make_plan


@mgframe.compiled
class Alone(mgframe.Population):
    ignores = ("history",)
    alpha: float = 0.5

    def act(self, history, bids):
        game = self.game
        for i in range(game.agents):
            bids[i] = 1 if self.rng.random() < self.alpha else -1


class Reads(Alone):
    def start(self):
        self.count = self.game.histories


class HandsOn(Alone):
    def start(self):
        self.count = histories_of(self.game)


def histories_of(market):
    return market.histories


def test_the_default_lengths_grow_with_p_only_if_it_is_read():
    def steps(population):
        game = mgframe.Game(N=100, population=population())
        return make_plan(game).total_steps

    assert steps(Alone) == 30_000
    assert steps(Reads) == steps(HandsOn) == 300 * 4096


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*other settings or code")
def test_no_output_names_them_and_a_stored_point_keeps_its_lengths(tmp_path):
    home = shutil.copytree(ROOT / "tests" / "stored" / "no-history", tmp_path / "copy")
    done = command("run -N 100 --plugin deaf.py --population deaf --samples 1 --out new", cwd=home)
    assert "warning" not in done.stderr
    for text in (
        done.stdout,
        *(command(f"show new {o}", cwd=home).stdout for o in ("", "--method")),
    ):
        assert "N = 100" in text and "M =" not in text and "alpha" not in text

    def lengths(**more):
        experiment = {"plugin": home / "deaf.py", "population": "deaf", "N": 5, "M": 7, "seed": 1}
        (point,) = mgframe.sweep(
            experiment | {"samples": 2} | more, out=home / "experiment", jobs=1
        )
        return point.parameters["burn_in"], point.parameters["steps"]

    assert lengths() == (12_800, 25_600) and len(list(home.glob("experiment/points/*"))) == 1
    assert lengths(burn_in=10_000, steps=20_000) == lengths(seed=2) == (10_000, 20_000)
