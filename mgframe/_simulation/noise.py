"""From a noise plugin's σ[q] to the chance that an agent plays its worse strategy."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._components.component import title
from mgframe._components.rules import Noise
from mgframe._engine import PIECE_PLACES, PLACE_ERROR, SKETCH_PIECES, flip_grid
from mgframe._simulation.game import Game

# A tie is played as the smallest lead of the first strategy.
_TINY = 1e-100
_ROUNDING = 1e-12
# The sketch's last, flat piece starts where the chance is this close to its limit, in 2^-15.
_SKETCH_TAIL = 128
_grid = cache(flip_grid)


def mean_choices(noise: Noise, q: Array) -> Array:
    """σ[q] as the engine plays it."""
    with blame(title(noise)), np.errstate(over="ignore", under="ignore"):
        sure = np.asarray(noise.mean_choice(np.maximum(np.abs(q), _TINY).ravel()), float)
    if sure.shape != (q.size,) or not (sure.min(initial=0) >= 0 and sure.max(initial=0) <= 1):
        raise PluginError(
            f"{title(noise)} must return one mean choice for each q, from 0 to 1 where q > 0"
        )
    return np.copysign(sure.reshape(q.shape), q + 0.0)


def noise_width(noise: Noise) -> float:
    """The |q| at which choices are nine tenths as sure as they get, up to 10^6."""
    q = np.exp2(np.arange(-40, 81) / 4)
    sure = mean_choices(noise, q)
    first = int(np.argmax(sure >= 0.9 * sure[-1]))
    return float(q[first]) if first else 0.0


@dataclass(frozen=True)
class Flips:
    """The chance of the worse choice at each of the engine's nodes in |q|."""

    nodes: Array

    @property
    def constant(self) -> float | None:
        first = float(self.nodes[0])
        return first if first == self.nodes[-1] else None

    def sketch(self) -> dict[str, Any]:
        """See mg_sketch in game.h. Its pieces affect speed alone, as long as the margin holds."""
        chances, pieces = 2**15 * self.nodes, np.arange(SKETCH_PIECES)
        scale = pieces[-1] / _grid()[np.argmax(chances < chances[-1] + _SKETCH_TAIL)]
        place = scale * _grid()
        corners = np.interp(pieces, place, chances)
        misfits = chances - np.interp(place, pieces, corners)
        by_piece = np.split(misfits, np.searchsorted(place, pieces[1:]))
        low, high = np.array([(part.min(initial=0), part.max(initial=0)) for part in by_piece]).T
        drops = np.append(-np.diff(corners), 0)
        # Besides the place, five numbers are rounded.
        rounding = drops.max() * PLACE_ERROR / PIECE_PLACES + 5
        scale *= PIECE_PLACES
        return {
            "start": np.rint(corners + (low + high) / 2).astype(int),
            "drop": np.rint(drops).astype(int),
            "margin": int(max(high - low) / 2 + rounding) + 1,
            "scale": scale,
            "drift_scale": 2.0 ** max(0, math.frexp(scale)[1] + 1),
        }


def flips(game: Game, unit: float) -> Flips:
    ends = mean_choices(game.noise, _grid()[[0, -1]] * unit)
    if ends[0] == ends[1] and (mean_choices(game.noise, _grid()[::64] * unit) == ends[0]).all():
        nodes = np.broadcast_to((1 - ends[0]) / 2, _grid().shape)
    else:
        nodes = (1 - mean_choices(game.noise, _grid() * unit)) / 2
        if np.diff(nodes).max() > _ROUNDING:
            raise PluginError(f"the mean choice of {title(game.noise)} must not fall as q grows")
        nodes = np.minimum.accumulate(nodes)
    if nodes[0] > 0 and game.strategies > 2:
        raise InputError(
            f"{title(game.noise)} chooses between two strategies, not {game.strategies}: "
            "use strategies = 2, or no noise"
        )
    return Flips(nodes if game.strategies == 2 else np.zeros(1))
