"""From a noise plugin's σ[q] to the chance that an agent plays its worse strategy."""

from functools import cache

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, PluginError, blame
from mgframe._engine import flip_grid
from mgframe._model.components.component import title
from mgframe._model.components.noise import Noise, temperature_of
from mgframe._model.game import Game

# A tie is played as the smallest lead of the first strategy.
_TINY = 1e-100
_ROUNDING = 1e-12
flip_leads = cache(flip_grid)


def mean_choices(noise: Noise, q: Array) -> Array:
    """σ[q] as the engine plays it."""
    with blame(title(noise)), np.errstate(over="ignore", under="ignore"):
        sure = np.asarray(noise.mean_choice(np.maximum(np.abs(q), _TINY).ravel()), float)
    if sure.shape != (q.size,) or not (sure.min(initial=0) >= 0 and sure.max(initial=0) <= 1):
        raise PluginError(
            f"{title(noise)} must return one mean choice for each q, from 0 to 1 where q > 0"
        )
    return np.copysign(sure.reshape(q.shape), q + 0.0)


def choice_chances(noise: Noise, valuations: Array) -> Array:
    """The chance of each strategy being played, in the shape of the valuations [..., strategy]."""
    strategies = valuations.shape[-1]
    if strategies == 2:
        first = (1 + mean_choices(noise, (valuations[..., 0] - valuations[..., 1]) / 2)) / 2
        return np.stack([first, 1 - first], axis=-1)
    if temperature := temperature_of(noise):
        with np.errstate(over="ignore", under="ignore"):
            weights = np.exp((valuations - valuations.max(axis=-1, keepdims=True)) / temperature)
        return weights / weights.sum(axis=-1, keepdims=True)
    return (valuations.argmax(axis=-1)[..., None] == np.arange(strategies)).astype(float)


def is_noisy(noise: Noise) -> bool:
    return bool(mean_choices(noise, np.zeros(1))[0] < 1)


def noise_width(noise: Noise) -> float:
    """The |q| at which choices are nine tenths as sure as they get, up to 10^6."""
    q = np.exp2(np.arange(-40, 81) / 4)
    sure = mean_choices(noise, q)
    first = int(np.argmax(sure >= 0.9 * sure[-1]))
    return float(q[first]) if first else 0.0


def flip_chances(game: Game, unit: float) -> Array:
    """The chance of the worse choice at each of `flip_leads()`, for leads of this unit."""
    if game.strategies > 2 and temperature_of(game.noise) is not None:
        return np.zeros(1)
    coarse = mean_choices(game.noise, flip_leads()[::64] * unit)
    if (coarse == coarse[0]).all():
        chances = np.broadcast_to((1 - coarse[0]) / 2, flip_leads().shape)
    else:
        chances = (1 - mean_choices(game.noise, flip_leads() * unit)) / 2
        if np.diff(chances).max() > _ROUNDING:
            raise PluginError(f"the mean choice of {title(game.noise)} must not fall as q grows")
        chances = np.minimum.accumulate(chances)
    if chances[0] > 0 and game.strategies > 2:
        raise InputError(
            f"{title(game.noise)} chooses between two strategies, not {game.strategies}: "
            "use strategies = 2, a logit noise, or no noise"
        )
    return chances if game.strategies == 2 else np.zeros(1)
