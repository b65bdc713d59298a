"""Changes that show in no plugin's own source must still make new points."""

import functools
import json
import subprocess
import sys
from importlib import import_module

import pytest

import mgframe
from mgframe._identity.provenance import origin_of
from mgframe._model.components.registry import registry

HELPERS = """
import enum, math, os, typing
class Side(enum.IntEnum):
    UP = 1
class Pair(typing.NamedTuple):
    first: int = 0
LOG = []
TOTAL = 0
P = 0.25
THIRD = 1 / math.sqrt(9)
FROM_OUTSIDE = float(os.environ.get("NO_SUCH_VARIABLE", 1))
CONFIG = {"p": 1}
CALLS, count, cache = [0], 0, {}
def f():
    global count
    count = count + 1
    CALLS[0] += 1
    cache[count] = 1
    return P
def set_p(p):
    global P
    P = p
"""
PLUGIN = """
import helpers_of_hidden as helpers, mgframe
class Reads(mgframe.Observable):
    scale = 1
    def result(self):
        helpers.LOG += [1]
        helpers.TOTAL += 1
        return self.scale * helpers.f() * helpers.FROM_OUTSIDE * helpers.CONFIG["p"]
@mgframe.hookimpl
def mgframe_components():
    return [Reads]
"""


def identity_in_cell(code):
    cell = {"__name__": "__main__", "mgframe": mgframe, "functools": functools}
    exec(code + "\nclass Mine(mgframe.Observable):\n def result(self): return f(1)", cell)
    return origin_of(cell["Mine"]()).identity


@pytest.mark.parametrize(
    "code",
    [
        "@functools.cache\ndef f(x): return {}",
        "@functools.lru_cache(4)\ndef f(x): return {}",
        "@functools.cache\ndef g(x): return {}\nf = functools.partial(g)",
        "@functools.singledispatch\ndef f(x): pass\n@f.register(int)\ndef _(x): return {}",
        "def f(x): return f.p\nf.p = {}",
    ],
)
def test_a_wrapped_function_counts(code):
    first, again, edited = (identity_in_cell(code.format(value)) for value in (1, 1, 2))
    assert first == again != edited


@pytest.mark.parametrize(
    "change",
    [
        "helpers.P = 0.5",
        "helpers.set_p(0.5)",
        "helpers.FROM_OUTSIDE = 2.0",
        "helpers.CONFIG['p'] = 2",
        "helpers.f = lambda: 0.5",
        "Reads.scale = 2",
    ],
)
def test_an_attribute_that_a_program_sets_counts(tmp_path, change):
    (tmp_path / "helpers_of_hidden.py").write_text(HELPERS)
    (tmp_path / "reads.py").write_text(PLUGIN)
    mgframe.load_plugin(tmp_path / "reads.py")
    reads = registry().find("observable", "reads")
    experiment = {"N": 5, "M": 2, "steps": 200, "burn_in": 0, "samples": 1, "observe": "reads"}

    def swept():
        return mgframe.sweep(experiment, out=tmp_path / "out", jobs=1)[0]["reads"].mean

    try:
        assert swept() == swept() == 0.25 and len(list(tmp_path.glob("out/points/*"))) == 1
        assert not origin_of(reads()).overrides
        exec(change, {"helpers": sys.modules["helpers_of_hidden"], "Reads": reads})
        with pytest.warns(UserWarning, match="1 stored points have other settings or code"):
            assert swept() == 0.5
    finally:
        registry()._forget(str(tmp_path / "reads.py"))


SCRIPT = """
import functools, sys, helpers_of_hidden as helpers, mgframe
helpers.P = float(sys.argv[1])
@functools.cache
def factor(): return 1
class Slow(mgframe.History):
    def next(self, history, bid): return 0
class Reads(mgframe.Observable):
    def result(self): return helpers.P * factor()
if __name__ == "__main__":
    experiment = dict(N=5, M=2, steps=200, burn_in=0, samples=2, history=Slow, observe=Reads)
    print(mgframe.sweep(experiment, out="out", jobs=int(sys.argv[2]))[0]["reads"].mean)
"""


@pytest.mark.slow
def test_it_reaches_worker_processes(tmp_path):
    (tmp_path / "helpers_of_hidden.py").write_text(HELPERS)
    (tmp_path / "script.py").write_text(SCRIPT)
    for value, jobs in ((0.25, 1), (0.5, 2)):
        line = [sys.executable, "script.py", str(value), str(jobs)]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert json.loads(done.stdout) == value and "module has changed" not in done.stderr


IMPORTED = """
import dataclasses, numpy as np, mgframe
BASE = 0.05
GAIN, step = 1.0, 1.0
LEVELS = np.linspace(1, 2, 3)
TABLE = np.zeros(2)
TABLE[0] = 1.0
CACHE = {}
@dataclasses.dataclass
class Settings:
    size: float = 1.0
SETTINGS = Settings()
class Base(mgframe.Population):
    inherited = 1.0
class Fading(Base):
    rate = 0.1
    twice = 2 * BASE
    reset = 1.0
    weights = np.ones(2)
    log, made = [], 0
    @classmethod
    def set_reset(cls, reset): cls.reset = reset
    def start(self):
        self.reset, self.weights = self.reset, self.weights.copy()
        self.log.append(1)
        type(self).made += 1
        CACHE[len(self.log)] = 1
    def act(self, history, bids):
        step = self.rate * self.twice * self.reset * self.weights[0] * self.inherited * self.later
        step *= GAIN * LEVELS[0] * TABLE[0] * SETTINGS.size * AFTER
        bids[0] = step
    def learn(self, step):
        self.rate *= 0.999
        self.weights[1] += 1
    def result(self): return {"left": self.rate}
Fading.later = 1.0
AFTER = GAIN / 1
"""


@pytest.fixture
def imported(tmp_path, monkeypatch):
    def anew():
        sys.modules.pop("fading_model", None)
        return import_module("fading_model")

    (tmp_path / "fading_model.py").write_text(IMPORTED)
    monkeypatch.syspath_prepend(tmp_path)
    yield anew
    del sys.modules["fading_model"]


def fade(module, out=None):
    game = mgframe.Game(N=3, M=1, population=module.Fading())
    return mgframe.run(game, burn_in=0, steps=100, samples=1, seed=1, jobs=1, out=out)


BEFORE_ANY_RUN = [
    "Fading.rate = 1",
    "Fading.twice = 1",
    "Fading.reset = 2.0",
    "Fading.set_reset(2.0)",
    "Fading.weights = np.full(2, 2.0)",
    "Fading.weights[0] = 2",
    "Fading.inherited = 2.0",
    "GAIN = 2.0",
    "step = 2.0",
    "LEVELS[0] = 2",
    "SETTINGS.size = 2.0",
]


@pytest.mark.parametrize(
    "change", [*BEFORE_ANY_RUN, "TABLE[0] = 2", "Fading.later = 2", "AFTER = 2"]
)
def test_a_value_that_differs_from_its_definition_counts(imported, change):
    def identity(module):
        return origin_of(module.Fading()).identity

    module = imported()
    usual = identity(module)
    fade(module)
    assert identity(module) == usual and not origin_of(module.Fading()).overrides
    exec(change, vars(module))
    assert (changed := identity(module)) != usual
    if change in BEFORE_ANY_RUN:
        exec(change, vars(module := imported()))
        assert identity(module) == changed


def test_a_class_attribute_that_each_sample_changes_makes_a_new_point(imported, tmp_path):
    module = imported()
    assert fade(module, tmp_path / "out")["left"].mean == pytest.approx(0.1 * 0.999**100)
    module.Fading.rate = 1
    assert fade(module, tmp_path / "out")["left"].mean == pytest.approx(0.999**100)
