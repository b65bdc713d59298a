"""One market of several groups, against the equations in plain NumPy."""

import copy
import pickle

import numpy as np
import pytest

import mgframe
from mgframe import Game, Group, InputError, PluginError, Simulation


class Follower(mgframe.Population):
    """Bids `size` against the latest attendance, and unpacks its step as a released class may."""

    size: float = 1.0

    def start(self):
        self.side, self.attendance, self.payoff = 1.0, 0.0, 0.0

    def act(self, history, bids):
        bids[:] = self.size * self.side
        bids[0] = history % 2

    def learn(self, step):
        _, _, _, self.payoff = step
        self.attendance = step.attendance
        self.side = 1.0 if step.attendance < self.game.market_agents / 2 else -1.0


@mgframe.compiled
class CompiledFollower(Follower):
    pass


class Squashed(mgframe.Payoff):
    def value(self, bids):
        return np.tanh(bids)


def plain_market(game, sim, histories, external=None):
    """Each agent's bid and A at each step, from the simulation's start and the histories seen."""
    groups, root, bids, totals = sim.by_group(), np.sqrt(game.agents), [], []
    tables = {name: own.tables for name, own in groups.items() if not own.population}
    valuations, side = {name: groups[name].valuations for name in tables}, 1.0
    for now, history in enumerate(histories):
        own_bids, entries = [], {}
        for name, group in groups.items():
            seen = history % group.game.histories
            if group.population:
                own_bids.append(np.full(group.game.agents, group.population.size * side))
                own_bids[-1][0] = seen % 2
                continue
            entries[name] = tables[name][:, :, seen]
            best = valuations[name].argmax(axis=1)
            own_bids.append(entries[name][np.arange(len(best)), best])
        bids.append(np.concatenate(own_bids))
        extra = game.total_external_bid + (0 if external is None else external[now])
        totals.append(np.round(bids[-1].sum() / root + extra, 13))
        side = 1.0 if bids[-1].sum() < 0 else -1.0
        for name, rule in ((name, groups[name].game) for name in tables):
            sign = -1 if rule.learning.name == "majority" else 1
            payoff = game.payoff.value(totals[-1:][0][None])[0]
            valuations[name] -= sign * rule.learning_rate * entries[name] * payoff / root
    return np.array(bids), np.array(totals), valuations


TABLES = {
    "crowd": 140,
    "none": 0,
    "short": Group(131, memory=2, strategies=3, learning_rate=0.5),
    "trend": Group(7, learning="majority:fraction=1"),
    "idle": Group(6, tables="grand-canonical:producers=0.5"),
}
MARKETS = {
    "tables": {"groups": TABLES},
    "sign": {"groups": TABLES, "payoff": "sign", "comfort": 0.75},
    "squashed": {"groups": TABLES, "payoff": Squashed(), "external_bid": 0.3},
    "reals": {"groups": TABLES | {"real": Group(70, tables="gaussian")}, "payoff": Squashed()},
    "whole": {"groups": TABLES | {"few": Group(4, population=Follower())}, "comfort": 0.75},
    "squashed-whole": {
        "groups": TABLES | {"few": Group(4, population=Follower())},
        "comfort": 0.75,
        "payoff": Squashed(),
    },
    "fractions": {"groups": TABLES | {"few": Group(3, population=Follower(size=0.37), memory=1)}},
    "compiled": {"groups": {"few": Group(4, population=CompiledFollower()), **TABLES}},
}


@pytest.mark.parametrize("name", MARKETS)
def test_a_mixed_market_and_its_accounts_follow_the_equations(name):
    game = Game(M=4, spread=0.3, **MARKETS[name])
    sim = Simulation(game, seed=3)
    start = copy.copy(sim)
    sim.keep_accounts()
    block = sim.advance(300)
    bids, totals, valuations = plain_market(game, start, block.histories)
    np.testing.assert_allclose(block.bids, totals, atol=1e-10)
    ups = block.histories[1:] & 1
    assert (ups[totals[:-1] != 0] == (totals[:-1] > 0)[totals[:-1] != 0]).all()
    ends = np.cumsum([group.agents for group in game.groups.values()])
    shares = [part.sum(axis=1) for part in np.split(bids, ends[:-1], axis=1)]
    np.testing.assert_allclose(block.group_bids * game.agents**0.5, np.transpose(shares), atol=1e-9)
    for key, expected in valuations.items():
        centred = expected - expected.mean(axis=1, keepdims=True)
        np.testing.assert_allclose(sim.by_group()[key].valuations, centred, atol=1e-9)
    gains = -game.payoff.value(totals) @ bids * game.agents**0.5
    np.testing.assert_allclose(sim.accounts.gains, gains, atol=1e-7)
    assert (sim.accounts.wins == (bids * totals[:, None] < 0).sum(axis=0)).all()
    if "few" in game.groups:
        assert sim.population.attendance == pytest.approx((game.agents + bids[-1].sum()) / 2)
        assert sim.population.payoff == pytest.approx(game.payoff.value(totals)[-1])


def representations(sim):
    return {own._native.representation for own in sim.by_group().values() if not own.population}


def test_tables_stay_on_integers_while_all_bids_are_whole():
    game = Game(M=4, spread=0.3, **MARKETS["whole"])
    sim = Simulation(game, seed=1)
    start, external = copy.copy(sim), np.tile([2, -4, 0], 50) / np.sqrt(game.agents)
    block = sim.advance(150, external_bid=external)
    assert "doubles" not in representations(sim)
    np.testing.assert_allclose(block.bids, plain_market(game, start, block.histories, external)[1])
    other = Simulation(Game(M=4, **MARKETS["fractions"]), seed=1)
    other.advance(5)
    assert representations(other) == {"doubles"}


@pytest.mark.parametrize("population", ["none", Follower(size=1)])
@pytest.mark.parametrize("at_once", [1, 4000])
def test_a_tie_with_an_external_bid_is_a_fair_coin(population, at_once):
    groups = {"crowd": 108, "few": Group(2, population=population)}
    tables = "biased:a=0.6"
    for game in (
        Game(N=110, M=3, comfort=0.6, tables=tables),
        Game(M=3, comfort=0.6, tables=tables, groups=groups),
    ):
        sim, extra = Simulation(game, seed=1), np.resize([2, -2], (4000 // at_once, at_once))
        blocks = [
            sim.advance(at_once, external_bid=row.squeeze() * (1 / np.sqrt(110))) for row in extra
        ]
        bids = np.concatenate([block.bids for block in blocks])[:-1]
        following = np.concatenate([block.histories for block in blocks])[1:] & 1
        ties = np.abs(bids) < 1e-9
        assert ties.sum() > 50 and not bids[ties].any()
        assert abs(following[ties].mean() - 0.5) < 4 * 0.5 / np.sqrt(ties.sum())


@pytest.mark.parametrize(
    "rules", [{}, {"S": 3, "payoff": "sign"}, {"learning": "impact:k=0.5", "comfort": 0.6}]
)
def test_a_game_split_into_alike_groups_has_the_same_bids(rules):
    whole = Simulation(Game(N=300, M=5, **rules), seed=2, history=7)
    game = Game(M=5, groups={"a": 130, "b": 0, "c": 170}, **rules)
    split = Simulation(game, seed=2, history=7, tables=whole.tables)
    # Without ties the two need no coin, which they would draw from different streams.
    blocks = [sim.advance(500, external_bid=1 / 300**0.5, snapshots=[9]) for sim in (whole, split)]
    assert (blocks[0].bids == blocks[1].bids).all()
    assert (blocks[0].valuations == blocks[1].valuations).all()


@pytest.mark.parametrize(
    "own", [{}, {"noise": "additive:T=1", "spread": 1}, {"population": "genes"}]
)
def test_one_group_alone_is_the_plain_game(own):
    games = Game(N=40, M=4, **own), Game(M=4, groups={"only": Group(40, **own), "later": 0})
    plain, grouped = (mgframe.run(game, samples=2, seed=5, jobs=1) for game in games)
    assert plain.parameters["steps"] == grouped.parameters["steps"]
    for name in {"c", "phi", "sigma2", "H", "mu2"} & set(plain):
        assert (plain[name].samples == grouped[name].samples).all()


def test_a_newcomer_meets_the_same_crowd_and_groups_draw_by_their_names():
    def tables(**groups):
        played = Simulation(Game(M=4, groups=groups), seed=1).by_group()
        return {name: group.tables.tolist() for name, group in played.items()}

    plain, mix = Simulation(Game(N=20, M=4), seed=1), tables(crowd=20, a=20, b=20)
    assert mix["crowd"] == plain.tables.tolist() != mix["a"] != mix["b"]
    assert tables(crowd=20, b=20)["b"] == mix["b"]


@pytest.mark.parametrize("name", ["sign", "fractions", "compiled"])
def test_copies_continue_alike_with_their_accounts(name):
    sim = Simulation(Game(M=4, **MARKETS[name]), seed=1)
    sim.keep_accounts()
    sim.advance(50)
    others = copy.copy(sim), pickle.loads(pickle.dumps(sim))
    bids = sim.advance(100).bids
    for other in others:
        assert (other.advance(100).bids == bids).all()
        assert (other.accounts.gains == sim.accounts.gains).all() and other.accounts.steps == 150


@pytest.mark.parametrize("tables", ["binary", "mixed-memory:m=2,fraction=0.3"])
def test_accounts_under_a_constant_noise_add_up_and_change_nothing(tables):
    game = Game(N=141, M=4, noise="multiplicative:T=1", tables=tables)
    sim, without = Simulation(game, seed=1), Simulation(game, seed=1)
    entries, erred, chances = sim.tables, np.zeros(141), np.zeros(141)
    for _ in range(600):
        sim.keep_accounts()
        better = entries[np.arange(141), sim.valuations.argmax(axis=1), sim.history]
        differ = entries[:, 0, sim.history] != entries[:, 1, sim.history]
        bid = sim.advance(1).bids[0]
        bids = np.round(-sim.accounts.gains / (bid * 141**0.5))
        assert bids.sum() == round(bid * 141**0.5) and (bids == better)[~differ].all()
        erred, chances = erred + (bids != better), chances + differ
    assert without.advance(600).bids[-1] == bid
    rate = erred.sum() / chances.sum()
    deviations = (erred - rate * chances) / np.sqrt(np.maximum(chances, 1) * rate * (1 - rate))
    assert rate > 0.05 and np.abs(deviations).max() < 4.5


def test_long_accounts_do_not_overflow():
    sim = Simulation(Game(N=301, M=2), seed=1)
    sim.keep_accounts()
    bids = sim.advance(70_000).bids
    assert sim.accounts.gains.mean() == pytest.approx(-np.sum(bids**2), rel=1e-12)
    assert sim.accounts.wins.sum() == round(np.sum(301 - np.abs(bids) * 301**0.5) / 2)


def test_a_failure_names_its_group():
    class Broken(Follower):
        def learn(self, step):
            raise KeyError("lost")

    groups = {"a": Group(2, population=Follower()), "b": Group(2, population=Broken()), "c": 5}
    sim = Simulation(Game(M=2, groups=groups))
    with pytest.raises(InputError, match=r"by_group\(\)\['a'\].population"):
        _ = sim.population
    with pytest.raises(InputError, match="not alike"):
        _ = sim.tables
    with pytest.raises(InputError, match="group 'a': a field"):
        sim.advance(1, field=0.1)
    with pytest.raises(PluginError, match="group 'b': population 'broken' failed: KeyError"):
        sim.advance(1)


@pytest.mark.parametrize("groups", [None, {"only": 101}, {"empty": 0, "only": 101}])
@pytest.mark.parametrize("external_bid", [0, 3 / 101**0.5, 0.3])
@pytest.mark.parametrize(
    "rules",
    [{"tables": "mixed-memory:m=2"}, {"strategies": 3, "payoff": "sign"}, {"tables": "gaussian"}],
)
def test_the_loop_for_one_group_plays_as_the_market_does(groups, external_bid, rules):
    """Accounts are kept only by the market's own loop."""
    size = {"groups": groups} if groups else {"agents": 101}
    game = mgframe.Game(memory=4, external_bid=external_bid, **size, **rules)
    alone, in_market = (mgframe.Simulation(game, seed=1) for _ in range(2))
    in_market.keep_accounts()
    found, expected = alone.advance(300), in_market.advance(300)
    for name in ("bids", "histories", "group_bids"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))
    np.testing.assert_array_equal(alone.valuations, in_market.valuations)
