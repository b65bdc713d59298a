"""The contract check of populations, and of plugins that need other components."""

import numpy as np
import pytest
from support.commands import command

import mgframe
from mgframe.testing import check

pytestmark = pytest.mark.slow


class Drifting(mgframe.Population):
    def start(self):
        self.mood = self.rng.normal(size=self.game.agents)

    def act(self, history, bids):
        bids[:] = self.mood

    def learn(self, step):
        self.mood -= 0.1 * step.payoff / np.sqrt(len(self.mood)) + 0.01


class Unseeded(Drifting):
    def start(self):
        self.mood = np.random.normal(size=self.game.agents)


class Sliced(Drifting):
    def start(self):
        super().start()
        self.view = self.mood[:]

    def act(self, history, bids):
        bids[:] = self.view


class Wordy(Drifting):
    def result(self):
        return {"mood": "good"}


@mgframe.compiled
class Overrunning(mgframe.Population):
    def start(self):
        self.diary, self.day = np.zeros(50), 0

    def act(self, history, bids):
        self.diary[self.day] = bids[0] = history
        self.day += 1


@mgframe.compiled
class Overflowing(mgframe.Population):
    def start(self):
        self.small = np.full(1, 100, np.int8)

    def act(self, history, bids):
        bids[0] = self.small[0] + self.small[0]


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize(
    "plugin, breach",
    [
        (Unseeded, "same seed.*only from the rng"),
        (Sliced, "a copy must continue"),
        (Wordy, "a number"),
        (Overrunning, r"IndexError: index 50 is out of bounds.*test_population_contract.py, line"),
        (Overflowing, "A, is 200.0 compiled, but -56.0 in plain Python"),
    ],
)
def test_each_breach_is_caught(plugin, breach):
    with pytest.raises(AssertionError, match=breach):
        check(plugin, examples=10)


def test_the_check_takes_the_components_that_a_plugin_needs():
    class Mood(mgframe.Observable):
        def result(self):
            return self.window.population.mood.mean()

    with pytest.raises(AssertionError, match="mood"):
        check(Mood, examples=3)
    check(Mood, examples=3, population=Drifting())
    for settings, message in (({"histroy": "true"}, "'history'"), ({"payoff": "sing"}, "'sign'")):
        with pytest.raises(mgframe.InputError, match=f"Did you mean {message}"):
            check(Mood, **settings)


def test_the_command_takes_them_too(tmp_path):
    (tmp_path / "picky.py").write_text(
        "import mgframe\n"
        "class Picky(mgframe.Observable):\n"
        "    def result(self):\n"
        "        return self.window.game.learning.k\n"
        "@mgframe.hookimpl\n"
        "def mgframe_components():\n"
        "    return [Picky]\n"
    )
    line = "plugins check picky --plugin picky.py --learning impact:k=0.2 -N 5"
    assert "ok      observable picky" in command(line, cwd=tmp_path).stdout
