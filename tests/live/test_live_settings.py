"""What the page of `mgframe live` makes of its controls, and the numbers that it shows."""

import shlex

import numpy as np
import pytest
from support.commands import command, strict_json

import mgframe
from mgframe._base.options import GAME_KINDS
from mgframe._live.comparison import Curve, theory_of
from mgframe._live.controls import Controls
from mgframe._live.player import Player
from mgframe._live.settings import Draft, first_settings, offered


def settings(**given):
    return first_settings(given, 1, [])


@pytest.mark.parametrize(
    "given, agents, histories",
    [
        ({}, 101, 64),
        ({"alpha": "2"}, 33, 64),
        ({"agents": "257", "alpha": "2"}, 257, 512),
        ({"histories": "10"}, 101, 10),
        ({"tables": "grand-canonical:n_s=2,n_p=1"}, 192, 64),
    ],
)
def test_the_first_size(given, agents, histories):
    game = settings(**given).game
    assert (game.agents, game.histories) == (agents, histories)


@pytest.mark.parametrize("kind", GAME_KINDS)
def test_every_built_in_of_a_menu_makes_a_game(kind):
    for name, cls in offered(kind).items():
        if cls is not None and cls.__module__.startswith("mgframe_plugins"):
            draft = Draft(settings())
            draft.choose(kind, name)
            assert type(getattr(draft.settings().game, kind)) is cls


def test_sizes_replace_each_other():
    draft = Draft(settings())
    sizes = []
    for name, value in (("histories", "250"), ("alpha", "2"), ("memory", "4"), ("agents", "7")):
        draft.set_number(name, value)
        game = draft.settings().game
        sizes.append((game.agents, game.histories))
    assert sizes == [(101, 250), (125, 250), (9, 16), (7, 16)]


def test_a_population_sets_aside_what_it_does_not_use():
    draft = Draft(settings(noise="additive:T=2"))
    draft.choose("population", "genes")
    assert "noise" in draft.unused() and "--noise" not in draft.settings().command()
    draft.choose("population", "none")
    assert draft.settings().game.noise.T == 2


@pytest.mark.parametrize(
    "changes",
    [
        {"agents": "2e9"},
        {"memory": "40"},
        {"agents": "100001", "memory": "16"},
        {"agents": "9001", "memory": "13", "tables": "gaussian"},
    ],
)
def test_a_large_game_is_refused(changes):
    with pytest.raises(mgframe.InputError, match="too large to watch"):
        settings(**changes)


class FromFile(mgframe.Payoff):
    file: str = "given.txt"


def test_the_page_cannot_name_a_file():
    draft = Draft(settings(payoff=FromFile()))
    draft.set_parameter(FromFile, "file", "other.txt")
    assert draft.settings().game.payoff.file == "given.txt"
    with pytest.raises(mgframe.InputError, match="in the menu"):
        draft.choose("noise", "additive:T=1")


@pytest.mark.slow
def test_the_command_plays_the_game_on_show():
    shown = settings(histories=10, strategies=3, bias=-0.5, comfort=0.6, history="consistent-fake")
    frame = Player(shown).play(150)
    words = shlex.split(shown.command())[1:]
    printed = command("", *words, *["--burn-in", "0", "--steps", "150", "--samples", "1", "--json"])
    result = strict_json(printed.stdout)
    assert result["parameters"].items() >= shown.game.parameters.items()
    variance = 4 * frame.attendance[1].var() / 101
    assert result["observables"]["sigma2"]["mean"] == pytest.approx(variance, rel=0.01)


def test_a_frame_is_the_simulation():
    shown = settings(comfort=0.6, tables="biased:a=0.6")
    player = Player(shown)
    for steps in (1, 7, 992, 3000):
        frame = player.play(steps)
    simulation = mgframe.Simulation(shown.game, seed=1)
    at = frame.agents[0][:-1]
    block = simulation.advance(4000, snapshots=np.arange(4000))
    choices = np.where(block.q >= 0, 0, 1)
    entries = simulation.tables[np.arange(101), choices, block.histories[:, None]]
    assert frame.attendance[1].tolist() == (entries == 1).sum(axis=1)[-200:].tolist()
    assert frame.attendance[0][-1] == frame.steps == 4000
    assert frame.agents[1][:-1, [0, -1]] == pytest.approx(block.q[at][:, [0, 100]])
    # The variance starts at a mark, which is at most 5% before the middle.
    variances = [block.bids[start:].var() for start in range(1900, 2001)]
    assert np.abs(np.array(variances) - frame.sigma2[1][-1]).min() < 1e-12


def test_a_long_game_stays_small():
    frame = Player(settings()).play(1_000_000)
    assert max(len(pair[0]) for pair in (frame.attendance, frame.sigma2, frame.agents)) < 400


@pytest.mark.slow
def test_the_curve():
    game = settings(history="inconsistent-fake").game
    curve = Curve(game)
    curve.fill()
    assert curve.alpha_c == pytest.approx(0.3374, abs=1e-4)
    alphas, predicted = np.array(curve.predicted).T
    assert np.interp(2, alphas, predicted) == pytest.approx(0.554, abs=0.005)
    assert np.interp(1 / 8, alphas, predicted) == pytest.approx(2.10, abs=0.05)
    measured = dict(curve.measured)
    # Four samples of 101 agents have an error of about 0.015.
    assert measured[256 / 101] == pytest.approx(np.interp(256 / 101, alphas, predicted), abs=0.05)
    assert measured[4 / 101] > 3
    assert curve.serves(game.replace(memory=3)) and not curve.serves(game.replace(bias=1))


def test_a_game_without_a_theory_says_why():
    sigma2, remark = theory_of(settings(learning="dollar").game)
    assert sigma2 is None and remark.startswith("No theory: ") and "$-game" in remark


def test_the_box_shows_the_alpha_that_is_played():
    draft = Draft(settings())
    controls = Controls(draft, lambda refusal: controls.show_sizes(draft.settings().game))
    for name, typed, alpha in (("alpha", "4", "3.76"), ("histories", "16", "3.2")):
        controls.layout.select_one({"name": f"{name} box"}).value = typed
        assert controls.layout.select_one({"name": "alpha box"}).value == alpha


def test_a_bid_that_never_changes_has_no_volatility():
    player = Player(settings(comfort="0"))
    assert {player.play(5000).sigma2[1][-1] for _ in range(20)} == {0}


def test_groups_are_declined():
    done = command("live --no-browser --port 0 --group", "few agents=5", status=2)
    assert "mgframe trace" in done.stderr and done.stderr.count("\n") == 1


def test_outside_players_are_not_offered():
    assert "outside" not in offered("population")
    with pytest.raises(mgframe.InputError, match="outside players"):
        settings(population="outside")


def test_agents_who_keep_no_numbers_show_their_gains():
    class Buyers(mgframe.Population):
        def act(self, history, bids):
            bids[:] = 1

    steps, gains = Player(settings(agents=9, population=Buyers())).play(50).agents
    assert gains == pytest.approx(np.outer(-9 * steps, np.ones(7)))
