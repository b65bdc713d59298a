"""A slip in someone's own plugin gives a message, and never just a number.

Each class takes seconds to compile, so a parameter chooses among its slips.
"""

import json
import math

import numba
import numpy as np
import pytest
from support.commands import command

import mgframe
from mgframe._base.errors import Fault
from mgframe._compile.marking import running_as
from mgframe._measure.checks.differences import beyond_round_off, unequal
from mgframe._measure.checks.trials import try_plugins
from mgframe._measure.plan import make_plan
from mgframe.testing import check

pytestmark = pytest.mark.slow


def trial(plugin, burn_in=5000, **sizes):
    game = mgframe.Game(**{"N": 11, "M": 2, plugin.kind: plugin} | sizes)
    return try_plugins(make_plan(game, burn_in, 1000, seed=1)).warnings


@numba.njit
def next_to(values, i):
    return values[i + 1]


@numba.njit("f8(i8)")
def mixed(number):
    """It overflows on purpose, and just as much when plain code calls it."""
    return number * 6364136223846793005


@mgframe.compiled
class Slipping(mgframe.Population):
    slip: int = 0
    at: int = 1

    def start(self):
        self.side, self.day, self.zero, self.x = np.ones((3, self.game.agents)), 0, 0, 0.0
        self.ints, self.small = np.arange(5), np.full(1, 127, np.int8)

    def act(self, history, bids):
        for i in range(len(bids)):
            bids[i] = self.side[0, i + (self.slip == 1)] * (-1 if self.slip == 2 else 1)
        if self.slip == 2:
            self.side[history, 0] = 1  # the game stays on history 0, unless it starts on 3

    def measure(self, step, half):
        if self.slip == 3:
            self.side[3 * half, 0] = 1
        if self.slip == 4:
            self.x = 1 / (self.day // self.at)

    def learn(self, step):
        self.day += 1
        if self.day < self.at:
            return
        if self.slip == 5:
            self.ints[0] = 5 // self.zero
        if self.slip == 6:
            self.x = 5.0 / self.x
        if self.slip == 7:
            self.x = math.log(self.x)
        if self.slip == 8:
            self.x = 2**-self.day
        if self.slip == 9:
            self.ints[1:] += self.ints[:-1]
        if self.slip == 10:
            self.x = (self.day + 1) << 62
        if self.slip == 11:
            self.small[0] += 1
        if self.slip == 12:
            self.ints[0] += 0.5
        if self.slip == 13:
            self.x = int(1e19 * self.day)
        if self.slip == 14:
            self.ints[1] = 0.9 * self.ints[1] + 1
        if self.slip == 15:
            self.x = next_to(self.ints, 4)
        if self.slip == 16 and self.day > 10**9:
            unset = 1.0
        if self.slip == 16:
            self.x = unset
        self.ints[4] = 4 * self.rng.random()  # which is meant to be cut off
        if self.slip == 17:
            self.x = mixed(self.day)
        self.side[:, 1] += self.side[:, 0]


@pytest.mark.parametrize(
    "slip, at, error",
    [
        (1, 1, r"index 11 is out of bounds.*line \d+: `bids\[i\] ="),
        (2, 1, r"index 3 is out of bounds.*`self.side\[history, 0\]"),
        (3, 1, r"index 3 is out of bounds.*`self.side\[3 \* half"),
        (5, 1, "ZeroDivisionError: integer division.*5 // self.zero"),
        (5, 2500, "ZeroDivisionError: integer division.*5 // self.zero"),
        (6, 2500, "ZeroDivisionError: float division.*5.0 / self.x"),
        (7, 2500, "ValueError.*math.log"),
        (15, 2500, r"IndexError.*`return values\[i \+ 1\]`"),
        (16, 1, "UnboundLocalError.*self.x = unset"),
    ],
)
def test_an_error_of_plain_code_is_raised_with_its_line(slip, at, error):
    with pytest.raises(Fault, match=f"population 'slipping' failed: .*{error}"):
        trial(Slipping(slip=slip, at=at))


def test_an_error_is_not_made_up_by_measuring_too_early():
    assert trial(Slipping(slip=4, at=200_000), burn_in=200_000) == []
    with pytest.raises(Fault, match="ZeroDivisionError"):
        trial(Slipping(slip=4, at=200_000), burn_in=199_000)


@pytest.mark.parametrize(
    "slip, error",
    [
        (1, "IndexError"),
        (5, "integer is divided by zero"),
        (6, "number is divided by zero"),
        (7, "no finite value"),
        (8, "negative power"),
        (9, "another part of itself"),
        (10, "outgrows"),
        (11, "outgrows"),
        (12, "a fraction is stored"),
        (13, "outgrows"),
        (14, "a fraction is stored"),
    ],
)
def test_the_checks_can_stay_on(monkeypatch, slip, error):
    monkeypatch.setenv("MGFRAME_CHECKS", "1")
    mgframe.Simulation(mgframe.Game(N=3, M=2, population=Slipping())).advance(10)
    game = mgframe.Game(N=3, M=2, population=Slipping(slip=slip, at=10**6))
    with pytest.raises(mgframe.PluginError, match=rf"{error}.*\(test_trials.py, line \d+\)"):
        mgframe.Simulation(game).advance(10**6)


@mgframe.compiled
class Doubling(mgframe.Population):
    """With a mask, the bits that compiled code loses do not matter."""

    mask: int = -1

    def start(self):
        self.count = 1

    def act(self, history, bids):
        self.count = (self.count * 3) & self.mask
        bids[0] = (self.count / 7) ** 3 + math.gamma(1 + self.rng.random())


def test_a_difference_names_the_attribute_the_step_and_the_line():
    (warning,) = trial(Doubling())
    assert f"in step 40, self.count is {3**40 - 2**64} compiled, but {3**40} in plain" in warning
    assert "`self.count = (self.count * 3) & self.mask`" in warning
    with pytest.raises(AssertionError, match=r"self.count is(.|\n)*Game\(agents=1, memory=1, pop"):
        check(Doubling(), examples=5)


def test_harmless_overflow_and_last_digits_give_no_warning():
    assert trial(Doubling(mask=2**63 - 1)) == []
    assert trial(Slipping(slip=17)) == []


@mgframe.compiled
class Halving(mgframe.Learning):
    def update(self, valuations, step):
        valuations[0, 0] += 2**-self.game.memory
        return valuations


def test_a_learning_rule_is_compared_too():
    (warning,) = trial(Halving(), M=3)
    assert "valuations[0, 0] is 0.0 compiled, but 0.0625 in plain" in warning
    assert "2.0**-n" in warning


def test_each_group_of_a_market_is_tried():
    def among_others(**own):
        groups = {"crowd": 5, "genes": mgframe.Group(3, population="genes")}
        game = mgframe.Game(M=3, groups=groups | {"own": mgframe.Group(11, **own)})
        return try_plugins(make_plan(game, 100, 100, seed=1)).warnings

    assert among_others(population=Slipping(), memory=1) == []
    assert "self.x is 0.0 compiled, but 0.5" in among_others(population=Slipping(slip=8))[0]
    assert "valuations[0, 0] is 0.0 compiled" in among_others(learning=Halving())[0]
    with pytest.raises(Fault, match="index 11 is out of bounds"):
        among_others(population=Slipping(slip=1))
    with pytest.raises(Fault, match="only renames"):
        among_others(population=acting("bids = self.side"))


@pytest.mark.parametrize(
    "compiled, plain, is_beyond",
    [
        (0.1 + 0.2, 0.3, False),
        (0.1 + 0.2 - 0.3, 0.0, False),
        (math.nan, math.nan, False),
        (np.float32(0.1), 0.1, False),
        (1 + 1e-7, 1.0, True),
        (0.0, 2**-30, True),
        (math.nan, 1.0, True),
        (2**60, 2**60 + 1, True),
    ],
)
def test_what_counts_as_round_off(compiled, plain, is_beyond):
    both = {"x": np.asarray(compiled)}, {"x": np.asarray(plain)}
    assert bool(beyond_round_off(*both, unequal(*both))) == is_beyond


def acting(body, more=""):
    scope = {"np": np, "mgframe": mgframe, "__name__": __name__}
    start = "def start(self): self.side = np.ones(self.game.agents)"
    exec(
        f"class Own(mgframe.Population):\n {start}\n def act(self, h, bids):\n  {body}\n {more}",
        scope,
    )
    return scope["Own"]()


@pytest.mark.parametrize(
    "body, more",
    [
        ("bids = self.side", ""),
        ("bids = bids + self.side", ""),
        ("return self.side", ""),
        ("return 1", ""),
        ("if h % 2: bids = -self.side\n  else: bids[:] = self.side", ""),
        ("self.fill(bids)", "def fill(self, out): out = self.side"),
    ],
)
def test_bids_that_never_arrive_are_an_error(body, more):
    with pytest.raises(Fault, match=r"`bids\[:\] = \.\.\.`"):
        trial(acting(body, more))


@pytest.mark.parametrize(
    "body, more, kind",
    [
        ("self.bids = self.side", "", "lost-bids"),
        ("for bid in bids: bid = 1", "", "lost-bids"),
        ("bids[:] = 1; bids = 2 * bids", "", "lost-bids"),
        ("bids[:] = 1", "def update(self, step): pass", "misnamed-method"),
        ("bids[:] = 1", "def lern(self, step): pass", "misnamed-method"),
        ("bids[:] = 1", "def react(self, now): self.last = now.payoff", "misnamed-method"),
        ("bids[:] = 1", "def results(self): return {}", "misnamed-method"),
        ("bids[:] = 1", "def update(self, step): pass\n def learn(s, x): s.update(x)", None),
        ("bids[:] = 1", "def update(self, step): pass\n learn = update", None),
        ("bids[:] = 1", "def wealth(self, agent): return self.side[agent]", None),
        ("bids += self.side; return bids", "", None),
        ("bids[:] = -2; bids = abs(bids); self.volume = bids.sum()", "", None),
        ("if h > 9: bids[0] = 1", "", None),
        ("pass", "", None),
    ],
)
def test_other_slips_are_warned_of_and_their_look_alikes_are_not(body, more, kind):
    assert [warning.kind for warning in trial(acting(body, more))] == [kind] * bool(kind)


FIXED_SIZE = """
import numpy as np, mgframe
@mgframe.compiled
class Fixed(mgframe.Population):
    def start(self): self.side = np.ones(4)
    def act(self, history, bids): bids[0] = self.side[history] * (self.rng.random() - 0.5)
    def update(self, step): pass
@mgframe.hookimpl
def mgframe_components(): return [Fixed]
"""


def test_a_sweep_tries_each_game_and_stores_no_sample_of_one_that_fails(tmp_path):
    (tmp_path / "fixed.py").write_text(FIXED_SIZE)
    settings = 'N = 11\nM = [2, 3]\npopulation = "fixed"\nsamples = 2\nsteps = 100\nburn_in = 0'
    (tmp_path / "two.toml").write_text(settings)
    line = "sweep two.toml --plugin fixed.py --out out --jobs 2 --json"
    done = command(line, cwd=tmp_path, status=1)
    assert "out of bounds" in done.stderr and "fixed.py, line 6" in done.stderr
    assert "meant to be learn" in str(json.loads(done.stdout)["points"][0]["warnings"])
    fitting, overrunning = mgframe.load(tmp_path / "out")
    assert (fitting.samples_done, overrunning.samples_done) == (2, 0)


def test_run_gives_the_warnings_and_the_errors():
    game = mgframe.Game(N=3, M=2, population=Slipping(slip=3))
    with running_as("fast"), pytest.raises(mgframe.PluginError, match="IndexError"):
        mgframe.run(game, samples=1)
    game = game.replace(population=acting("bids[:] = 1", "def update(self, step): pass"))
    result = mgframe.run(game, samples=1, burn_in=0, steps=10, jobs=1)
    assert any("If it is meant to be learn" in warning for warning in result.warnings)
