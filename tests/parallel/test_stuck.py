"""Ctrl-C and SIGTERM end a run that is stuck in machine code."""

import signal
import subprocess
import sys

import pytest
from support.commands import COMMAND, wait_until

import mgframe

pytestmark = pytest.mark.slow

# Each is stuck for N = 13 alone, and first makes the file "stuck". C code that waits for a mutex
# that it holds itself stands in for an endless loop: it needs no compiler, and no core.
PLUGIN = """
import ctypes, threading, time, numpy as np, mgframe
def hang(library):
    open("stuck", "w").close()
    mutex = ctypes.create_string_buffer(256)
    for _ in range(2):
        library(None).pthread_mutex_lock(mutex)
class Holding(mgframe.Population):
    def act(self, history, bids):
        bids[:] = 1
        if len(bids) == 13:
            hang(ctypes.PyDLL)  # which keeps the GIL
class Waiting(mgframe.History):
    def next(self, history, bid):
        hang(ctypes.CDLL)
def tell(x):
    while not x[0]:
        time.sleep(0.05)
    open("stuck", "w").close()
@mgframe.compiled
class Endless(mgframe.Population):
    def start(self):
        self.x = np.zeros(1)
        threading.Thread(target=tell, args=[self.x], daemon=True).start()
    def act(self, history, bids):
        bids[:] = 1
        while len(bids) == 13 and self.x[0] >= 0:
            self.x[0] = self.rng.random()
@mgframe.hookimpl
def mgframe_components():
    return [Holding, Waiting, Endless]
"""
EXPERIMENT = """plugin = "mine.py"\npopulation = "{}"\nM = 2\nburn_in = 0\nsteps = 300\nseed = 1
cases = [{{N = 11, samples = 7}}, {{N = 13, samples = 9}}]"""


def stopped(home, arguments, stop, stored=0):
    (home / "mine.py").write_text(PLUGIN)
    process = subprocess.Popen(
        arguments,
        cwd=home,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: (home / "stuck").exists() or process.poll() is not None)
        wait_until(lambda: len(list(home.glob("*/points/*/sample-*.json"))) >= stored)
        process.send_signal(stop)
        return process.communicate(timeout=30)[1], process.returncode
    finally:
        process.kill()


@pytest.mark.parametrize(
    ("name", "jobs", "stop"),
    [("endless", 1, signal.SIGTERM), ("holding", 1, signal.SIGINT), ("holding", 2, signal.SIGINT)],
)
def test_a_sweep_ends_and_keeps_what_is_finished(tmp_path, name, jobs, stop):
    (tmp_path / "e.toml").write_text(EXPERIMENT.format(name))
    said, status = stopped(tmp_path, [COMMAND, "sweep", "e.toml", f"--jobs={jobs}"], stop, 7)
    assert status == 128 + stop
    warning, last = said.splitlines()[-2:]
    assert f"population '{name}' was still busy" in warning and last == "interrupted"
    assert [point.samples_done for point in mgframe.load(tmp_path / "e")] == [7, 0]


@pytest.mark.parametrize("line", ["run --samples 1", "trace", "plugins check holding"])
def test_every_command_names_the_plugin(tmp_path, line):
    game = "-N 13 -M 2 --plugin mine.py" + " --population holding" * ("check" not in line)
    said, status = stopped(tmp_path, [COMMAND, *line.split(), *game.split()], signal.SIGINT)
    assert status == 130 and "population 'holding' was still busy" in said


SCRIPT = """
import mgframe, mine
try:
    mgframe.run(mgframe.Game(N=13, M=2, {}), jobs=1, out={})
except KeyboardInterrupt:
    raise SystemExit(7)
"""


def test_a_program_gets_its_keyboard_interrupt(tmp_path):
    script = SCRIPT.format("history=mine.Waiting()", None)
    said, status = stopped(tmp_path, [sys.executable, "-c", script], signal.SIGINT)
    assert status == 7 and "history 'waiting' was still busy" in said


def test_a_program_ends_on_sigterm_though_checkpoints_hold_it_back(tmp_path):
    script = SCRIPT.format("population=mine.Holding()", "'out'")
    said, status = stopped(tmp_path, [sys.executable, "-c", script], signal.SIGTERM)
    assert status == 143 and "population 'holding' was still busy" in said
