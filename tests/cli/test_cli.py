"""The installed command: its output, its refusals and Ctrl-C."""

import os
import resource
import signal
import subprocess
import sys

import pytest
from support.commands import COMMAND, command, strict_json

import mgframe
from mgframe._simulation.kernels import KERNELS, available_kernels

SMALL = "run -N 65 -M 7 --samples 3 --seed 1"


@pytest.mark.slow
def test_the_table():
    done = command(SMALL)
    expected = mgframe.run(mgframe.Game(agents=65, memory=7), samples=3, seed=1)
    row = next(line for line in done.stdout.splitlines() if line.startswith("phi"))
    *words, mean, error, theory, difference = row.split()
    assert words == ["phi", "frozen", "fraction"]
    assert f"{mean} ± {error}" == str(expected["phi"])
    assert float(theory) == pytest.approx(expected.theory["phi"], abs=float(error))
    assert float(difference) == pytest.approx(float(mean) - float(theory), abs=float(error))
    assert not done.stderr


@pytest.mark.slow
def test_json_is_the_python_result(kernel):
    line = f"{SMALL} --steps 3e2P --burn-in 1e3 --observe BIDS --history Consistent_Fake --json"
    document = strict_json(command(line).stdout)
    game = mgframe.Game(agents=65, memory=7, history="consistent-fake")
    expected = mgframe.run(game, samples=3, seed=1, steps=38400, burn_in=1000, observe="bids")
    assert document == expected.to_dict()
    assert document["kernel"] == kernel


def test_json_has_null_for_what_is_unknown():
    done = command("run -N 99 -M 1 --samples 1 --steps 2 --json")
    document = strict_json(done.stdout)
    assert document["observables"]["c"]["error"] is None
    assert document["observables"]["mu3"]["mean"] is None
    assert document["theory"]["chi"] is None
    assert all(warning in done.stderr for warning in document["warnings"])


@pytest.mark.slow
def test_theory():
    document = strict_json(command("theory --alpha 0.1:10:3 --alpha 2 --json").stdout)
    assert [point["alpha"] for point in document["points"]] == pytest.approx([0.1, 1, 10, 2])
    assert [point["ergodic"] for point in document["points"]] == [False, True, True, True]
    assert document["points"][3]["c"] == mgframe.predict(alpha=2).c
    assert (document["points"][0]["phi"], document["points"][0]["H"]) == (None, 0)
    assert "0.31019" in command("theory --alpha 2 --closure Second_Order").stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "line, cause",
    [
        ("run -N 0", "agents (N) must be from 1"),
        ("run -N -5", "not -5"),
        ("run -N 10.5", "whole number"),
        ("run -S 17", "from 1 to 16"),
        ("run --alpha nan", "finite"),
        ("run --alpha 0,5", "decimal point"),
        ("run --history consistent-fake:zeta=1.5", "zeta of history 'consistent-fake'"),
        ("run --history consistent-fake:zeta=0,5", "decimal comma"),
        ("run --history consistent-fake:zetta=1", "Did you mean 'zeta'"),
        ("run --history consistant-fake", "Did you mean 'consistent-fake'"),
        ("run --noise additive:T=-1", "at least 0"),
        ("run --noise additive", "needs a value for T"),
        ("run --noise additive:T=1 -S 3", "two strategies"),
        ("run -N 100 -M 8 --alpha 1", "disagree"),
        ("run -M 40", "needs 317 TB"),
        ("run --observe bids --steps 1e12", "fewer steps"),
        ("run --observe chii", "Did you mean 'chi'"),
        ("run --steps 4q", "steps must be a number"),
        ("run --jobs 0", "jobs"),
        ("run --plugin missing.py", "no plugin file"),
        ("theory --alpha 1:2", "FROM:TO:COUNT"),
        ("theory --closure third-order", "first-order"),
        ("dynamics --alpha 2 --until 900 --every 1", "limit is 4000"),
        ("dynamics --alpha 2 --kick-at 1", "needs a size"),
        ("dynamics --alpha 2 --payoff sign", "linear payoff"),
        ("dynamics --alpha 2 --figure a.jpg", ".png"),
        ("show nowhere", "no mgframe results"),
        ("sweep nothing.toml", "cannot read"),
        ("reproduce moment", "Did you mean 'moments'"),
        ("plugins new x --kind histroy", "Did you mean 'history'"),
        ("plugins check ture", "Did you mean 'true'"),
    ],
)
def test_bad_input(tmp_path, line, cause):
    done = command(line, status=2, cwd=tmp_path)
    assert cause in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not done.stdout and not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sse", *(set(KERNELS) - set(available_kernels()))])
def test_a_kernel_that_is_not_there(name):
    assert name in command(SMALL, status=2, env={"MGFRAME_KERNEL": name}).stderr


def under_limit(line, size):
    return subprocess.run(
        [COMMAND, *line.split()],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (size, size)),
    )


@pytest.mark.slow
def test_ulimit():
    refused = under_limit("run -M 24", 4 << 30)
    assert refused.returncode == 2 and "needs 4.84 GB" in refused.stderr
    line = "run -M 20 --samples 2 --steps 9 --burn-in 0"
    assert under_limit(line, 1400 << 20).returncode == 0
    insisted = under_limit(f"{line} --jobs 2", 1400 << 20)
    assert insisted.returncode == 2 and "jobs = 1" in insisted.stderr


STARTED = """
import sys, mgframe
class Started(mgframe.Observable):
    def start(self):
        print("started", file=sys.stderr, flush=True)
    def result(self):
        return 0
class Slow(mgframe.History):
    def next(self, history, bid):
        return self.push(history, bid)
@mgframe.hookimpl
def mgframe_components():
    return [Started, Slow]
"""


@pytest.mark.slow
@pytest.mark.parametrize("options", ["--jobs 1", "--jobs 2", "--jobs 2 --history slow"])
def test_ctrl_c_stops_an_endless_run(tmp_path, options):
    (tmp_path / "started.py").write_text(STARTED)
    line = f"run --steps 1e12 --plugin started.py --observe started {options}"
    with subprocess.Popen(
        [COMMAND, *line.split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "started" in process.stderr.readline()
            os.killpg(process.pid, signal.SIGINT)
            assert process.wait(timeout=30) == 130
        finally:
            process.kill()
        said = process.stderr.read()
        assert "interrupted" in said and "Traceback" not in said


def test_help_loads_no_numerics():
    code = "import sys, mgframe._cli.main; print({'numpy', 'scipy', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
    assert "--learning-rate" in command("run --help").stdout
    assert "--cython" in command("plugins new --help").stdout


def test_a_message_names_its_first_point_and_counts_the_others(tmp_path):
    (tmp_path / "scan.toml").write_text(
        'agents = 11\nmemory = [4, 5, 6]\npayoff = ["linear", "sign"]\nsamples = 1\nseed = 1'
    )
    assert (
        "at 3 of 6 points, such as M = 4, payoff = sign: no theory"
        in command("sweep scan.toml", cwd=tmp_path).stdout
    )
