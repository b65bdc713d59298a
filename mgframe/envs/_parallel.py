"""The PettingZoo environment, for any number of outside agents."""

from collections.abc import Mapping
from typing import Any

from gymnasium import spaces
from pettingzoo import ParallelEnv

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, suggest
from mgframe._simulation.simulation import Simulation
from mgframe.envs._episodes import RENDER_MODES, Episodes, bid_of
from mgframe.envs._words import describe

ByAgent = dict[str, Any]


class ParallelMinorityGame(ParallelEnv[str, Array, Any]):
    """`mgframe.envs.parallel_env` makes it, and explains it."""

    metadata = {"name": "minority_game_v0", "render_modes": RENDER_MODES}  # noqa: RUF012

    def __init__(self, episodes: Episodes) -> None:
        self._episodes, self.render_mode = episodes, episodes.render_mode
        self._names = {
            group: [f"{group if episodes.game.groups else 'player'}_{i}" for i in range(own.agents)]
            for group, own in episodes.seats.items()
        }
        self._memories = {
            name: episodes.memory_of(group) for group, own in self._names.items() for name in own
        }
        self.possible_agents, self.agents = list(self._memories), []
        self.action_spaces = {name: spaces.Discrete(2) for name in self._memories}
        self.observation_spaces = {
            name: episodes.observation_space(memory) for name, memory in self._memories.items()
        }

    @property
    def simulation(self) -> Simulation:
        return self._episodes.simulation

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> spaces.Space[Array]:
        return self.observation_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        self._episodes.begin(seed)
        self.agents = list(self.possible_agents)
        return self._observations(), {name: {} for name in self.agents}

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        episodes, names = self._episodes, self.possible_agents
        self._check_names(actions)
        bids = {
            group: [bid_of(actions[name], f"the action of {name}") for name in own]
            for group, own in self._names.items()
        }
        outcome = episodes.play(bids)
        gains = [gain for group in self._names for gain in outcome.gains[group].tolist()]
        if truncated := episodes.played >= episodes.steps:
            self.agents = []
        return (
            self._observations(),
            {name: gain / episodes.root_agents for name, gain in zip(names, gains, strict=True)},
            dict.fromkeys(names, False),
            dict.fromkeys(names, truncated),
            {name: {"bid": outcome.bid, "attendance": outcome.attendance} for name in names},
        )

    def render(self) -> str | None:
        return describe(self._episodes, self._names)

    def _observations(self) -> ByAgent:
        observe, history = self._episodes.observe, self.simulation.history
        return {name: observe(history, memory) for name, memory in self._memories.items()}

    def _check_names(self, actions: object) -> None:
        if not self.agents:
            raise InputError("no episode is being played: call reset() first")
        if not isinstance(actions, Mapping):
            raise InputError(f"step takes each agent's action by name: {{'{self.agents[0]}': 1}}")
        for name in actions.keys() - self._memories.keys():
            raise InputError(f"there is no agent {name!r}. {suggest(str(name), self.agents)}")
        for name in sorted(self._memories.keys() - actions.keys()):
            raise InputError(f"the action of {name} is missing: give 0 or 1 for every agent")
