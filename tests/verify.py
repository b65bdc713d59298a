"""The checks that are too long for CI: `make verify`, or name some of the parts."""

import pkgutil
import sys
import time
from importlib import import_module

import verification
from verification.judging import failures

if __name__ == "__main__":
    found = pkgutil.iter_modules(verification.__path__, "verification.")
    modules = [import_module(module.name) for module in found]
    parts = {}
    for part in (part for module in modules for part in getattr(module, "PARTS", ())):
        if (other := parts.setdefault(part.__name__, part)) is not part:
            sys.exit(f"{other.__module__} and {part.__module__} both have a part {part.__name__}")
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"no part {', '.join(unknown)}: the choices are {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        print(f"{name}: {parts[name].__doc__}", flush=True)
        began = time.monotonic()
        parts[name]()
        print(f"  {time.monotonic() - began:.0f} s", flush=True)
    sys.exit(f"{len(failures)} checks failed" if failures else 0)
