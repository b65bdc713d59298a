"""Plugins from files, packages and notebooks, and the examples."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support.commands import ROOT, command, strict_json

import mgframe
import mgframe.testing
from mgframe._measure.kinds import KINDS

EXAMPLES = ROOT / "examples"
SMALL = "run -N 33 -M 6 --samples 2 --seed 1 --json"


def python(*arguments, cwd=None, path=""):
    env = {**os.environ, "PYTHONPATH": str(path)}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=cwd, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_logit_noise_gets_its_theory():
    mgframe.load_plugin(EXAMPLES / "logit_noise.py")
    mgframe.testing.check("logit", examples=10)
    result = mgframe.run(
        mgframe.Game(agents=257, memory=9, noise="logit:T=0.5"), samples=16, seed=1
    )
    assert abs(result["c"].mean - result.theory["c"]) < 4 * result["c"].error


def test_autocorrelation():
    mgframe.load_plugin(EXAMPLES / "autocorrelation.py")
    mgframe.testing.check("autocorrelation", examples=10)
    observe = ["autocorrelation:lags=3", "bids"]
    result = mgframe.run(mgframe.Game(agents=9, memory=2), steps=10**5, samples=1, observe=observe)
    (bids,) = result["bids"].samples
    expected = [1, *(bids[lag:] @ bids[:-lag] / (bids @ bids) for lag in (1, 2, 3))]
    np.testing.assert_allclose(result["autocorrelation"].mean, expected, atol=1e-12)


@pytest.mark.slow
def test_the_delayed_history_in_python_and_in_cython(tmp_path):
    mgframe.load_plugin(EXAMPLES / "delayed_history.py")
    block = mgframe.Simulation(mgframe.Game(agents=9, memory=3, history="delayed:delay=2")).advance(
        99
    )
    np.testing.assert_array_equal(block.histories[3:] & 1, block.bids[:-3] > 0)

    shutil.copytree(EXAMPLES / "cython_history", tmp_path, dirs_exist_ok=True)
    python("setup.py", "build_ext", "--inplace", cwd=tmp_path)
    line = f"{SMALL} -N 32 --jobs 2 --observe bids --history"
    native = command(f"{line} fast-delayed:delay=3 --plugin fast_delayed", cwd=tmp_path)
    plain = command(f"{line} delayed:delay=3 --plugin", EXAMPLES / "delayed_history.py")
    assert strict_json(native.stdout)["observables"] == strict_json(plain.stdout)["observables"]


@pytest.mark.slow
def test_parameters_are_listed_and_are_axes(tmp_path):
    listing = command("plugins --plugin", EXAMPLES / "delayed_history.py").stdout
    assert "the steps that news takes (int, from 0 to 1000, default 1)" in listing
    settings = {"agents": 9, "memory": 3, "samples": 1, "plugin": EXAMPLES / "delayed_history.py"}
    results = mgframe.sweep(
        settings | {"history": {"name": "delayed", "delay": [0, 4]}}, out=tmp_path
    )
    assert list(results.to_pandas()["history.delay"]) == [0, 4]


NOTEBOOK = """
import mgframe
SIGN = -1
class Contrary(mgframe.History):
    shift: float = 0.0
    def next(self, history, bid):
        return self.push(history, SIGN * bid + self.shift)
game = mgframe.Game(agents=33, memory=5, history=Contrary(shift=0.1))
one, two = (mgframe.run(game, samples=3, seed=1, jobs=jobs).to_dict() for jobs in (1, 2))
print(one == two, one["parameters"]["history"])
"""


@pytest.mark.slow
def test_an_instance_made_in_a_notebook_runs_on_two_jobs():
    assert python("-c", NOTEBOOK).split() == ["True", "contrary:shift=0.1"]


def install(folder, name, source):
    (folder / f"{name}.py").write_text(source)
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[mgframe]\n{name} = {name}\n")


def test_a_plugin_that_fails_to_import_stops_nothing(tmp_path):
    install(tmp_path, "rotten", "import no_such_thing")
    install(tmp_path, "chatty", "print('hello')\n" + (EXAMPLES / "logit_noise.py").read_text())
    done = command(f"{SMALL} --noise logit", env={"PYTHONPATH": str(tmp_path)})
    assert "'rotten'" in done.stderr and "no_such_thing" in done.stderr
    components = strict_json(done.stdout)["provenance"]["components"]
    assert components[1]["package"] == "chatty 1.0"


@pytest.mark.slow
def test_two_plugins_with_one_name(tmp_path):
    for name in ("first", "second"):
        install(tmp_path, name, (EXAMPLES / "logit_noise.py").read_text())
    both = {"PYTHONPATH": str(tmp_path)}
    message = command(f"{SMALL} --noise logit", env=both, status=2).stderr
    assert "first 1.0" in message and "second 1.0" in message
    command(SMALL, env=both)
    line = f"{SMALL} --plugin first.py --plugin second.py"
    assert "both first.py and second.py" in command(line, cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize(
    "source, cause",
    [
        ("x = 1", "mgframe_components"),
        ("def f(:", "SyntaxError"),
        ("raise SystemExit", "SystemExit"),
    ],
)
def test_a_broken_plugin_file(tmp_path, source, cause):
    (tmp_path / "broken.py").write_text(source)
    with pytest.raises(mgframe.InputError, match=cause):
        mgframe.load_plugin(tmp_path / "broken.py")


@pytest.mark.slow
def test_a_helper_file_is_part_of_a_plugin(tmp_path):
    source = (EXAMPLES / "logit_noise.py").read_text().replace("np.tanh", "helper.shape")
    (tmp_path / "mine.py").write_text(source.replace("import numpy as np", "import helper"))
    codes = set()
    for shape in ("from numpy import tanh as shape", "from scipy.special import erf as shape"):
        (tmp_path / "helper.py").write_text(shape)
        done = command(f"{SMALL} --noise logit --plugin", tmp_path / "mine.py")
        codes.add(strict_json(done.stdout)["provenance"]["components"][1]["code"])
    assert len(codes) == 2


@pytest.mark.slow
def test_a_crashing_worker_is_a_failure_not_a_hang(tmp_path):
    source = (EXAMPLES / "delayed_history.py").read_text()
    (tmp_path / "crash.py").write_text(
        source.replace("self.queue.append(bid)", "import os; os._exit(3)")
    )
    done = command(f"{SMALL} --jobs 2 --history delayed --plugin crash.py", cwd=tmp_path, status=1)
    assert "worker process" in done.stderr


@pytest.mark.slow
def test_every_scaffold_installs_and_passes_its_tests(tmp_path):
    kinds = {f"my-{kind}": f"--kind {kind}" for kind in KINDS}
    kinds["my-native"] = "--kind history --cython"
    for name, options in kinds.items():
        command(f"plugins new {name} {options}", cwd=tmp_path)
    assert "exists" in command("plugins new my-noise --kind noise", cwd=tmp_path, status=2).stderr
    site, folders = tmp_path / "site", [f"./{name}" for name in kinds]
    python("-m", "pip", "install", "--no-build-isolation", "--target", site, *folders, cwd=tmp_path)
    assert f"{2 * len(kinds)} passed" in python(
        "-m", "pytest", "-q", *folders, cwd=tmp_path, path=site
    )

    def run(options):
        return strict_json(command(f"{SMALL} {options}", env={"PYTHONPATH": str(site)}).stdout)

    plain, native = (run(f"--jobs 2 --history {name}") for name in ("my-history", "my-native"))
    assert plain["observables"] == native["observables"]
    assert run("-S 1 --closure my-theory")["theory"]["c"] == 1


def test_the_list_says_which_parameters_may_be_left_out():
    lines = {line.split()[0]: line for line in command("plugins").stdout.splitlines()}
    assert lines["n_s"].endswith("optional)") and lines["epsilon"].endswith("default 0.1)")
    assert lines["m"].endswith("required)") and "thermal or " in lines["form"]
