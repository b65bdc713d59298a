"""Valuations to and from the engine's leads: half the first strategy's lead over each other one."""

import math

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._engine import Random, plane_words
from mgframe._simulation.game import Game

#: Larger leads, in units, would leave a 64-bit counter no room.
LARGEST_COUNT = 2.0**59


def draw_valuations(game: Game, rng: Random) -> Array:
    """Scaled so that for two strategies q = bias + spread × a unit Gaussian."""
    shape = (game.agents, game.strategies)
    valuations = math.sqrt(2) * game.spread * rng.normal(shape) if game.spread else np.zeros(shape)
    valuations[:, 0] += 2 * game.bias
    return valuations


def to_leads(valuations: Array, unit: float) -> Array:
    if np.abs(valuations).max() > 1e100:
        raise InputError("valuations must be at most 1e100 in size")
    valuations = valuations.T.astype(float)
    leads = (valuations[0] - valuations[1:]) / (2 * unit)
    # Valuations a whole number of units apart must stay so, or those read back would lose ties.
    whole = np.rint(2 * leads) / 2
    rounding = 8 * np.finfo(float).eps * np.abs(whole).max(axis=0, initial=0)
    return np.where(np.abs(leads - whole) <= rounding, whole, leads) + 0.0


def from_leads(leads: Array, unit: float) -> Array:
    """[..., strategy - 1, agent] as valuations [..., agent, strategy] of mean 0."""
    first = np.zeros((*leads.shape[:-2], 1, leads.shape[-1]))
    behind = np.concatenate([first, leads], axis=-2).swapaxes(-1, -2)
    return np.asarray((behind.mean(axis=-1, keepdims=True) - behind) * (2 * unit))


def to_counters(leads: Array) -> tuple[Array, Array]:
    """The floor of the lead of each strategy over each later one, and the leads' fractions."""
    agents = leads.shape[1]
    floors = np.floor(leads)
    whole = np.concatenate([np.zeros((1, agents)), floors]).astype(np.int64)
    fraction = np.concatenate([np.zeros((1, agents)), leads - floors])
    pairs = [(a, b) for b in range(len(whole)) for a in range(b)]
    counters = np.zeros((len(pairs), 64 * plane_words(agents)), np.int64)
    for counter, (a, b) in zip(counters, pairs, strict=True):
        counter[:agents] = whole[b] - whole[a] - (fraction[b] < fraction[a])
    return counters, np.ascontiguousarray(fraction[1:])
