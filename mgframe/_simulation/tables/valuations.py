"""Valuations to and from the engine's leads: half the first strategy's lead over each other one."""

import math
from typing import NamedTuple

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._engine import Random, plane_words
from mgframe._model.game import Game


class WholeLeads(NamedTuple):
    """The arguments of `Engine.use_counters`."""

    values: Array
    fractions: Array
    tie_planes: int
    common_fraction: float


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
    return np.ascontiguousarray(np.where(np.abs(leads - whole) <= rounding, whole, leads) + 0.0)


def from_leads(leads: Array, unit: float) -> Array:
    """[..., strategy - 1, agent] as valuations [..., agent, strategy] of mean 0."""
    first = np.zeros((*leads.shape[:-2], 1, leads.shape[-1]))
    behind = np.concatenate([first, leads], axis=-2).swapaxes(-1, -2)
    return np.asarray((behind.mean(axis=-1, keepdims=True) - behind) * (2 * unit))


def split_leads(leads: Array) -> WholeLeads:
    """Into whole parts, which the moves change, and fractions, which stay."""
    floors = np.floor(leads)
    fractions = leads - floors
    # Counters keep either a fraction for each agent, or one that the last leads of all share.
    shared = len(leads) == 1 and (fractions == fractions[0, 0]).all()
    common_fraction = float(fractions[0, 0]) if shared else 0.0
    fractions -= common_fraction
    values = np.zeros((len(leads) + 1, 64 * plane_words(leads.shape[1])), np.int64)
    values[1:, : leads.shape[1]] = floors
    tie_planes = 0
    if len(leads) > 1 and fractions.any():
        # Between equal whole parts the fractions decide, and only their order matters.
        ranks = (fractions > 0) + sum((fractions > other) & (other > 0) for other in fractions)
        tie_planes = int(ranks.max()).bit_length()
        values <<= tie_planes
        values[1:, : leads.shape[1]] += ranks
    return WholeLeads(values, fractions, tie_planes, common_fraction)
