"""The cores and memory that this process may use."""

import math
import os
import resource
from contextlib import suppress
from pathlib import Path

from mgframe._base.errors import InputError
from mgframe._base.values import bytes_text

# Each worker thread reserves a stack and a malloc arena, which `ulimit -v` counts.
_WORKER_ADDRESSES = 160 << 20
# A need this small is not worth the time that it takes to ask the system.
_ALWAYS_FITS = 16 << 20


def _control_groups() -> list[Path]:
    """The folders whose limits bind this process, as containers and Slurm set them."""
    folders: list[Path] = []
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if controller in ("", "memory"):
                inner = Path(group.lstrip("/"))
                folders += [
                    Path("/sys/fs/cgroup", controller, up) for up in (inner, *inner.parents)
                ]
    return folders


def usable_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    for folder in _control_groups():
        with suppress(OSError, ValueError):
            quota, period = map(int, (folder / "cpu.max").read_text().split())
            cores = min(cores, math.ceil(quota / period))
    return cores


def available_memory(workers: int = 0) -> int:
    import psutil

    room = [psutil.virtual_memory().available]
    used = psutil.Process().memory_info()
    for folder in _control_groups():
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                room.append(int((folder / name).read_text()) - used.rss)
    for kind, taken in (
        (resource.RLIMIT_AS, used.vms + workers * _WORKER_ADDRESSES),
        (resource.RLIMIT_DATA, getattr(used, "data", used.rss)),
    ):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            room.append(limit - taken)
    return max(0, int(min(room)))


def require_memory(needed: int, what: str, cure: str) -> None:
    if needed > _ALWAYS_FITS and needed > (available := available_memory()):
        raise InputError(
            f"{what} needs {bytes_text(needed)} of memory, and {bytes_text(available)} "
            f"is available. {cure}"
        )
