"""A sample that is stopped and continued gives exactly the numbers of an unbroken one."""

import array
import collections
import io
import json
import os
import random
import zipfile

import numpy as np
import pytest

import mgframe
from mgframe._base.errors import Cancelled
from mgframe._compile.marking import running_as
from mgframe._measure.checkpoint import saving as checkpoint
from mgframe._measure.checkpoint.data import NotData, Packed, Start, pack, unpack
from mgframe._measure.checkpoint.saving import Checkpoints
from mgframe._measure.plan import make_plan
from mgframe._measure.sample import measure
from mgframe._model.components.registry import registry
from mgframe._simulation import play
from mgframe._simulation.heartbeat import listening
from mgframe._store.folder import Folder
from mgframe._store.sample_file import read_sample, write_sample
from mgframe._sweep.experiment import Experiment
from mgframe._sweep.filling import Filling

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
Entry = collections.namedtuple("Entry", "bid history")


@pytest.fixture(autouse=True)
def short_pieces(monkeypatch):
    """Stops then fall inside blocks, whatever the speed of the machine."""
    monkeypatch.setattr(play, "FIRST_PACE", 37)
    monkeypatch.setattr(play, "next_pace", lambda *ignored: 37)


def plan_of(observe=(), steps=500, **game):
    return make_plan(mgframe.Game(**{"agents": 71, "memory": 4} | game), 200, steps, observe, 5)


def stopped_after(checkpoints, plan, steps, index=1):
    """The sample, or None if it was stopped."""
    reports = []

    def listen(count):
        reports.append(count)
        if sum(reports) >= steps:
            raise Cancelled

    try:
        with listening(listen):
            return checkpoints.measure(plan, index)
    except Cancelled:
        return None


def in_bits(folder, plan):
    """No attempt plays over 160 steps, so it ends only if each one goes on from the last."""
    checkpoints, rng = Checkpoints(folder, 1e9, "stamp"), random.Random(1)
    for attempt in range(plan.total_steps // 20):
        if sample := stopped_after(checkpoints, plan, rng.randint(80, 160)):
            assert attempt >= plan.total_steps // 200
            return sample
    raise AssertionError("it makes no progress")


def assert_same(sample, plan):
    np.testing.assert_equal(vars(sample), vars(measure(plan, 1)))


GAMES = [
    *({"history": h} for h in ("true", "consistent-fake:zeta=0.4", "inconsistent-fake:zeta=0.4")),
    {"history": "cycle", "learning": "batch", "noise": "additive:T=0.5"},
    {"noise": "additive:T=0.5", "spread": 1},
    {"noise": "multiplicative:T=1", "payoff": "sign", "bias": 0.3},
    {"strategies": 3, "learning": "impact:k=0.3"},
    {"strategies": 8},
    {"tables": "gaussian", "external_bid": 0.2},
    {"tables": "grand-canonical:producers=0.3", "learning": "threshold:epsilon=0.01"},
    {"memory": None, "histories": 10},
]


@pytest.mark.parametrize("game", GAMES, ids=str)
def test_games(tmp_path, game):
    plan = plan_of(**game)
    assert_same(in_bits(tmp_path, plan), plan)


@pytest.mark.slow
def test_a_mixed_market_with_its_accounts(tmp_path):
    groups = {
        "crowd": {"agents": 31, "noise": "additive:T=0.5"},
        "none": 0,
        "trend": {"agents": 6, "memory": 2, "strategies": 3, "learning": "majority:fraction=1"},
        "learners": {"agents": 4, "population": "q-learning"},
    }
    plan = plan_of(["per-agent", "attendance"], agents=None, groups=groups)
    assert_same(in_bits(tmp_path, plan), plan)


def built_ins():
    for entry in registry().entries():
        cls = entry.component
        if cls.name == "outside":  # a run cannot play it
            continue
        if cls.kind != "theory" and cls.__module__.startswith("mgframe_plugins"):
            yield pytest.param(cls, id=f"{cls.kind} {cls.name}", marks=pytest.mark.slow)


#: What a built-in needs besides its defaults. Any other required parameter is 0.3.
NEEDS = {
    "active": {"tables": "grand-canonical:producers=0.3"},
    "threshold": {"tables": "grand-canonical:producers=0.3"},
    "state": {"population": "genes"},
}
PARAMETERS = {
    "grand-canonical": {"producers": 0.3},
    "state": {"name": "state:name=gene"},
}


@pytest.mark.parametrize("cls", list(built_ins()))
def test_every_built_in(tmp_path, cls):
    required = {
        key: 3 if spec.type == "int" else 0.3
        for key, spec in cls._declared.items()
        if spec.default is None and spec.type != "str" and not spec.optional
    }
    spec = {"name": cls.name} | required | PARAMETERS.get(cls.name, {})
    given = {"observe": [spec]} if cls.kind == "observable" else {cls.kind: spec}
    plan = plan_of(steps=300, agents=21, **NEEDS.get(cls.name, {}) | given)
    with running_as("plain"):  # compiling takes seconds, so one class stands for all below
        assert_same(in_bits(tmp_path, plan), plan)


@mgframe.compiled
class Lookers(mgframe.Population):
    def start(self):
        self.table = self.rng.normal(size=(self.game.histories, self.game.agents))
        self.weight, self.squares = np.ones(self.game.agents), 0.0

    def act(self, history, bids):
        for i in range(len(bids)):
            bids[i] = self.weight[i] * self.table[history, i] + self.rng.random()

    def measure(self, step, half):
        self.squares += step.bid * (1 + half)

    def learn(self, step):
        for i in range(len(self.weight)):
            self.weight[i] -= 0.001 * step.bid * self.table[step.history, i]

    def result(self):
        return {"squares": self.squares}


@pytest.mark.slow
def test_a_compiled_population_without_its_tables(tmp_path):
    plan = plan_of("chi_R", population=Lookers(), memory=10)
    assert_same(in_bits(tmp_path, plan), plan)
    assert (tmp_path / "checkpoint-000001.zip").stat().st_size < 71 * 1024 * 8 / 10


class Remembering(mgframe.History):
    def start(self, history):
        self.past = collections.deque([0.0] * 3, maxlen=3)

    def next(self, history, bid):
        self.past.append(bid + self.rng.normal())
        return self.push(history, self.past[0])


class Renewing(mgframe.Learning):
    def start(self):
        self.count, self.both = 0, np.zeros((2, self.game.agents))
        self.second = self.both[1]

    def update(self, valuations, step):
        self.count += 1
        self.second += step.entries[:, 0]
        if self.count % 90 == 0:
            step.replace_tables(3, np.sign(self.rng.normal((2, self.game.histories))))
        return valuations - step.entries * step.payoff + 1e-3 * self.both.T


class Curious(mgframe.Observable):
    """It holds on to the played rule and the window's counts, and changes itself in `result`."""

    replays = 2

    def start(self):
        self.rule, self.visits = self.window.learning, self.window.visits
        self.log, self.total = [], 0.0

    def add(self, block):
        self.log.append(Entry(block.bids.sum(), block.histories[-1]))

    def result(self):
        self.total += sum(entry.bid for entry in self.log)
        twins = self.window.replay(field=0.01), self.window.replay(external_bid=0.1)
        for one, other in zip(*twins, strict=True):
            self.total += one.bids @ other.bids + one.q.sum()
        past = self.window.game.history.past[-1]
        return {"n": self.rule.count, "seen": self.visits.sum(), "sum": self.total, "past": past}


def test_plugins_in_python_and_their_twin_runs(tmp_path):
    plan = plan_of([Curious(), "chi"], history=Remembering(), learning=Renewing())
    sample = in_bits(tmp_path, plan)
    assert_same(sample, plan)
    assert (sample.values["n"], sample.values["seen"]) == (700, 500)


def test_twin_runs_that_are_too_long_to_keep_are_repeated(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "MOST_BLOCK_BYTES", 100)
    plan = plan_of(Curious(), history=Remembering(), learning=Renewing())
    checkpoints = Checkpoints(tmp_path, 1e9, "stamp")
    with pytest.warns(UserWarning, match="use window.replay_map"):
        assert stopped_after(checkpoints, plan, 1900) is None
    assert_same(checkpoints.measure(plan, 1), plan)


class Closed(mgframe.Observable):
    def start(self):
        self.numbers = (n for n in range(10))

    def result(self):
        return next(self.numbers)


def test_state_that_is_not_data_gets_one_line(tmp_path):
    experiment = {"N": 9, "M": 2, "steps": 300, "burn_in": 0, "samples": 3, "observe": Closed}
    with pytest.warns(UserWarning, match="'closed' cannot be checkpointed.*generator") as said:
        (result,) = mgframe.sweep(experiment, out=tmp_path, jobs=1, checkpoint=1e-9)
    assert len(said) == 1 and result.samples_done == 3


def rewritten(content, change):
    new = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(new, "w") as archive:
        for name in old.namelist():
            archive.writestr(name, change(old.read(name)))
    return new.getvalue()


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


VERSION = mgframe.__version__.encode()
HARMS = {
    "empty": (lambda content: b"", "damaged"),
    "cut": (lambda content: content[:-200], "damaged"),
    "bit": (flipped, "damaged"),
    "class": (
        lambda c: rewritten(c, lambda b: b.replace(b'"HistoryProcess"', b'"Popen"')),
        "damaged",
    ),
    "block": (lambda c: rewritten(c, lambda b: b.replace(b'"histories"', b'"other"')), "damaged"),
    "version": (lambda c: rewritten(c, lambda b: b.replace(VERSION, b"9.9")), "version.*9.9"),
    "point": (lambda c: rewritten(c, lambda b: b.replace(b'p": "stamp', b'p": "x')), "another"),
}


@pytest.mark.parametrize("harm", HARMS)
def test_a_bad_checkpoint_costs_only_the_progress(tmp_path, harm):
    plan, checkpoints, (change, words) = plan_of(), Checkpoints(tmp_path, 1e9, "stamp"), HARMS[harm]
    stopped_after(checkpoints, plan, 400)
    checkpoints.path(1).write_bytes(change(checkpoints.path(1).read_bytes()))
    with pytest.warns(UserWarning, match=f"{words}.*sample 1 starts again"):
        assert_same(checkpoints.measure(plan, 1), plan)


def test_0_saves_nothing_but_continues_what_was_saved(tmp_path):
    plan, never = plan_of(), Checkpoints(tmp_path, 0, "stamp")

    def stop(steps):
        if steps:
            raise Cancelled

    with pytest.raises(Cancelled), listening(stop):
        never.measure(plan, 1)
    assert not list(tmp_path.iterdir())
    stopped_after(Checkpoints(tmp_path, 1e9, "stamp"), plan, 400)
    reports = []
    with listening(reports.append):
        sample = never.measure(plan, 1)
    assert_same(sample, plan)
    assert sum(reports) <= plan.total_steps - 400


def test_the_progress_starts_from_the_checkpoints_and_never_leaps(tmp_path):
    """A leap would be taken for speed, and the time left would be far too short."""
    experiment = {"N": 9, "M": 2, "burn_in": 1000, "steps": 1000, "samples": 2, "observe": "chi"}
    points = Experiment(experiment, None).points(1)
    filling = Filling(Folder(tmp_path), points, None, 0.001)
    filling.enrol()
    (sample_set,) = filling.sample_sets
    for index in range(2):
        assert stopped_after(sample_set.checkpoints, sample_set.plan, 4500, index) is None
    reports = []
    Filling(Folder(tmp_path), points, None, 300).run(1, None, reports.append, False)
    assert reports[0] == pytest.approx(0.75, abs=0.02) and reports[-1] == pytest.approx(1)
    assert np.diff(reports).max() < 0.01


def test_a_sample_is_on_the_disk_before_its_checkpoint_goes(tmp_path, monkeypatch):
    experiment = {"N": 9, "M": 2, "burn_in": 0, "steps": 5000, "samples": 2, "observe": "bids"}
    points = Experiment(experiment, None).points(1)
    filling = Filling(Folder(tmp_path), points, None, 0.001)
    filling.enrol()
    (sample_set,) = filling.sample_sets
    assert stopped_after(sample_set.checkpoints, sample_set.plan, 2000, 1) is None
    saved, synced = sample_set.checkpoints.path(1), set()
    monkeypatch.setattr(
        os, "fsync", lambda file: saved.exists() and synced.add(os.fstat(file).st_ino)
    )
    Filling(Folder(tmp_path), points, None, 300).run(1, None, lambda _: None, False)
    needed = [saved.parent, *saved.parent.glob("sample-000001.*")]
    assert len(needed) > 2 and {path.stat().st_ino for path in needed} <= synced
    assert not saved.exists() and (saved.parent / "sample-000000.json").stat().st_ino not in synced


def test_containers_come_back_as_they_were():
    grid = np.arange(24.0).reshape(4, 6)
    loop = [np.float32(0.1), 2**80, float("inf"), 1j, b"\0", {(1, 2): {3}}, np.empty((0, 2))]
    loop.append(loop)
    rng, old_rng = np.random.default_rng(1), np.random.RandomState(2)
    counts = collections.defaultdict(list, a=[1]), collections.Counter("aab"), array.array("d", [1])
    state = [grid, grid[::-1, 2], np.asfortranarray(grid), loop, rng, old_rng, counts]
    start = Start({}, lambda cls: False)
    again = unpack(pack(state, start), start, {})
    again[0] += 1
    assert again[1].tolist() == [21, 15, 9, 3] and again[2].flags.f_contiguous
    assert again[3][-1] is again[3] and repr(again[3]) == repr(loop)
    assert (again[4].random(), again[5].rand()) == (rng.random(), old_rng.rand())
    assert repr(again[6]) == repr(counts)


def test_only_data_is_saved_and_nothing_is_called():
    start = Start({}, lambda cls: False)
    for thing in (lambda: 0, print, np.array([None]), io.StringIO()):
        with pytest.raises(NotData):
            pack([thing], start)
    for callee in (["known", "eval"], ["known", "os.system"], "eval"):
        call = ["call", 0, callee, ["tuple", "1"], None, ["tuple"], ["tuple"]]
        text = json.dumps({"memory": [], "arrays": [], "state": call}).encode()
        with pytest.raises((KeyError, ValueError)):
            unpack(Packed(text, b""), start, {})


class InOrder(mgframe.Population):
    def start(self):
        self.awake, self.friends = set(range(71)), [set() for _ in range(71)]

    def visitors(self):
        return sorted(self.awake)

    def act(self, history, bids):
        for i in self.visitors():
            bids[i] = self.rng.normal() + len(self.friends[i])

    def learn(self, step):
        agent = int(self.rng.integers(71))
        self.friends[agent].add(step.history)
        self.awake ^= {agent}


def as_they_come(population):
    return list(population.awake)


class InAnyOrder(InOrder):
    def visitors(self):
        return as_they_come(self)


def test_a_set_that_is_sorted_continues_exactly_and_quietly(tmp_path):
    plan = plan_of(population=InOrder())
    assert_same(in_bits(tmp_path, plan), plan)


def test_the_order_of_a_set_is_not_promised(tmp_path):
    plan = plan_of(population=InAnyOrder())
    assert not Checkpoints(tmp_path, 1e9, "stamp").measure(plan, 1).warnings
    write_sample(tmp_path, in_bits(tmp_path, plan), "")
    (warning,) = read_sample(tmp_path, 1).warnings
    assert "population 'in-any-order' keeps the set 'awake'" in warning and "sorted" in warning
