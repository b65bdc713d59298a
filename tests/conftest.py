import json
import os
import subprocess
import sys
import time
from pathlib import Path

# Tests run side by side, so idle BLAS threads would only take their cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from mgframe._components.registry import registry
from mgframe._simulation.setup import available_kernels

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
COMMAND = str(Path(sys.executable).with_name("mgframe"))


@pytest.fixture(params=available_kernels())
def kernel(request, monkeypatch):
    monkeypatch.setenv("MGFRAME_KERNEL", request.param)
    return request.param


@pytest.fixture(autouse=True)
def forget_plugin_files():
    yield
    for key in [key for key in registry()._entries if key.endswith(".py")]:
        registry()._forget(key)


def command(line, *more, status=0, env=None, cwd=None):
    """Run the installed command."""
    done = subprocess.run(
        [COMMAND, *line.split(), *map(str, more)],
        capture_output=True,
        text=True,
        env={**os.environ, **(env or {})},
        cwd=cwd,
        timeout=300,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)
