"""Any number of histories, the constant external bid, and sizes that the tables fix."""

import copy
import math
import pickle

import numpy as np
import pytest
from support.commands import command

import mgframe
from mgframe import Game, InputError, Model, Simulation
from mgframe._model.components.component import takes_any_histories
from mgframe._model.components.registry import registry

WINDOW = {"burn_in": 0, "steps": 400, "samples": 2, "seed": 1, "jobs": 1}


def plain_game(tables, first_history, steps, external_bid=0.0):
    """The standard game on true history, for bids that are never 0."""
    agents, strategies, histories = tables.shape
    scores, history, bids, seen = np.zeros((agents, strategies)), first_history, [], []
    for _ in range(steps):
        entries = tables[:, :, history].astype(float)
        total = entries[np.arange(agents), scores.argmax(axis=1)].sum() + external_bid
        scores -= entries * total
        bids.append(total / math.sqrt(agents))
        seen.append(history)
        history = (2 * history + int(total > 0)) % histories
    return bids, seen


@pytest.mark.parametrize(
    "settings, external_sum",
    [
        ({"P": 1}, 0),
        ({"P": 10}, 0),
        ({"P": 251}, 0),
        ({"P": 10, "external_bid": 0.4}, 2),
        ({"M": 4, "comfort": 0.62, "tables": "biased:a=0.7"}, -6),
        ({"P": 12, "comfort": 0.62, "external_bid": 0.4}, -4),
    ],
)
def test_the_game_follows_a_plain_twin(settings, external_sum):
    simulation = Simulation(Game(N=25, **settings), seed=3)
    bids, seen = plain_game(simulation.tables, simulation.history, 500, external_sum)
    block = simulation.advance(500)
    assert block.histories.tolist() == seen
    assert block.bids == pytest.approx(bids, abs=1e-12)


def test_attendance_at_the_comfort_level_is_a_tie():
    game = Game(N=1000, M=3, comfort=0.6, tables="biased:a=0.6")
    block = Simulation(game, seed=1).advance(20_000)
    ties = np.abs(block.bids[:-1]) < 1e-3
    assert ties.sum() > 50 and not block.bids[:-1][ties].any()
    ups = block.histories[1:][ties] & 1
    assert abs(ups.mean() - 0.5) < 4 * 0.5 / math.sqrt(len(ups))


def test_a_power_of_two_is_a_memory(tmp_path):
    by_p, by_m = Game(N=33, P=64), Game(N=33, M=6)
    assert by_p == by_m and by_p.memory == 6 and by_p.parameters == by_m.parameters
    (point,) = mgframe.sweep({"N": 33, "cases": [{"P": 64}, {"M": 6}], **WINDOW}, out=tmp_path)
    assert point["sigma2"].mean == mgframe.run(by_m, **WINDOW)["sigma2"].mean


def test_sizes():
    game = Game(P=250, alpha=2)
    assert (game.agents, game.histories, game.memory, game.alpha) == (125, 250, None, 2)
    assert Game(**game.parameters) == game == pickle.loads(pickle.dumps(game))
    assert Game(N=125, alpha=2).histories == 256
    assert game.replace(M=4) == Game(N=125, M=4)
    assert game.replace(alpha=10) == Game(N=25, P=250)
    assert Game(N=9, M=4).replace(P=10) == Game(N=9, P=10) != Game(N=9, P=11)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"P": 10, "M": 3}, "not P = 10"),
        ({"P": 10, "N": 11, "alpha": 2}, "agents, histories and alpha disagree"),
        ({"P": 0}, r"histories \(P\) must be from 1"),
        ({"P": 10, "tables": "mixed-memory:m=1"}, "needs a memory M.*P = 8 or 16"),
        ({"P": 10, "history": "inconsistent-fake:zeta=0.5"}, "power of 2, not 10"),
        ({"comfort": 60}, "comfort must be from 0 to 1"),
        ({"tables": "grand-canonical:n_s=2"}, "both n_s and n_p"),
        ({"tables": "grand-canonical:n_s=2,n_p=1,producers=0.5"}, "both n_s and n_p"),
        ({"tables": "grand-canonical:n_s=2,n_p=1", "M": 4, "N": 49}, "fix N = 48, not 49"),
        ({"tables": "grand-canonical:n_s=2,n_p=1", "alpha": 2}, "fix alpha = 0.333"),
        ({"population": "genes", "noise": "additive:T=1"}, "does not use the option noise"),
        ({"population": "genes", "S": 3}, "does not use the option strategies"),
        ({"population": "two-assets", "history": "cycle"}, "does not use the option history"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        Game(**settings)


@pytest.mark.parametrize("history", ["consistent-fake", "inconsistent-fake", "cycle"])
@pytest.mark.parametrize("histories", [3, 10, 250])
def test_fake_histories_are_uniform(history, histories):
    simulation = Simulation(Game(N=5, P=histories, history=history), seed=1)
    seen = simulation.advance(2000 * histories).histories
    counts = np.bincount(seen)
    assert len(counts) == histories and np.abs(counts - 2000).max() < 5 * math.sqrt(2 * 2000)
    moves = set((seen[1:] - 2 * seen[:-1]) % histories)
    assert moves == ({0, 1} if history == "consistent-fake" else set(range(histories)))
    twin = copy.copy(simulation)
    assert twin.advance(99).histories.tolist() == simulation.advance(99).histories.tolist()


class Plain(mgframe.History):
    needs_memory = False

    def next(self, history, bid):
        return self.push(history, bid)


def test_a_python_history_takes_any_number():
    games = Game(N=20, P=11), Game(N=20, P=11, history=Plain())
    native, plain = (Simulation(game, seed=1).advance(300).histories for game in games)
    assert native.tolist() == plain.tolist()


def test_a_plugin_needs_a_memory_unless_it_says_otherwise():
    class Derived(type(Game().history)):
        pass

    class OwnNames(mgframe.History):
        histories: int = 7
        needs_memory: bool = False

        def next(self, history, bid):
            return self.histories

    class Counting(mgframe.Observable):
        def result(self):
            return self.window.game.memory

    for history in (Derived(), OwnNames()):
        with pytest.raises(InputError, match="needs a memory M"):
            Game(P=10, history=history)
        Simulation(Game(N=5, M=3, history=history)).advance(5)
    assert Simulation(Game(N=5, M=3, history=OwnNames())).advance(2).histories[1] == 7
    with pytest.raises(InputError, match="needs a memory M"):
        mgframe.run(Game(N=5, P=10), observe=Counting, **WINDOW)


def test_a_stored_point_without_a_memory(tmp_path):
    mgframe.sweep({"N": 21, "P": [10, 16], **WINDOW}, out=tmp_path)
    points = mgframe.load(tmp_path)
    sizes = [(point.parameters["memory"], point.parameters["histories"]) for point in points]
    assert sizes == [(None, 10), (4, 16)]
    for point in points:
        again = [point.rerun(sample)["sigma2"] for sample in (0, 1)]
        assert np.mean(again) == pytest.approx(point["sigma2"].mean, rel=1e-12)


@pytest.mark.parametrize("a", [0, 0.03, 0.5, 0.62, 1])
def test_biased_tables(a):
    ups = Simulation(Game(N=1000, P=500, tables=f"biased:a={a}"), seed=1).tables == 1
    error = math.sqrt(a * (1 - a) / ups.size)
    assert abs(ups.mean() - a) <= 4 * error
    for axis in range(3):
        assert abs((ups & np.roll(ups, 1, axis)).mean() - a * a) <= 8 * error


def test_speculators_and_producers_for_each_history():
    game = Game(M=4, tables="grand-canonical:n_s=3,n_p=1")
    same = Game(M=4, N=64, tables="grand-canonical:producers=0.25")
    assert (game.agents, game.tables.producers) == (64, 0.25)
    assert (Simulation(game, seed=1).tables == Simulation(same, seed=1).tables).all()
    assert game.tables.parameters == {"n_s": 3, "n_p": 1} and Game(**game.parameters) == game
    assert same.tables.parameters == {"producers": 0.25}
    assert game.replace(P=10).agents == 40
    assert same.replace(tables="grand-canonical:n_s=1,n_p=1").agents == 32
    assert game.replace(tables="binary").agents == 64
    model = Model(alpha=None, tables=game.tables)
    assert model.alpha == 0.25
    assert model.replace(tables="grand-canonical:n_s=1,n_p=1").alpha == 0.5
    with pytest.raises(InputError, match=r"fix alpha = 0\.25"):
        model.replace(alpha=1)


def test_n_s_is_one_axis(tmp_path):
    experiment = {"P": 10, "tables": "grand-canonical:n_s=1:3:3,n_p=1", **WINDOW}
    points = mgframe.sweep(experiment, out=tmp_path)
    assert [point.parameters["agents"] for point in points] == [20, 30, 40]


def test_a_comfort_level_needs_the_number_of_agents():
    assert Model(alpha=1, N=100, comfort=0.6, external_bid=0.5).total_external_bid == -1.5
    with pytest.raises(mgframe.NotCovered, match="depends on N"):
        _ = Model(alpha=1, comfort=0.6).total_external_bid


@pytest.mark.parametrize(
    "make",
    [Game, Game().replace, lambda **k: Model(alpha=1, **k), lambda **k: mgframe.predict(**k)],
)
@pytest.mark.parametrize(
    "key, hint",
    [("T", 'noise = "additive:T=..."'), ("temperature", "additive:T"), ("nosie", "'noise'")],
)
def test_an_unknown_keyword_gets_a_hint(make, key, hint):
    with pytest.raises(InputError) as caught:
        make(**{key: 1})
    assert hint in str(caught.value) and isinstance(caught.value, TypeError)


@pytest.mark.parametrize(
    "key, hint", [("eta", "'learning_rate'"), ("n", "'agents'"), ("seed", "mgframe.run")]
)
def test_other_words_for_a_setting(key, hint):
    with pytest.raises(InputError, match=hint):
        Game(**{key: 1})


def test_every_built_in_but_one_takes_any_number_of_histories():
    classes = [entry.component for entry in registry().entries()]
    built_in = [
        c for c in classes if c.__module__.startswith("mgframe_plugins") and c.kind != "theory"
    ]
    assert [cls.name for cls in built_in if not takes_any_histories(cls)] == ["mixed-memory"]


def test_a_text_parameter_with_choices():
    class Shaped(mgframe.Payoff):
        form: str = mgframe.parameter("flat", choices=["flat", "steep"])

    assert Shaped(form="steep").form == "steep"
    with pytest.raises(InputError, match="Did you mean 'steep'"):
        Shaped(form="step")


@pytest.mark.slow
def test_even_the_default_history_is_refused_if_it_is_typed_in_vain():
    printed = command("run -N 9 -M 2 --population two-assets --history true", status=2).stderr
    assert "does not use the option history" in printed


def test_steps_are_not_taken_for_the_parameter_of_a_horizon():
    with pytest.raises(mgframe.InputError, match=r"mgframe\.run\(game, steps="):
        mgframe.Game(steps=100)
