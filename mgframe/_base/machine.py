"""The cores and memory that this process may use."""

import gc
import math
import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

from mgframe._base.errors import InputError
from mgframe._base.values import bytes_text

# Each worker thread reserves a stack and a malloc arena, which `ulimit -v` counts.
_WORKER_ADDRESSES = 160 << 20
# A need this small is not worth the time that it takes to ask the system.
_ALWAYS_FITS = 16 << 20
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _control_groups(controller: str) -> list[Path]:
    """The folders whose limits bind this process, as containers and Slurm set them."""
    folders: list[Path] = []
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                inner = Path(group.lstrip("/"))
                mounts = {controllers, controller} if controllers else {""}
                folders += [_GROUPS / m / up for m in mounts for up in (inner, *inner.parents)]
    return folders


def _from_slurm(name: str) -> int:
    """0 if it is not set. Without control groups, only these variables tell a job's share."""
    text = os.environ.get(f"SLURM_{name}", "")
    return int(text) if text.isdecimal() else 0


def _slurm_cores() -> int:
    return _from_slurm("CPUS_PER_TASK") or _from_slurm("CPUS_ON_NODE")


def _slurm_bytes() -> int:
    megabytes = _from_slurm("MEM_PER_NODE") or _from_slurm("MEM_PER_CPU") * (_slurm_cores() or 1)
    return megabytes << 20


def usable_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    cores = min(cores, _slurm_cores() or cores)
    for folder in _control_groups("cpu"):
        # Version 2 of control groups has one file for the quota, and version 1 has two.
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = (int(n) for f in names for n in (folder / f).read_text().split())
                cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


def _room_in_group(folder: Path, own_use: int) -> list[int]:
    """Its limit, less what all its processes use. Cached files make way, so they do not count."""
    room = []
    for limit, usage, prefix in (
        ("memory.max", "memory.current", ""),
        ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    ):
        used = own_use
        with suppress(OSError, ValueError):
            used = int((folder / usage).read_text())
            figures = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            used -= sum(int(figures.get(f"{prefix}{k}active_file", 0)) for k in ("", "in"))
        with suppress(OSError, ValueError):
            room.append(int((folder / limit).read_text()) - used)
    return room


def available_memory(workers: int = 0) -> int:
    import psutil

    room = [psutil.virtual_memory().available]
    used = psutil.Process().memory_info()
    for folder in _control_groups("memory"):
        room += _room_in_group(folder, used.rss)
    if granted := _slurm_bytes():
        room.append(granted - used.rss)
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


_is_ours = False


def claim_process() -> None:
    """For the command and its workers, where no one else's program runs."""
    global _is_ours
    _is_ours = True
    gc.set_threshold(200_000, 20, 100)  # imports and sweeps make many objects, and few cycles


def is_own_process() -> bool:
    return _is_ours


def may_fork() -> bool:
    """A fork spares a worker the imports, but is unsafe among another program's threads."""
    return _is_ours and sys.platform == "linux"
