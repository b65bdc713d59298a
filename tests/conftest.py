import atexit
import os
import shutil
import tempfile

# Tests run side by side, so idle BLAS threads would only take their cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
if "PYTEST_XDIST_WORKER" not in os.environ:
    # All processes of a session share one new cache of compiled plugins. Fonts stay where they are.
    usual = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    os.environ.setdefault("MPLCONFIGDIR", os.path.join(usual, "matplotlib"))
    os.environ["XDG_CACHE_HOME"] = tempfile.mkdtemp(prefix="mgframe-tests-")
    os.environ.pop("MGFRAME_CACHE", None)
    atexit.register(shutil.rmtree, os.environ["XDG_CACHE_HOME"], ignore_errors=True)

import pytest
from hypothesis import HealthCheck, settings

from mgframe._model.components.registry import registry
from mgframe._simulation.kernels import available_kernels

pytest.register_assert_rewrite("support")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=available_kernels())
def kernel(request, monkeypatch):
    monkeypatch.setenv("MGFRAME_KERNEL", request.param)
    return request.param


@pytest.fixture(autouse=True)
def forget_plugin_files():
    yield
    for key in [key for key in registry()._entries if key.endswith(".py")]:
        registry()._forget(key)
