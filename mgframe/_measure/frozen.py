"""The one definition of a frozen agent, for the observable phi, the figures and the theory."""

from functools import reduce

import numpy as np

from mgframe._base.arrays import Array
from mgframe._model.components.noise import Noise
from mgframe._model.game import Game
from mgframe._simulation.block import Block

_NEARLY = 0.99


class FrozenAgents:
    """Finds the agents who are frozen on one strategy.

    Such an agent has the same most likely strategy in every snapshot. In the later snapshots it is
    also within 1% of the surest choice that the noise allows. That second condition is needed
    because under additive or logit noise a fickle agent can keep one favourite for ever.

    Args:
        game: The game whose blocks are added.

    Attributes:
        mask: For each agent, whether it is frozen as far as the blocks so far show. It is False for
            a population that does not say which strategies are played.
        favourites: Each agent's most likely strategy in the first snapshot, or None before that.

    Example:
        >>> game = mgframe.Game(agents=33, memory=4, strategies=1)
        >>> frozen = mgframe.FrozenAgents(game)
        >>> frozen.add(mgframe.Simulation(game).advance(100, snapshots=[0, 99]))
        >>> int(frozen.mask.sum())
        33
    """

    def __init__(self, game: Game) -> None:
        self.mask = np.ones(game.agents, bool)
        self.favourites: Array | None = None
        self._strategies, self._surest = game.strategies, self.surest_choice(game.noise)
        self._groups = {
            name: FrozenAgents(own) for name, own in game.by_group().items() if game.groups
        }
        self._has_choices = game.population is None or game.population.reports_strategies
        if self._groups:
            self._join_groups()
        elif not self._has_choices:
            self.mask[:] = False

    def _join_groups(self) -> None:
        groups = self._groups.values()
        self.mask = np.concatenate([own.mask for own in groups])
        if any(own.favourites is not None for own in groups):
            self.favourites = np.concatenate(
                [0 * own.mask if own.favourites is None else own.favourites for own in groups]
            )

    def add(self, block: Block, late: bool = True) -> None:
        """Take in a block's snapshots.

        Args:
            block: The next steps.
            late: Whether frozen agents must be sure of their choice by now.
        """
        if self._groups:
            for name, own in block.by_group().items():
                self._groups[name].add(own, late)
            self._join_groups()
            return
        if not (block.snapshot_steps.size and self._has_choices):
            return
        if (samples := block.snapshot_steps.shape[:-1]) != self.mask.shape[:-1]:
            self.mask = np.tile(self.mask, (*samples, 1))
        if (count := self._strategies) == 1:
            return
        best = np.signbit(block.mean_choices) if count == 2 else block.choice_chances.argmax(-1)
        if self.favourites is None:
            self.favourites = best[..., 0, :].astype(np.int64)
        stays = best == self.favourites.astype(best.dtype)[..., None, :]
        if late:
            stays &= self._sureness(block) >= _NEARLY * self._surest
        self.mask &= stays.all(axis=-2)

    def _sureness(self, block: Block) -> Array:
        """From 0 for equal chances to 1 for a certain choice. For two strategies it is |σ[q]|."""
        if (count := self._strategies) == 2:
            return np.asarray(np.abs(block.mean_choices))
        # NumPy is slow to reduce a short last axis.
        largest = reduce(np.maximum, np.moveaxis(block.choice_chances, -1, 0))
        return np.asarray((count * largest - 1) / (count - 1))

    @staticmethod
    def surest_choice(noise: Noise) -> float:
        """σ[∞], the mean choice of an agent whose lead has grown without bound.

        Args:
            noise: The game's noise.

        Returns:
            1, unless the noise can turn even such an agent.
        """
        with np.errstate(over="ignore"):
            return float(noise.mean_choice(np.array([1e30]))[0])
