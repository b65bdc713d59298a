"""What the built-in populations share."""

from __future__ import annotations

import numpy as np

from mgframe import Array

LEAST_BURN_IN = 10_000


def random_signs(rng: np.random.Generator, shape: int | tuple[int, ...]) -> Array:
    """Entries ±1, in one byte each."""
    signs = rng.integers(0, 2, shape, np.int8)
    signs *= 2
    signs -= 1
    return signs


def slowness(alpha: float) -> float:
    """How much more slowly a game with α_c ≈ 1/3 relaxes at this α than at a large one."""
    return min(6, max(1, 1.5 / alpha**2))
