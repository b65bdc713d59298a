"""A population in plain Python, against the engine and against its own definition."""

import copy
import pickle

import numpy as np
import pytest

import mgframe
from mgframe._simulation.simulation import twin_of


class Standard(mgframe.Population):
    """The standard game. With whole moves its ties are exact, as the engine's are."""

    def start(self):
        game = self.game
        self.tables = self.rng.choice([-1, 1], (game.agents, game.strategies, game.histories))
        self.valuations = np.zeros((game.agents, game.strategies))
        self.halves = [0, 0]

    def played_strategies(self):
        return self.valuations.argmax(axis=1)

    def act(self, history, bids):
        bids[:] = self.tables[np.arange(len(bids)), self.played_strategies(), history]

    def measure(self, step, half):
        self.halves[half] += 1

    def learn(self, step):
        move = step.payoff * np.sqrt(len(step.bids)) if self.game.payoff.linear else step.payoff
        self.valuations -= self.tables[:, :, step.history] * round(move)

    def result(self):
        return {"first_half": self.halves[0], "second_half": self.halves[1]}


class Buyers(mgframe.Population):
    buyers: int = 1

    def act(self, history, bids):
        assert not bids.any()
        bids[:] = np.where(np.arange(len(bids)) < self.buyers, 1, -1)


@pytest.mark.parametrize(
    "settings",
    [
        {"N": 21, "M": 3},
        {"N": 20, "P": 6, "S": 3, "payoff": "sign", "history": "consistent-fake:zeta=0.4"},
        {"N": 20, "M": 2, "comfort": 0.6, "history": "inconsistent-fake:zeta=0.2"},
    ],
)
def test_the_standard_game_as_a_population_follows_the_engine(settings):
    ours = mgframe.Simulation(mgframe.Game(population=Standard(), **settings), seed=2)
    engine = mgframe.Simulation(mgframe.Game(**settings), seed=2, tables=ours.population.tables)
    mine, theirs = (each.advance(300, snapshots=[0, 7, 7, 299]) for each in (ours, engine))
    assert (mine.histories == theirs.histories).all() and ours.history == engine.history
    assert np.allclose(mine.bids, theirs.bids) and np.allclose(mine.group_bids, theirs.group_bids)
    assert (mine.choice_chances == theirs.choice_chances).all()
    assert ours.learning is None and engine.population is None


def test_copies_pickles_and_twins_continue_alike():
    game = mgframe.Game(N=11, M=3, population=Standard(), history="inconsistent-fake:zeta=0.5")
    simulation = mgframe.Simulation(game, seed=1)
    first = simulation.advance(30).bids
    others = copy.copy(simulation), pickle.loads(pickle.dumps(simulation))
    expected = simulation.advance(30).bids
    assert all((other.advance(30).bids == expected).all() for other in others)
    assert not hasattr(game.population, "tables")
    block = twin_of(simulation).advance(30)
    assert (block.bids == first).all() and np.allclose(block.group_bids.sum(axis=1), first)


def test_a_run_measures_the_window_only_and_reports_what_has_a_meaning():
    def run(population):
        game = mgframe.Game(N=9, M=2, population=population)
        return mgframe.run(game, burn_in=20, steps=51, samples=2, seed=1, jobs=1)

    class Blind(Buyers):
        ignores = ("history",)

    class Modest(Standard):
        leaves_out = ("phi",)

    result = run(Standard())
    assert (result["first_half"].mean, result["second_half"].mean) == (25, 26)
    for population, present in (
        (Standard(), {"c", "phi", "H", "sigma2"}),
        (Modest(), {"c", "H", "sigma2"}),
        (Buyers(), {"H", "sigma2"}),
        (Blind(), {"sigma2"}),
    ):
        result = run(population)
        assert {name for name in ("c", "phi", "H", "sigma2") if name in result} == present


def test_attendance_at_the_comfort_level_is_exactly_zero():
    game = mgframe.Game(N=1000, M=2, comfort=0.6, population=Buyers(buyers=600))
    assert not mgframe.Simulation(game).advance(3).bids.any()


def test_only_options_that_it_reads_are_taken():
    class Shifting(Buyers):
        def start(self):
            self.bias = self.game.memory

    class Declared(Buyers):
        uses = ("bias",)

    mgframe.Game(N=9, P=5, S=3, population=Standard())
    mgframe.Game(N=9, M=2, bias=1, population=Declared())
    for settings, message in (
        ({"M": 2, "S": 3}, "strategies"),
        ({"M": 2, "bias": 1}, "bias"),
        ({"P": 5}, "needs a memory"),
    ):
        with pytest.raises(mgframe.InputError, match=message):
            mgframe.Game(N=9, population=Shifting(), **settings)
    with pytest.raises(mgframe.PluginError, match="Did you mean 'history'"):
        type("Misspelt", (Buyers,), {"ignores": ("histroy",)})


def test_what_only_tables_have_is_refused():
    game = mgframe.Game(N=3, M=2, population=Buyers())
    simulation = mgframe.Simulation(game)
    block = simulation.advance(2, snapshots=[0])
    for ask in (
        lambda: simulation.tables,
        lambda: simulation.valuations,
        lambda: block.q,
        lambda: block.mean_choices,
        lambda: simulation.advance(1, field=0.1),
        lambda: mgframe.Simulation(game, valuations=np.zeros((3, 2))),
    ):
        with pytest.raises(mgframe.InputError, match="population 'buyers'"):
            ask()


@pytest.mark.parametrize("answer", [[0, 1, 2], [0, 1], [0.5, 0, 0], [[1, 1]] * 3, [[2, -1]] * 3])
def test_impossible_choices_are_refused(answer):
    wrong = type("Wrong", (Buyers,), {"played_strategies": lambda self: answer})
    with pytest.raises(mgframe.PluginError, match="a strategy from 0 to 1"):
        mgframe.Simulation(mgframe.Game(N=3, M=2, population=wrong())).advance(1, snapshots=[0])
