"""Games with groups: how they are described, and which mixes are refused."""

import pickle

import pytest

import mgframe
from mgframe import Game, Group, InputError
from mgframe._identity.points import identity_of
from mgframe._measure.plan import make_plan
from mgframe._measure.result import point_record

MIX = {
    "crowd": 25,
    "trend": Group(5, learning="majority:fraction=1", memory=2),
    "learners": {"N": 3, "population": "q-learning"},
    "nobody": 0,
}


def test_a_group_takes_from_the_game_what_its_agents_use():
    game = Game(M=4, S=3, noise="logit:T=0.5", comfort=0.75, groups=MIX)
    crowd, trend, learners = game.by_group().values()
    assert (game.agents, game.alpha, list(game.groups)) == (33, 16 / 33, list(MIX))
    assert (crowd.agents, crowd.market_agents, crowd.strategies, crowd.noise.T) == (25, 33, 3, 0.5)
    assert (trend.histories, trend.learning.fraction) == (4, 1)
    assert (learners.strategies, learners.noise.name) == (2, "none")
    assert learners.total_external_bid == game.total_external_bid == -16.5 / 33**0.5
    plain = Game(N=5, M=2)
    assert (plain.groups, plain.by_group(), plain.market_agents) == ({}, {"all": plain}, 5)
    assert "groups" not in plain.parameters


def test_a_game_with_groups_is_built_again_and_changed():
    game = Game(M=4, groups=MIX)
    assert Game(**game.parameters) == game == pickle.loads(pickle.dumps(game))
    assert game.replace(M=5) == Game(M=5, groups=MIX) != game
    assert game.replace(groups=None) == Game(N=33, M=4)
    assert Game(N=9, M=4).replace(groups=MIX) == game
    assert Game(alpha=2, groups={"a": 20, "b": 12}).memory == 6


def test_the_identity_knows_the_order_and_the_owner_of_a_rule():
    def identity(**groups):
        return identity_of(point_record(make_plan(Game(M=3, groups=groups), 10, 10, seed=1)))

    noisy = Group(5, noise="additive:T=1")
    each = [identity(a=5, b=noisy), identity(b=noisy, a=5), identity(a=noisy, b=5)]
    assert len(set(each)) == 3 and identity(a=5, b=noisy) == each[0]


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"groups": {"a": 5, "far": Group(2, M=4)}}, "group 'far': its memory 4 is beyond"),
        ({"groups": {"a": 5, "b": Group(2, population="two-assets")}}, "'b'.*market of its own"),
        ({"groups": {"a": 5, "b": 4}, "N": 9}, "5 in 'a' . 4 in 'b'.*leave it out"),
        ({"groups": {f"g{i}": 1 for i in range(65)}}, "at most 64 groups, and group 'g64'"),
        ({"groups": {"a": 0}}, "no agents"),
        ({"groups": {"a": -1}}, "group 'a': agents must be"),
        ({"groups": {"a": 2.5}}, "group 'a': agents must be"),
        ({"groups": {"a": {"S": 3}}}, "group 'a': the number of its agents is missing"),
        ({"groups": {"a": {"agents": 3, "payoff": "sign"}}}, "'a': payoff belongs to the whole"),
        ({"groups": {"a": {"agents": 3, "nose": 1}}}, "group 'a'.*Did you mean 'noise'"),
        ({"groups": {"a": Group(3, population="genes", S=3)}}, "'a'.*not use the option strat"),
        ({"groups": {"a": Group(3, population="genes")}, "S": 3}, "no group uses the option str"),
        ({"groups": {"a b": 3}}, "'a b' cannot be the name"),
        ({"groups": {"noise": 3}}, "bears the name of a setting"),
        ({"groups": [3, 4]}, "each group a name"),
        ({"groups": {"a": Group(3, learning="evolution:count=4")}}, "group 'a': count of"),
    ],
)
def test_an_impossible_mix_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        Game(M=3, **settings)


def test_only_one_group_alone_has_a_theory():
    alone = Game(M=6, groups={"crowd": 33, "few": Group(0, population="genes")})
    assert mgframe.predict(alone).c == mgframe.predict(Game(N=33, M=6)).c
    with pytest.raises(mgframe.NotCovered, match="several groups"):
        mgframe.predict(Game(M=6, groups={"crowd": 33, "few": Group(1, S=3)}))


def test_an_older_plugin_may_use_the_new_names():
    class Older(mgframe.Population):
        plays_alone: bool = True

    assert Game(M=3, groups={"a": 3, "b": Group(2, population=Older())}).agents == 5
