"""Runs the benchmarks, or those that are named. Let nothing else run meanwhile.

Each file in this folder lists its own benchmarks in `PARTS`.
"""

import os
import pkgutil
import sys
import time
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    found = pkgutil.iter_modules([str(Path(__file__).parent)])
    modules = [import_module(module.name) for module in found]
    parts = {}
    for part in (part for module in modules for part in getattr(module, "PARTS", ())):
        if (other := parts.setdefault(part.__name__, part)) is not part:
            sys.exit(f"{other.__module__} and {part.__module__} both have a part {part.__name__}")
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"no benchmark {', '.join(unknown)}: the choices are {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        print(f"\n{name}", flush=True)
        began = time.monotonic()
        parts[name]()
        print(f"({time.monotonic() - began:.0f} s)", flush=True)
