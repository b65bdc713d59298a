from typing import Any

import numpy as np

from mgframe import Array, Random

SIZES: dict[str, int]
NODE: np.dtype[Any]

def play_bids(
    nodes: Array,
    walkers: Array,
    first_tick: int,
    coarse: Array,
    fine: Array,
    gains: Array,
    amplitudes: Array,
    white: float,
    real: float,
    blur: float,
    rng: Random,
    seen: Array,
    bids: Array,
) -> tuple[float, float]: ...
def respond_to_waves(
    seen: Array,
    histories: int,
    first_counted: int,
    coarse: Array,
    fine: Array,
    gains: Array,
    turns: Array,
) -> Array: ...
def play_agents(
    kicks: Array,
    burn_in: int,
    start: Array,
    means: Array,
    pull: float,
    weights: Array,
    decays: Array,
    choices: Array,
) -> Array: ...
