"""What a simulation needs from its agents, whichever way they are played."""

from dataclasses import dataclass
from typing import Any, Protocol, Self

from numpy.typing import ArrayLike

from mgframe._base.arrays import Array
from mgframe._engine import HistoryProcess, Random
from mgframe._model.components.learning import Learning
from mgframe._model.components.population import Population
from mgframe._model.game import Game
from mgframe._simulation import setup
from mgframe._simulation.block import Block


@dataclass(frozen=True)
class Origin:
    """All that a sample is drawn from."""

    game: Game
    seed: int
    sample: int
    first_history: int

    def stream(self, purpose: str) -> Random:
        return setup.stream(self.game, self.seed, self.sample, purpose)

    def history_process(self) -> HistoryProcess:
        game, rng = self.game, self.stream("history")
        if game.memory:  # a history that overrides `process` may know nothing of other P
            return game.history.process(game.memory, rng, self.first_history)
        return game.history.process(None, rng, self.first_history, histories=game.histories)


class Agents(Protocol):
    """The agents of one sample. A deep copy, or a pickle, continues step for step."""

    @property
    def groups(self) -> dict[str, Array]:
        """Boolean masks of the agents, in the order of `Block.group_bids`."""

    @property
    def steps_at_once(self) -> int:
        """So many steps take a tenth of a second at most. Ctrl-C is noticed between them."""

    @property
    def history(self) -> int:
        """What the next step will see."""

    @property
    def learning(self) -> Learning | None:
        """The copy of the learning rule that is being played."""

    @property
    def population(self) -> Population | None:
        """The copy of the population that is being played, or None."""

    def tables(self) -> Array:
        """(N, S, p)."""

    def valuations(self) -> Array:
        """(N, S), with each agent's mean removed."""

    def forcing(self, steps: int, external_bid: ArrayLike | None, field: ArrayLike | None) -> Any:
        """Check what acts from outside on a block, and add the game's constant external bid."""

    def measure(self, half: int | None) -> None:
        """The next steps lie in this half of a window, or with None outside any window."""

    def empty_block(self, start: int, steps: int, snapshot_steps: Array, forcing: Any) -> Block:
        """The block that `play` is to fill."""

    def play(self, block: Block, first: int, end: int, forcing: Any) -> None:
        """Play the steps of a block from `first` up to `end`."""

    def twin(self, groups: dict[str, Array] | None) -> Self:
        """The same agents at their start again, perhaps in other groups."""

    def state(self) -> dict[str, Any]:
        """Whatever has changed since the start. It may share arrays with the running game."""

    def restore(self, state: dict[str, Any]) -> None:
        """Continue from a `state` of agents with the same origin."""
