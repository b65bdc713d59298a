"""The environments, by their libraries' own checkers and against a simulation stepped by hand."""

import copy
import subprocess
import sys
import warnings
from functools import partial

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

import mgframe
from mgframe import Game, Group, InputError, Simulation
from mgframe.envs import MinorityGameEnv, parallel_env

ID = "mgframe.envs:MinorityGame-v0"
ME = Group(1, population="outside")
ONE = Game(M=4, groups={"crowd": 24, "me": ME})
MANY = Game(M=4, groups={"crowd": 21, "me": ME, "us": Group(3, population="outside", memory=2)})
NO_CROWD = Game(N=5, M=3, population="outside")
OBSERVATIONS = pytest.mark.parametrize("observation", ["outcomes", "attendance"])


@pytest.fixture
def no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


@OBSERVATIONS
def test_gymnasiums_checker(observation, no_warnings):
    env = gymnasium.make(ID, agents=101, memory=6, observation=observation).unwrapped
    check_env(env)
    assert {name: own.agents for name, own in env.simulation.game.groups.items()} == {
        "crowd": 100,
        "me": 1,
    }


@OBSERVATIONS
@pytest.mark.parametrize("game", [MANY, NO_CROWD])
def test_pettingzoos_checkers(game, observation, no_warnings):
    make = partial(parallel_env, game, steps=30, observation=observation)
    parallel_api_test(make(), num_cycles=50)
    parallel_seed_test(make)
    env = make()
    seen, _ = env.reset(seed=1)
    assert all(seen[name] in env.observation_space(name) for name in env.possible_agents)


@pytest.mark.parametrize("payoff, g", [("linear", lambda bid: bid), ("sign", np.sign)])
def test_an_episode_is_the_crowds_game_with_an_external_bid(payoff, g):
    game, actions = ONE.replace(payoff=payoff), np.random.default_rng(1).integers(0, 2, 40)
    twin = Simulation(game, seed=7)
    before = twin.advance(100).bids
    bids = twin.advance(40, external_bid=(2 * actions - 1) / 5).bids
    every_bid = np.concatenate([before, bids])
    outcomes, shares = (
        MinorityGameEnv(game, 40, 100, observation=kind) for kind in ("outcomes", "attendance")
    )
    outcomes.reset(seed=7)
    assert np.allclose(shares.reset(seed=7)[0], (25 + 5 * before[:-5:-1]) / 50)
    for step, action in enumerate(actions):
        latest = every_bid[100 + step :: -1][:4]
        seen, reward, terminated, truncated, info = outcomes.step(action)
        assert reward == pytest.approx(-(2 * action - 1) * g(bids[step]))
        assert (seen == (latest > 0))[latest != 0].all()  # a tie in the burn-in is a coin toss
        assert np.allclose(shares.step(action)[0], (25 + 5 * latest) / 50)
        assert info == pytest.approx({"bid": latest[0], "attendance": (25 + 5 * latest[0]) / 2})
        assert (terminated, truncated) == (False, step == 39)


def test_each_agent_gets_its_own_reward_and_memory():
    env, rng = parallel_env(MANY, steps=20), np.random.default_rng(1)
    env.reset(seed=1)
    assert env.agents == ["me_0", "us_0", "us_1", "us_2"]
    twin = copy.copy(env.simulation)
    while env.agents:
        bids = rng.choice([-1, 1], 4)
        seen, rewards, *_ = env.step(dict(zip(env.agents, (bids + 1) // 2, strict=True)))
        total = twin.advance(1, external_bid=bids.sum() / 5).bids[0]
        assert list(rewards.values()) == pytest.approx(-bids * total)
        assert seen["me_0"] @ [1, 2, 4, 8] == twin.history
        assert seen["us_2"] @ [1, 2] == twin.history % 4
    assert twin.steps == env.simulation.steps


def test_the_episodes_of_a_seed_are_its_samples():
    env, tables = MinorityGameEnv(ONE), []
    for seed in (3, None, np.int64(3)):
        env.reset(seed=seed)
        tables.append(env.simulation.by_group()["crowd"].tables)
    for found, sample in zip(tables, (0, 1, 0), strict=True):
        assert (found == Simulation(Game(N=24, M=4), seed=3, sample=sample).tables).all()


def test_the_crowd_has_had_the_burn_in_of_a_run():
    env = gymnasium.make(ID, N=129, M=8).unwrapped
    env.reset()
    run = mgframe.run(Game(N=129, M=8), samples=1, seed=1)
    assert env.simulation.steps == run.to_dict()["parameters"]["burn_in"]


@pytest.mark.slow
@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_vector_environments_agree_in_processes(context):
    def play(mode, **more):
        envs = gymnasium.make_vec(ID, 2, mode, more, agents=33, memory=3, steps=5)
        envs.reset(seed=1)
        rewards = [envs.step(np.array([0, 1]))[1] for _ in range(15)]
        envs.close()
        return np.array(rewards)

    here = play("sync")
    assert (here == play("async", context=context)).all() and here[6:11].all()


def test_the_rounds_in_words():
    env = parallel_env(Game(N=4, M=2, comfort=0.75, population="outside"), 9, render_mode="ansi")
    env.reset(seed=1)
    for actions in ([0, 0, 0, 0], [1, 1, 1, 0], [1, 0, 0, 0], [1, 1, 1, 1]):
        env.step(dict(zip(env.agents, actions, strict=True)))
        if sum(actions) == 3:
            assert "was 3, so nobody won. player_0 chose 1, and got a reward of 0." in env.render()
    _, rule, history, count, third, fourth = env.render().splitlines()
    assert "Choice 1 wins if the attendance is below 3," in rule and history.endswith("is 1, 0.")
    assert "4 of the 9 rounds" in count
    assert third.startswith("Round 3: the attendance was 1, so choice 1 won. player_0 chose 1, and")
    assert fourth.endswith("player_3 chose 1, and got a reward of -1.")


@pytest.mark.parametrize("action", [-1, 2, 0.5, None, "up", [0, 1], np.array([0, 1]), np.nan])
def test_a_bad_action_leaves_the_episode_as_it_was(action):
    one, many = MinorityGameEnv(ONE, burn_in=0), parallel_env(NO_CROWD)
    one.reset(), many.reset()
    with pytest.raises(InputError, match="the action must be 0"):
        one.step(action)
    with pytest.raises(InputError, match="the action of player_4 must be 0"):
        many.step(dict.fromkeys(many.agents, 1) | {"player_4": action})
    assert one.simulation.steps == many.simulation.steps == 0


def stepped(actions, begun=True):
    env = parallel_env(MANY)
    if begun:
        env.reset()
    env.step(actions)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: MinorityGameEnv(Game(N=5, M=2)), "no outside agent"),
        (lambda: MinorityGameEnv(MANY), "has 4: use mgframe.envs.parallel_env"),
        (lambda: MinorityGameEnv(ONE.replace(P=12)), "not 12"),
        (lambda: MinorityGameEnv(ONE, steps=0), "steps"),
        (lambda: MinorityGameEnv(ONE, observation="bids"), "not 'bids'"),
        (lambda: MinorityGameEnv(ONE, render_mode="rgb_array"), "must be 'ansi'"),
        (lambda: gymnasium.make(ID, memroy=3), "memory"),
        (lambda: stepped({"me_0": 1}), "action of us_0 is missing"),
        (lambda: stepped({"me": 1}), "no agent 'me'"),
        (lambda: stepped([1, 1, 1, 1]), "by name"),
        (lambda: stepped({}, begun=False), r"call reset\(\) first"),
    ],
)
def test_a_mistake_gets_its_cure(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.slow
def test_without_the_extra_only_the_environments_are_missing():
    code = """
import sys
sys.modules["gymnasium"] = None
from mgframe import *
import mgframe
try:
    mgframe.envs
except ImportError as error:
    print(error)
"""
    assert "pip install '.[rl]'" in subprocess.check_output([sys.executable, "-c", code], text=True)
