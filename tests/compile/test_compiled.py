"""`@mgframe.compiled` gives the numbers of the plain code, or one clear message.

Each class here takes seconds to compile, so a few of them carry many features.
"""

import copy
import math
import os
import pickle
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import mgframe
from mgframe._base.progress import activities_to
from mgframe._compile.marking import is_marked, running_as
from mgframe._simulation.heartbeat import listening

pytestmark = pytest.mark.slow
DECAY = 0.9


def squash(x):
    return x / (1 + abs(x))


@mgframe.compiled
class Busy(mgframe.Population):
    pull: float = 0.5
    mood: str = "calm"
    LIMIT = 3

    def start(self):
        self.count = self.total = self.measured = 0
        self.weight = self.rng.normal(size=(self.game.histories, self.game.agents))
        self.last = np.zeros(self.game.agents)
        self.diary = ["a list, which only plain methods use"]

    @property
    def scale(self):
        return math.sqrt(self.game.agents)

    @staticmethod
    def halve(x):
        return x / 2

    def bid_of(self, history, i, noise=1.0):
        return (
            squash(self.weight[history, i]) + noise * self.rng.normal() + self.halve(self.last[i])
        )

    def act(self, history, bids):
        for i in range(len(bids)):
            bids[i] = self.bid_of(history, i, noise=0.1) if self.mood == "calm" else math.nan

    def measure(self, step, half):
        self.measured += 1

    def learn(self, step):
        self.count += 1
        self.total += min(step.bid, self.LIMIT) * DECAY
        self.last = step.bids
        for i in range(self.game.agents):
            self.weight[step.history, i] -= self.pull * step.payoff / self.scale


@mgframe.compiled
class WithArrays(mgframe.Population):
    def start(self):
        self.weight = self.rng.normal(size=(self.game.agents, 2))

    def act(self, history, bids):
        bids[:] = self.weight[:, self.rng.integers(2)] / np.sum(self.weight * self.weight)
        bids += self.rng.choice([-1.0, 1.0], len(bids)) - self.weight[:, 0].mean()
        bids[0] = self.rng.choice(3, p=np.array([0.2, 0.3, 0.5])) + (bids > 0).sum()


@pytest.mark.parametrize("agents", [1, 7, 8, 127, 129, 1025, 20_001])
def test_sums_and_draws_are_those_of_numpy(agents):
    game = mgframe.Game(N=agents, M=2, population=WithArrays())
    plain, compiled = both(game, lambda simulation: simulation.advance(10).bids.tolist())
    assert plain == compiled


@mgframe.compiled
class Drawing(mgframe.Population):
    """Mixes the inline `random()` with draws that go through NumPy, some of half a word."""

    def start(self):
        self.same, self.other = self.rng, np.random.default_rng(1)

    def act(self, history, bids):
        rng = self.rng
        for i in range(len(bids)):
            bids[i] = rng.random() - self.same.random() + self.other.random()
            if bids[i] > 0.5:
                bids[i] += rng.integers(0, 9) + self.rng.random() * rng.standard_normal()
        bids[:2] += self.rng.random(2)


def test_inline_draws_are_the_generators_own():
    def play(simulation):
        first = simulation.advance(20).bids
        drawn = simulation.population.rng.random()
        twins = simulation, copy.copy(simulation), pickle.loads(pickle.dumps(simulation))
        second, *others = (twin.advance(20).bids.tolist() for twin in twins)
        assert others == [second, second]
        state = repr(simulation.population.rng.bit_generator.state)
        simulation.population.rng = np.random.default_rng(2)  # which is no SFC64
        return *first, drawn, *second, state, *simulation.advance(5).bids

    plain, compiled = both(mgframe.Game(N=9, M=2, population=Drawing()), play)
    assert plain == compiled


class Cubic(mgframe.Payoff):
    needs_memory = False

    def value(self, bids):
        return np.clip(bids, -1, 1) ** 3


class Contrary(mgframe.History):
    def next(self, history, bid):
        return self.push(history, -bid)


def both(game, play):
    with running_as("plain"):
        plain = play(mgframe.Simulation(game, seed=3))
    return plain, play(mgframe.Simulation(game, seed=3))


@pytest.mark.parametrize(
    "settings",
    [
        {"N": 7, "M": 2},
        {"N": 300, "P": 5, "payoff": "sign", "history": "inconsistent-fake"},
        {"N": 129, "M": 3, "payoff": Cubic(), "history": Contrary(), "external_bid": 0.3},
    ],
)
def test_a_population_gives_the_same_numbers(settings):
    def play(simulation):
        first = simulation.advance(20, external_bid=np.arange(20) / 7)
        simulation.population.count += 100
        second = pickle.loads(pickle.dumps(simulation)).advance(20)
        assert (second.bids == simulation.advance(20).bids).all()
        agents = simulation.population
        return *first.bids, *second.bids, *second.histories, agents.total, agents.count

    plain, compiled = both(mgframe.Game(population=Busy(), **settings), play)
    assert plain == compiled and compiled[-1] == 140 and compiled[-2] % 1


def test_a_class_is_compiled_once_and_says_so(monkeypatch):
    def announcements(**settings):
        said = []
        with activities_to(said.append):
            simulation = mgframe.Simulation(mgframe.Game(**settings))
            simulation.advance(2)
            simulation.advance(2)
        return said, simulation

    announcements(N=5, M=2, population=Busy())
    assert announcements(N=1, P=7, population=Busy(pull=2), payoff="sign")[0] == []
    # Compiled code holds the old value of a global, so it must not be used again.
    monkeypatch.setattr(sys.modules[__name__], "DECAY", 0.0)
    said, simulation = announcements(N=5, M=2, population=Busy())
    assert said == ["compiling population 'busy'"] and simulation.population.total == 0


def test_errors_in_a_compiled_step_name_their_cause():
    class Lost(mgframe.History):
        def next(self, history, bid):
            return 1 // 0

    class Broken(mgframe.Payoff):
        def value(self, bids):
            raise KeyError("no such bid")

    for settings, message in (
        ({"population": Busy(mood="wild")}, "population 'busy' made a bid that is NaN"),
        ({"population": Busy(), "history": Lost()}, "history 'lost' failed: ZeroDivisionError"),
        ({"population": Busy(), "payoff": Broken()}, "payoff 'broken' failed: KeyError"),
    ):
        with pytest.raises(mgframe.PluginError, match=message):
            mgframe.Simulation(mgframe.Game(N=3, M=2, **settings)).advance(2)


@mgframe.compiled
class Renewing(mgframe.Learning):
    needs_memory = False
    poison: float = 0.0

    def start(self):
        self.count = 0
        self.previous = np.zeros((self.game.agents, self.game.strategies))

    def update(self, valuations, step):
        self.count += 1
        change = (step.entries + 0.25 * self.previous) * step.payoff
        self.previous = step.entries
        valuations[0, step.played[0]] += self.rng.normal() + self.rng.uniform()
        if self.count % 5 == 0:
            step.replace_tables(1, np.sign(self.rng.normal((2, self.game.histories))))
        if self.count % 3:
            step.hold_noise()
        return valuations - change + (math.inf if self.poison else 0.0)


@pytest.mark.parametrize("settings", [{}, {"noise": "additive:T=3", "payoff": Cubic()}])
def test_a_learning_rule_gives_the_same_numbers(settings):
    def play(simulation):
        first = simulation.advance(40, field=0.01)
        second = copy.copy(simulation).advance(40)
        assert (second.bids == simulation.advance(40).bids).all()
        ends = *simulation.tables.flat, *simulation.valuations.flat, simulation.learning.count
        return *first.bids, *second.bids, *ends

    plain, compiled = both(mgframe.Game(N=33, M=3, learning=Renewing(), **settings), play)
    assert plain == compiled and compiled[-1] == 80


@pytest.mark.parametrize(
    "settings, message",
    [({"learning": Renewing(poison=1)}, "infinite"), ({"learning": Renewing(), "S": 3}, "shape")],
)
def test_errors_of_a_compiled_rule_name_it(settings, message):
    with pytest.raises(mgframe.PluginError, match=f"learning 'renewing' .*{message}"):
        mgframe.Simulation(mgframe.Game(N=3, M=2, **settings)).advance(10)


@mgframe.compiled
class Waiting(mgframe.Population):
    """A step waits for the answer of another thread, which needs the GIL to give it."""

    def start(self):
        self.signals = np.zeros(2, int)

    def act(self, history, bids):
        wait_for_answer(self.signals, self.rng)


@mgframe.compiled
class WaitingRule(mgframe.Learning):
    def start(self):
        self.signals = np.zeros(2, int)

    def update(self, valuations, step):
        wait_for_answer(self.signals, self.rng)
        return valuations


def wait_for_answer(signals, rng):
    signals[0] = 1
    for _ in range(2_000_000_000):
        if signals[1] or rng.normal() > 100:  # the draw keeps the compiler from reading only once
            break
    signals[0] = 2 if signals[1] else -1


@pytest.mark.parametrize("kind, component", [("population", Waiting), ("learning", WaitingRule)])
def test_the_gil_is_released_and_a_long_run_can_be_stopped(kind, component):
    simulation = mgframe.Simulation(mgframe.Game(N=3, M=2, **{kind: component()}))
    signals = getattr(simulation, kind).signals

    def answer():
        while not signals[0]:
            time.sleep(0.001)
        signals[1] = signals[0] == 1

    def interrupt(steps):
        if steps:
            raise KeyboardInterrupt

    said = []
    threading.Thread(target=answer, daemon=True).start()
    with activities_to(said.append):
        simulation.advance(1)
    assert said and signals[0] == 2
    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        simulation.advance(1_000_000)
    assert simulation.steps < 1000


@mgframe.compiled
class Listing(mgframe.Population):
    def start(self):
        self.seen = []

    def note(self, history):
        self.seen.append(history)

    def act(self, history, bids):
        self.note(history)


@mgframe.compiled
class Forgetting(mgframe.Population):
    def act(self, history, bids):
        self.last = history


@mgframe.compiled
class Retyping(mgframe.Population):
    def start(self):
        self.score = np.zeros(3, int)

    def act(self, history, bids):
        self.score = bids


@mgframe.compiled
class Importing(mgframe.Population):
    def act(self, history, bids):
        bids[0] = os.getpid()


@pytest.mark.parametrize(
    "cls, line, reason",
    [
        (Listing, "self.seen.append(history)", "self.seen is of type list"),
        (Forgetting, "self.last = history", "give it a first value in start"),
        (Retyping, "self.score = bids", "self.score starts as array(int64"),
        (Importing, "bids[0] = os.getpid()", "getpid"),
    ],
)
def test_code_that_cannot_be_compiled_gets_one_message(cls, line, reason):
    with pytest.raises(mgframe.PluginError) as caught:
        mgframe.Simulation(mgframe.Game(N=3, M=2, population=cls())).advance(1)
    first, source, why, cure = str(caught.value).splitlines()
    assert first.endswith("of test_compiled.py:") and source.strip() == line and reason in why
    assert "remove @mgframe.compiled" in cure


def test_a_rule_that_forgets_to_return_is_told_so():
    @mgframe.compiled
    class InPlace(mgframe.Learning):
        def update(self, valuations, step):
            valuations[0, 0] += 1

    with pytest.raises(mgframe.PluginError, match="end update with `return valuations`"):
        mgframe.Simulation(mgframe.Game(N=3, M=2, learning=InPlace())).advance(1)


def test_which_classes_are_compiled():
    class Stronger(Busy):
        pull: float = 1.0

    class Rewritten(Busy):
        def learn(self, step):
            super().learn(step)

    assert is_marked(Stronger) and not is_marked(Rewritten)
    with pytest.raises(mgframe.PluginError, match="remove it from Cubic"):
        mgframe.compiled(Cubic)


def test_numba_is_imported_only_to_compile_and_plain_code_stands_in():
    script = """
import sys, mgframe
mgframe.run(mgframe.Game(N=9, M=2), steps=10, burn_in=0, samples=1)
game = mgframe.Game(N=9, M=2, population="genes")
assert "numba" not in sys.modules
sys.modules["numba"] = None
mgframe.Simulation(game).advance(1)
print(mgframe.Simulation(game, seed=1).advance(20).bids.tolist())
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    with running_as("plain"):
        game = mgframe.Game(N=9, M=2, population="genes")
        assert done.stdout.strip() == str(
            mgframe.Simulation(game, seed=1).advance(20).bids.tolist()
        )
    assert done.stderr.count("Numba cannot be imported") == 1
