"""What the market needs from a group of agents, whichever way they are played."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, NoReturn, Self

from mgframe import _engine
from mgframe._base.arrays import Array
from mgframe._engine import Random
from mgframe._model.components.learning import Learning
from mgframe._model.game import Game
from mgframe._simulation import setup
from mgframe._simulation.external import External
from mgframe._simulation.snapshots import Snapshots


class Origin(NamedTuple):
    """All that a group is drawn from."""

    #: The game as the group sees it.
    game: Game
    seed: int
    sample: int
    #: None for the first group, which draws the streams of a game without groups.
    name: str | None

    def stream(self, purpose: str) -> Random:
        own = purpose if self.name is None else f"{purpose} of {self.name}"
        return setup.stream(self.game, self.seed, self.sample, own)


class PlayedGroup(ABC):
    """The agents of one group in one sample. A deep copy, or a pickle, continues step for step.

    Attributes:
        game: The game as the group sees it.
        learning: The copy of the learning rule that is being played, or None.
        population: The copy of the population that is being played, or None.
    """

    _origin: Origin
    #: What the market's loop calls. `_restore` may replace it.
    _native: _engine.Group

    @property
    def game(self) -> Game:
        return self._origin.game

    @property
    def learning(self) -> Learning | None:
        return None

    @property
    def population(self) -> Any:
        return None

    @property
    @abstractmethod
    def tables(self) -> Array:
        """A copy of the tables as they are now: [agent][strategy][history]."""

    @property
    @abstractmethod
    def valuations(self) -> Array:
        """[agent][strategy], with each agent's mean removed."""

    @property
    @abstractmethod
    def _subgroups(self) -> dict[str, Array]:
        """Boolean masks of the agents whose bids it sums apart."""

    @property
    @abstractmethod
    def _runs_plugin(self) -> bool:
        """Whether a plugin's code runs at every step. It must then play inside `_playing`."""

    @abstractmethod
    def _forcing(self, external: External, field: Array | None) -> Any:
        """What acts on it from outside during a block, for `_prepare`. `field` is θ."""

    @abstractmethod
    def _empty_snapshots(self, count: int) -> Snapshots: ...

    @abstractmethod
    def _prepare(self, forcing: Any, snapshots: Snapshots, steps_played: int) -> None:
        """Get ready for the next steps, of which there are at most 2^16."""

    @abstractmethod
    def _playing(self, news: Array) -> AbstractContextManager[None]:
        """`news` is the array in which the market tells g(A) and the attendance."""

    @abstractmethod
    def _fail(self, error: BaseException) -> NoReturn:
        """Raise what has gone wrong in one of its steps, in words that name the plugin."""

    @abstractmethod
    def _twin(self, history: int) -> Self:
        """The same agents at their start again."""

    @abstractmethod
    def _state(self) -> dict[str, Any]:
        """Whatever has changed since the start. It may share arrays with the running game."""

    @abstractmethod
    def _restore(self, state: dict[str, Any]) -> None:
        """Continue from a `_state` of agents with the same origin."""
