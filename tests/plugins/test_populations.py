"""Each built-in population follows its twin in NumPy, step for step and in what it reports."""

import copy

import numpy as np
import pytest
from support import population_twins as twins

import mgframe
from mgframe._compile.marking import running_as

pytestmark = pytest.mark.slow
BURN_IN, STEPS = 40, 200


def played(**settings):
    """The population at its start, all steps of its first sample, and what that sample reports."""
    game = mgframe.Game(**settings)
    simulation = mgframe.Simulation(game, seed=5)
    start = copy.deepcopy(simulation.population)
    block = simulation.advance(BURN_IN + STEPS)
    with running_as("plain"):
        assert (mgframe.Simulation(game, seed=5).advance(20).bids == block.bids[:20]).all()
    result = mgframe.run(game, seed=5, samples=1, burn_in=BURN_IN, steps=STEPS, jobs=1)
    return start, block, result


@pytest.mark.parametrize("agents", [31, 10])
def test_genes(agents):
    start, block, result = played(N=agents, M=2, population="genes:floor=-3")
    bids, genes = twins.genes(start, block.histories)
    assert np.allclose(block.bids, bids) and (genes != start.gene).any()
    assert result["extremes"].mean == np.mean((genes < 0.1) | (genes > 0.9))
    assert (bids == 0).any() == (agents % 2 == 0) and bids[-20:].any()


@pytest.mark.parametrize("strategies, payoff", [(1, "linear"), (3, "linear"), (2, "sign")])
def test_capital(strategies, payoff):
    rule = "capital:epsilon=0.7,producers=0.3"
    start, block, result = played(N=21, P=10, S=strategies, payoff=payoff, population=rule)
    bids, capitals = twins.capital(start, block.histories, np.sign if payoff == "sign" else float)
    assert np.allclose(block.bids, bids)
    means = capitals[BURN_IN:].mean(axis=0)
    assert result["W"].mean == pytest.approx(means.mean())
    assert result["survivors"].mean == pytest.approx(np.mean(means[6:] > 0.001))


def test_capital_in_a_group_is_priced_by_the_whole_market():
    own = mgframe.Group(4, population="capital:epsilon=0.5,producers=0")
    simulation = mgframe.Simulation(mgframe.Game(M=2, groups={"crowd": 21, "own": own}), seed=1)
    (bid,), agents = simulation.advance(1).bids, simulation.population
    assert agents.capital == pytest.approx(1 - 0.5 * agents.entry * bid / 5)


def test_two_assets():
    start, block, result = played(N=25, P=3, population="two-assets:ratio=2")
    bids, seen, shares = twins.two_assets(start, BURN_IN + STEPS)
    assert np.allclose(block.bids, bids.sum(axis=1)) and seen.max(axis=0).tolist() == [2, 5]
    bids, seen = bids[BURN_IN:], seen[BURN_IN:]
    expected = {"share": shares[BURN_IN:].mean(), "cross": bids.prod(axis=1).mean()}
    for asset in (0, 1):
        halves = list(zip(np.split(bids[:, asset], 2), np.split(seen[:, asset], 2), strict=True))
        products = [np.prod([a[h == at].mean() for a, h in halves]) for at in seen[:, asset]]
        expected |= {f"H_{asset + 1}": np.mean(products)}
        expected |= {f"sigma2_{asset + 1}": bids[:, asset].var()}
    assert {name: result[name].mean for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    "settings",
    [
        "form=thermal",
        "T=0.5",
        "form=fresh,T=0.1",
        "form=history,T=0.2",
        "form=history,zeta=0.4,T=1",
    ],
)
def test_inner_product(settings):
    rule = f"inner-product:{settings}"
    start, block, result = played(N=15, P=60, S=3, learning_rate=0.5, population=rule)
    bids, entries, choices = twins.inner_product(start, BURN_IN + STEPS)
    assert np.allclose(block.bids, bids)
    shares = [half.mean(axis=0) for half in np.split(np.eye(3)[choices[BURN_IN:]], 2)]
    mean_bids = [(entries[-STEPS // 2 :] * x).sum(axis=(1, 2)) / np.sqrt(15) for x in shares]
    assert result["H"].mean == pytest.approx(np.mean(mean_bids[0] * mean_bids[1]))


def test_q_learning():
    start, block, _ = played(N=15, P=3, population="q-learning:rate=0.3,explore=0.1,discount=0.6")
    assert np.allclose(block.bids, twins.q_learning(start, block.histories))


@pytest.mark.parametrize("agents, crowding", [(21, 0.7), (2, 3), (1, 1)])
def test_kolkata(agents, crowding):
    start, block, result = played(N=agents, population=f"kolkata:crowding={crowding}")
    in_use = twins.kolkata(start, BURN_IN + STEPS)
    assert np.allclose((agents + block.bids * np.sqrt(agents)) / 2, in_use)
    assert list(result) == ["utilisation"]
    assert result["utilisation"].mean == pytest.approx(in_use[BURN_IN:].mean() / agents)


def test_diners_who_never_move_fill_as_many_restaurants_as_chance_does():
    game = mgframe.Game(N=50, population="kolkata:crowding=0")
    found = mgframe.run(game, samples=100, burn_in=5, steps=2, seed=1, jobs=1)["utilisation"]
    assert found.mean == pytest.approx(1 - (1 - 1 / 50) ** 50, abs=3 * found.error)


def test_rooms():
    start, block, result = played(N=22, P=5, S=3, population="rooms:count=4")
    crowds, _, strategies = twins.rooms(start, BURN_IN + STEPS)
    assert np.allclose(block.bids * np.sqrt(22), 2 * crowds[:, 0] - 22)
    squares = ((crowds[BURN_IN:] - 22 / 4) ** 2).sum(axis=1)
    assert result["sigma2"].mean == pytest.approx(squares.mean() / (22 * (1 - 1 / 4)))
    later = mgframe.Simulation(start.game, seed=5)
    later.advance(BURN_IN)
    assert (later.population.played_strategies() == strategies[BURN_IN]).all()


def test_two_rooms_are_the_standard_game():
    start, block, _ = played(N=21, P=8, population="rooms:count=2")
    histories = twins.rooms(start, len(block.bids) + 1)[1].tolist()
    following = iter(histories[1:])

    class Replayed(mgframe.History):
        def next(self, history, bid):
            return next(following)

    tables = 1 - 2 * start.tables.astype(int).transpose(2, 1, 0)
    game = mgframe.Game(N=21, P=8, history=Replayed())
    standard = mgframe.Simulation(game, tables=tables, history=histories[0])
    assert np.allclose(standard.advance(len(block.bids)).bids, block.bids)


@pytest.mark.parametrize("strategies, weeks", [(6, 4), (3, 1)])
def test_arthur(strategies, weeks):
    start, block, _ = played(N=25, S=strategies, comfort=0.6, population=f"arthur:weeks={weeks}")
    going = twins.arthur(start, 25, [0] * len(block.bids))
    assert np.allclose(block.bids, 2 * (going - 15) / np.sqrt(25)) and going[-20:].std() > 0


def test_arthurs_agents_count_the_heads_of_the_whole_market():
    groups = {"crowd": 21, "bar": mgframe.Group(15, population="arthur:weeks=3", strategies=5)}
    simulation = mgframe.Simulation(mgframe.Game(M=3, comfort=0.6, groups=groups), seed=5)
    start = copy.deepcopy(simulation.by_group()["bar"].population)
    block = simulation.advance(STEPS)
    crowd, bar = np.rint((block.group_bids * np.sqrt(36) + [21, 15]) / 2).T
    assert (twins.arthur(start, 36, crowd) == bar).all() and len(set(block.histories)) == 8


@pytest.mark.parametrize(
    "population, message",
    [
        ("capital:epsilon=0", "between 0 and 1"),
        ("inner-product:zeta=0.5", "needs form=history"),
        ("two-assets:ratio=0.01", "gives asset 2 0.08 histories"),
    ],
)
def test_senseless_parameters_are_refused(population, message):
    with pytest.raises(mgframe.InputError, match=message):
        mgframe.Game(N=9, M=3, population=population)
