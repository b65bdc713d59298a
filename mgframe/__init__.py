"""Fast, exact Minority Game experiments, with the theory beside every measurement.

The names in `__all__`, `mgframe.testing` and native.pxd are the public API.
"""

import lazy_loader as _lazy_loader

__version__ = "0.4.0"

# The names in __init__.pyi load on first use, so that `mgframe --help` does not wait for NumPy.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
