import os

# Tests run side by side, so idle BLAS threads would only take their cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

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
