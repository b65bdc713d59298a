"""Fast, exact Minority Game experiments, with the theory beside every measurement.

The names in `__all__`, `mgframe.envs`, `mgframe.testing` and native.pxd are the public API.
"""

import importlib as _importlib

import lazy_loader as _lazy_loader

__version__ = "0.4.0"

# The names in __init__.pyi load on first use, so that `mgframe --help` does not wait for NumPy.
_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    # envs is not in __all__, or `from mgframe import *` would need its extra.
    return _importlib.import_module("mgframe.envs") if name == "envs" else _load(name)
