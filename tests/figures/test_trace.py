"""The trajectory of one sample."""

import numpy as np
import pytest
from support.commands import command

import mgframe
from mgframe._figures.following import follow
from mgframe._figures.trace import trace

# Most of these traces are far too short to equilibrate.
pytestmark = pytest.mark.filterwarnings("ignore:.*(not equilibrated|locked on)")


class Spectators(mgframe.Learning):
    """Asks the tables for their groups, which following an agent must not disturb."""

    def update(self, valuations, step):
        learners = self.game.tables.groups(self.game)["long"]
        return valuations - 0.1 * step.entries * step.payoff * learners[:, None]


def followed(game, steps=400):
    return follow(game, steps, 1, 2, lambda fraction: None)


@pytest.mark.parametrize("rules", [{}, {"strategies": 3}, {"tables": "gaussian", "payoff": "sign"}])
def test_agents_against_a_plain_count(rules):
    game = mgframe.Game(agents=21, memory=4, **rules)
    simulation = mgframe.Simulation(game, seed=1, sample=2)
    block = simulation.advance(400, snapshots=np.arange(400))
    best = block.valuations.argmax(axis=2)
    own_bids = simulation.tables[np.arange(21), best, block.histories[:, None]]
    gains = np.cumsum(-own_bids * game.payoff.value(block.bids)[:, None], axis=0) * np.sqrt(21)
    trajectory = followed(game)
    assert trajectory.bids == pytest.approx(block.bids)
    looks = trajectory.looks
    assert looks.group_gains[1:, 0] == pytest.approx(gains.mean(axis=1), abs=1e-3)
    assert trajectory.frozen.any() and not trajectory.frozen.all()
    for gain, q, frozen in zip(
        looks.gains[1:].T, looks.states[:-1].T, trajectory.frozen, strict=True
    ):
        agent = np.abs(gains - gain[:, None]).max(axis=0).argmin()
        assert gain == pytest.approx(gains[:, agent], abs=1e-3)
        assert frozen == (np.ptp(best[200:, agent]) == 0)
        if game.strategies == 2:
            assert q == pytest.approx(block.q[:, agent])
        else:
            assert frozen <= (q[200:] >= 0).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        {"agents": 1, "memory": 1, "strategies": 1},
        {"agents": 20, "memory": 8, "noise": "additive:T=1", "history": "inconsistent-fake"},
        {"noise": "multiplicative:T=1", "learning": "batch", "history": "cycle"},
        {"learning": "dollar", "strategies": 4},
        {"memory": None, "histories": 10, "external_bid": 0.3},
        {"learning": "threshold:epsilon=0.1", "tables": "grand-canonical:producers=0.3"},
        {"learning": Spectators, "tables": "mixed-memory:m=1,fraction=0.5"},
    ],
    ids=str,
)
def test_every_game_is_the_sample_of_run(rules):
    game = mgframe.Game(**{"agents": 21, "memory": 3} | rules)
    figure = trace(game, steps=300, seed=1, sample=2)
    block = mgframe.Simulation(game, seed=1, sample=2).advance(300)
    assert list(figure.axes[1].lines[0].get_ydata()) == list(block.bids[-200:])
    bids, histories = block.bids[150:], block.histories[150:]
    for history, chance in figure.axes[5].lines[0].get_xydata():
        after = bids[histories == history]
        assert chance == pytest.approx(np.mean(after > 0) + np.mean(after == 0) / 2)
    density, edges, _ = figure.axes[2].patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(1)
    assert edges[0] < bids.min() and bids.max() < edges[-1]


def test_the_bid_and_the_gain_are_those_of_run():
    game = mgframe.Game(agents=21, memory=4)
    gain = mgframe.run(game, burn_in=0, steps=400, seed=1, samples=1, observe="gain")["gain"]
    whole, *_, gains, _ = trace(game, steps=400, seed=1).axes
    assert whole.get_title() == "Total bid"
    assert gains.lines[-1].get_ydata()[-1] == pytest.approx(400 * gain.mean)


class Steady(mgframe.Population):
    """Agent i always bids i, and sees no history."""

    ignores = ("history",)

    def act(self, history, bids):
        bids[:] = np.arange(len(bids))


def test_a_population_has_gains_and_no_valuations():
    game = mgframe.Game(agents=9, memory=2, population=Steady(), external_bid=-10)
    figure = trace(game, steps=50, seed=1)
    assert [panel.get_title() for panel in figure.axes][2:] == [
        "Distribution of the total bid",
        "Cumulative gains",
    ]
    bid = 36 / 3 - 10
    final = [line.get_ydata()[-1] for line in figure.axes[3].lines]
    assert final == pytest.approx([-50 * bid * own * np.sqrt(9) for own in (0, 4, 8, 4)])


def test_each_group_has_its_own_gain():
    groups = {
        "crowd": 20,
        "nobody": 0,
        "_steady": mgframe.Group(3, population=Steady()),
        "wide": mgframe.Group(5, strategies=3, memory=2),
    }
    game = mgframe.Game(memory=3, groups=groups)
    block = mgframe.Simulation(game, seed=1).advance(300)
    *_, leads, gains, _ = trace(game, steps=300, seed=1).axes
    assert {line.get_label() for line in leads.lines} == {"crowd", "wide"}
    assert [line.get_label().strip() for line in gains.lines] == ["crowd", "_steady", "wide"]
    # A group's share of A is the sum of its bids over √N.
    totals = -28 * block.bids @ block.group_bids[:, [0, 2, 3]]
    assert [line.get_ydata()[-1] for line in gains.lines] == pytest.approx(totals / [20, 3, 5])
    with pytest.raises(mgframe.InputError, match="group 'me' are outside players"):
        trace(
            mgframe.Game(
                memory=3, groups={"crowd": 9, "me": {"agents": 1, "population": "outside"}}
            )
        )


class Regulars(mgframe.Population):
    """Seven agents always go to the bar."""

    uses = ("comfort",)

    def act(self, history, bids):
        bids[:] = np.where(np.arange(len(bids)) < 7, 1, -1)


@pytest.mark.parametrize("comfort", [0.5, 0.6])
def test_a_bar_shows_heads_against_its_comfort_level(comfort):
    game = mgframe.Game(agents=20, memory=2, population=Regulars(), comfort=comfort)
    whole, close, *_ = trace(game, steps=50, seed=1).axes
    heads, level = (set(line.get_ydata()) for line in (close.lines[0], close.lines[-1]))
    assert (whole.get_title(), heads, level) == ("Attendance", {7}, {20 * comfort})


def test_an_external_bid_leaves_no_ripple_in_the_distribution():
    game = mgframe.Game(agents=25, memory=3, external_bid=0.123)
    _, edges, _ = trace(game, steps=300, seed=1).axes[2].patches[0].get_data()
    assert (edges - 0.123) * 5 / 2 == pytest.approx(np.round((edges - 0.123) * 5 / 2))


@pytest.mark.slow
def test_a_transient_is_warned_of(tmp_path):
    game = "-M 6 --history inconsistent-fake --tables grand-canonical:n_s=16,n_p=1 --seed 1"
    done = command(f"trace {game} --learning threshold:epsilon=0.01", cwd=tmp_path)
    assert done.stderr.count("not equilibrated") == 1
    assert "warning" not in command("trace -N 101 -M 6 --seed 1", cwd=tmp_path).stderr


def test_too_many_steps():
    with pytest.raises(mgframe.InputError, match="at most 20,000,000"):
        trace(steps=10**9)


@pytest.mark.slow
def test_the_command(tmp_path):
    done = command("trace -N 21 -M 3 --noise additive:T=1 --seed 7 --out a.svg", cwd=tmp_path)
    assert done.stdout == "a.svg\n"
    assert "sample 0 of seed 7" in (tmp_path / "a.svg").read_text()


def test_histories_that_nobody_sees_do_not_lengthen_a_trace():
    class Tossers(mgframe.Population):
        ignores = ("history",)

        def act(self, history, bids):
            bids[:] = self.rng.choice([-1, 1], len(bids))

    alone = mgframe.Game(agents=5, memory=6, population=Tossers())
    for game in (alone, alone.replace(groups={"few": 2, "many": 5})):
        last_steps = trace(game, seed=1).axes[1]
        assert last_steps.get_xlim()[1] == pytest.approx(4000, abs=20)
