"""Which of the engine's kernels runs on this CPU."""

import os
from functools import cache

from mgframe import _engine
from mgframe._base.errors import InputError, suggest

KERNELS = ("avx512", "avx2", "portable")


def available_kernels() -> list[str]:
    return [name for name in KERNELS if _engine.has_kernel(name)]


def choose_kernel() -> str:
    return _kernel_for(os.environ.get("MGFRAME_KERNEL", "").strip())


@cache
def _kernel_for(typed: str) -> str:
    available = available_kernels()
    name = typed.lower().replace("-", "").replace("_", "") or available[0]
    if name not in KERNELS:
        raise InputError(f"MGFRAME_KERNEL={typed} is not a kernel. {suggest(name, KERNELS)}")
    if name not in available:
        raise InputError(
            f"this CPU cannot run MGFRAME_KERNEL={name}: unset it, or use {' or '.join(available)}"
        )
    return name
