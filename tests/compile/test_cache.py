"""The cache on disk never gives another program's machine code, and its failures only cost time.

Compiling takes seconds. So most tests only ask which file a plugin would be loaded from.
"""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType, SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core.codegen import JITCPUCodegen
from numba.core.typing.templates import builtin_registry
from support.commands import COMMAND, ROOT, command, strict_json

import mgframe
from mgframe._compile import cache, cache_key, programs
from mgframe._compile.doubts import Doubt, Place
from mgframe._compile.marking import running_as

PLUGIN = """
import math, numba, numpy as np, mgframe
from helpers import far
import helpers
RATE, PAIR, TABLE, KIND = 0.5, (1, (2, 3)), np.arange(4.0).reshape(2, 2), np.float32
def enclosing(inner):
    return lambda: inner
enclosed = enclosing(1.0)
def near(x=1.0, *, y=2.0):
    return x + y + RATE
def taking(module):
    return module.HANDED
@mgframe.compiled
class Own(mgframe.Population):
    SHARED = 1.0
    def start(self): self.state = np.zeros(3)
    @property
    def size(self): return 1.0
    def act(self, history, bids):
        bids[0] = near() + far() + enclosed() + PAIR[1][0] + TABLE[0, 1] + KIND(math.pi)
        bids[1] = helpers.P + helpers.inner.Q + getattr(helpers, "NAMED") + taking(helpers)
        bids[2] = self.state[0] + self.SHARED + self.size + self.game.agents + (history in {1, 2})
        bids[2] += self.rng.random() + helpers.called()
"""
HELPERS = """
P = CALLED = NAMED = HANDED = FAR = 1.0
def far(): return FAR
def called(): return CALLED
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(programs, "_programs", {})
    monkeypatch.setattr(programs, "is_mgframe_edited", lambda: False)
    return tmp_path / "cache" / "mgframe"


def population(source=PLUGIN, then="", file="own.py"):
    helpers, scope = ModuleType("helpers"), {"__name__": "own"}
    helpers.inner = ModuleType("helpers.inner")
    helpers.__file__, helpers.inner.Q = "helpers.py", 1.0
    exec(HELPERS, vars(helpers))
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "helpers", helpers)
        exec(compile(source, file, "exec"), scope)
        exec(then, scope)
    return scope["Own"]()


class Asked(BaseException):
    pass


@pytest.fixture
def file_of(folder, monkeypatch):
    def stop(code, inputs, file):
        raise Asked(file)

    def file_of(*edit, then="", file="own.py", **settings):
        source = PLUGIN.replace(*edit) if edit else PLUGIN
        assert (source != PLUGIN) == bool(edit)
        game = {"N": 3, "M": 2, "population": population(source, then, file)} | settings
        with pytest.raises(Asked) as asked:
            mgframe.Simulation(mgframe.Game(**game)).advance(1)
        return asked.value.args[0]

    monkeypatch.setattr(programs, "_compile", stop)
    return file_of


def test_values_that_are_read_as_the_code_runs_share_one_entry(file_of, folder):
    assert file_of().parent == folder
    assert file_of() == file_of(N=9, M=5) == file_of("np.zeros(3)", "np.ones(7)")
    assert file_of() == file_of(then="Own.SHARED = 2.0; helpers.UNUSED = 1")


@pytest.mark.parametrize(
    "change",
    [
        "RATE = 0.25",
        "RATE = np.float32(0.5)",
        "PAIR = (1, (2.0, 3))",
        "TABLE[0, 1] = 7",
        "TABLE = TABLE.view(np.int64)",
        "TABLE = TABLE.reshape(1, 4)",
        "TABLE = np.asfortranarray(TABLE)",
        "KIND = np.float64",
        "KIND = math.sqrt",
        "enclosed = enclosing(2.0)",
        "near.__defaults__ = (3.0,)",
        "near.__kwdefaults__['y'] = 3.0",
        "near, far = far, near",
        "helpers.FAR = 2.0",
        "helpers.P = 2.0",
        "helpers.CALLED = 2.0",
        "helpers.called = helpers.far",
        "helpers.inner.Q = 2.0",
        "helpers.NAMED = 2.0",
        "helpers.HANDED = 2.0",
        "exec('def far(): return -FAR', vars(helpers)); far = helpers.far",
        "Own.size = property(lambda self: 2.0)",
        "Own.learn = lambda self, step: None",
        "Own.SHARED = 1",
        "Own.start = lambda self: vars(self).update(state=TABLE[0], rng=np.random.default_rng())",
        "Own.start = lambda self: setattr(self, 'state', np.zeros(3, np.float32))",
        "Own.start = lambda self: setattr(self, 'state', np.zeros(6)[::2])",
        "Own.start = lambda self: setattr(self, 'state', np.zeros((3, 1)))",
        "Own.start = lambda self: setattr(self, 'state', (0.0, 1.0))",
    ],
)
def test_each_thing_that_the_code_holds_is_in_its_key(file_of, change):
    assert file_of(then=change) not in (file_of(), None)


@pytest.mark.parametrize(
    "edit",
    [("x + y", "x - y"), ("{1, 2}", "{1, 3}"), ("        bids[1]", "\n        bids[1]")],
)
def test_the_code_and_its_lines_are_in_the_key(file_of, edit):
    assert len({file_of(*edit), file_of(), file_of(file="other.py")} - {None}) == 3


def test_the_checks_are_in_the_key(file_of):
    files = {file_of()}
    for pardons in ([], [(Doubt.DIVISION, Place("own.py", 3))], [(Doubt.OVERFLOW, Place("x", 3))]):
        with running_as("checked", frozenset(pardons)):
            files.add(file_of())
    assert len(files - {None}) == 4


@pytest.mark.parametrize(
    "owner, name, value",
    [
        (sys, "version", "3.99"),
        (np, "__version__", "9"),
        (numba, "__version__", "9"),
        (cache_key.llvmlite, "__version__", "9"),
        (JITCPUCodegen, "magic_tuple", lambda _: ("x86_64", "nehalem", "")),
        (numba.config, "BOUNDSCHECK", 1),
        (numba.config, "OPT", type(numba.config.OPT)(1)),
    ],
)
def test_the_tools_and_the_processor_are_in_the_key(file_of, monkeypatch, owner, name, value):
    before = file_of()
    monkeypatch.setattr(owner, name, value)
    assert file_of() not in (before, None)


@pytest.mark.parametrize(
    "change",
    [
        "far = numba.njit(far)",
        "helpers.P = numba.njit(far)",
        "far = numba.extending.register_jitable(far)",
        "import enum; RATE = enum.IntEnum('Rate', 'LOW').LOW",
        "import collections; PAIR = collections.namedtuple('Pair', 'a b')(1, (2, 3))",
        "helpers.__getattr__ = lambda name: 1.0",
        "import collections; Own.SHARED = collections.namedtuple('Pair', 'a b')(1, 2)",
    ],
)
def test_what_cannot_be_told_for_sure_is_not_cached(file_of, change):
    assert file_of(then=change) is None


def test_nothing_is_cached_once_someone_has_extended_numba(file_of, monkeypatch):
    lesson = SimpleNamespace(_overload_func=lambda: None)
    monkeypatch.setattr(builtin_registry, "functions", [*builtin_registry.functions, lesson])
    assert file_of() is None


def test_the_switch_and_folders_that_are_not_safe(file_of, folder, monkeypatch, tmp_path):
    monkeypatch.setenv("MGFRAME_CACHE", "0")
    assert file_of() is None and not folder.exists()
    monkeypatch.delenv("MGFRAME_CACHE")
    assert file_of() and folder.stat().st_mode & 0o777 == 0o700
    folder.chmod(0o777)
    assert file_of() is None
    monkeypatch.setenv("XDG_CACHE_HOME", __file__)
    assert file_of() is None
    monkeypatch.setenv("XDG_CACHE_HOME", "results")  # never a folder that the user merely works in
    monkeypatch.setenv("HOME", str(tmp_path))
    assert file_of().parent == tmp_path / ".cache" / "mgframe"


def test_damage_is_noticed(tmp_path):
    file = tmp_path / "entry"
    cache.write_entry(file, b"machine code")
    whole = file.read_bytes()
    assert cache.read_entry(file) == b"machine code"
    for damaged in (b"", whole[:-1], whole[:-1] + b"?", bytes(len(whole))):
        file.write_bytes(damaged)
        assert cache.read_entry(file) is None
    (tmp_path / "renamed").write_bytes(whole)
    assert cache.read_entry(tmp_path / "renamed") is None


def test_a_full_disk_raises_nothing_and_leaves_nothing(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    cache.write_entry(tmp_path / "entry", b"code")
    assert not list(tmp_path.iterdir())


def test_the_entries_that_were_used_longest_ago_make_room(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 3500)
    for age, name in enumerate("cba"):
        cache.write_entry(tmp_path / name, bytes(1000))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    cache.read_entry(tmp_path / "a")
    cache.write_entry(tmp_path / "d", bytes(1000))
    cache.write_entry(tmp_path / "huge", bytes(4000))
    assert sorted(os.listdir(tmp_path)) == ["a", "c", "d"]


def test_a_reader_sees_a_whole_entry_while_others_write_and_evict(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 250_000)

    def work(number):
        file, content = tmp_path / str(number % 3), bytes([number % 3]) * 100_000
        cache.write_entry(file, content)
        return cache.read_entry(file) in (content, None)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(work, range(200)))


BIG = """
import numpy as np, mgframe
RATE, TABLE = 1.0, np.ones(SIZE)
@mgframe.compiled
class Own(mgframe.Population):
    def act(self, history, bids): bids[0] = RATE * TABLE[history]
"""


def first_bid(simulation):
    return simulation.advance(1).bids[0]


@pytest.mark.slow
def test_code_that_points_to_a_large_array_is_not_stored(folder):
    game = mgframe.Game(N=1, M=2, population=population(BIG.replace("SIZE", "200_000")))
    assert first_bid(mgframe.Simulation(game)) == 1 and not list(folder.iterdir())


@pytest.mark.slow
def test_a_global_that_changes_before_the_first_step_spoils_no_entry(folder):
    own = population(BIG.replace("SIZE", "4"))
    game, scope = mgframe.Game(N=1, M=2, population=own), own.act.__globals__
    simulation = mgframe.Simulation(game)
    scope["RATE"] = 2.0
    first_bid(simulation)
    programs._programs.clear()
    assert first_bid(mgframe.Simulation(game)) == 2 and len(list(folder.iterdir())) == 1
    scope["RATE"] = 1.0
    assert first_bid(mgframe.Simulation(game)) == 1


STORED = """
import numpy as np, mgframe
import rates
@mgframe.compiled
class Own(mgframe.Population):
    over: int = 0
    def start(self): self.total, self.last = 0, np.zeros(3)
    def act(self, history, bids):
        bids[0] = self.rng.random() + self.last[2 + self.over]
        self.total, self.last = self.total + rates.rate(), -bids
    def result(self): return {"total": self.total, "size": len(self.last)}
@mgframe.hookimpl
def mgframe_components(): return [Own]
"""
RUN = "run -N 5 -M 2 --samples 2 --seed 1 --jobs 1 --burn-in 0 --steps 100 --plugin own.py --json"


@pytest.mark.slow
def test_processes_share_their_code_until_it_changes(folder, tmp_path):
    def run(population="own", **how):
        done = command(RUN, "--population", population, cwd=tmp_path, **how)
        return done.stderr if how else strict_json(done.stdout)["observables"]

    def entries():
        return {file.name: file.stat().st_ino for file in folder.iterdir()}

    (tmp_path / "own.py").write_text(STORED)
    (tmp_path / "rates.py").write_text("def rate(): return 0.5")
    line = [COMMAND, *RUN.split(), "--population", "own"]
    racing = [subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE) for _ in range(2)]
    compiled, other = (strict_json(one.communicate()[0])["observables"] for one in racing)
    stored = entries()
    assert compiled == other == run() and compiled["total"]["mean"] == 50
    assert "own.py, line 9" in run("own:over=1", status=1)
    assert stored and entries() == stored
    os.truncate(folder / min(stored), 5000)
    assert run() == compiled and entries().keys() == stored.keys() and entries() != stored
    (tmp_path / "rates.py").write_text("def rate(): return 1.5")
    assert run()["total"]["mean"] == 150


TWO_PLUGINS = """
import sys, mgframe
def playing(rate):
    @mgframe.compiled
    class Own(mgframe.Population):
        def act(self, history, bids): bids[0] = rate
    return mgframe.Simulation(mgframe.Game(N=1, M=2, population=Own())).advance(1).bids[0]
print(*[playing(float(rate)) for rate in sys.argv[1:]], "mgframe._compile.compiling" in sys.modules)
"""


def playing(*rates, cwd):
    line = [sys.executable, "-c", TWO_PLUGINS, *map(str, rates)]
    return subprocess.check_output(line, text=True, cwd=cwd).split()


@pytest.mark.slow
def test_namesakes_stay_apart_and_an_edit_to_mgframe_counts(folder, tmp_path):
    shutil.copytree(ROOT / "mgframe", tmp_path / "mgframe")
    time.sleep(0.1)  # nothing is stored by a process whose files may have changed under it
    assert playing(1, cwd=tmp_path) == ["1.0", "True"]
    assert playing(2, cwd=tmp_path) == ["2.0", "True"]
    assert playing(1, 2, cwd=tmp_path) == ["1.0", "2.0", "False"]
    edited = tmp_path / "mgframe" / "_compile" / "like_numpy.py"
    edited.write_text(edited.read_text().replace("result += x[i]", "result -= x[i]"))
    assert playing(1, cwd=tmp_path) == ["-1.0", "True"]


def test_an_edit_to_mgframe_under_a_running_process_is_noticed(tmp_path, monkeypatch):
    source = SimpleNamespace(folder=tmp_path, files={"new.py": b""})
    (tmp_path / "new.py").touch()
    monkeypatch.setattr(cache_key, "module_source", lambda _: source)
    assert cache_key.is_mgframe_edited()
