"""The Gymnasium environment, for one outside agent."""

from typing import Any

import gymnasium

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._model.game import Game
from mgframe._model.group import Group
from mgframe._simulation.simulation import Simulation
from mgframe.envs._episodes import RENDER_MODES, Episodes, bid_of
from mgframe.envs._words import describe


class MinorityGameEnv(gymnasium.Env[Array, Any]):
    """A Gymnasium environment for the one outside agent of a game.

    The actions 0 and 1 are the bids b = −1 and +1, and the reward is −b g(A), which is the gain
    divided by √N. A step's info has the total `bid` A and the `attendance`.

    Each episode draws a new crowd. `reset(seed=s)` plays the sample 0 of the seed s, and each later
    `reset()` plays its next sample.

    Args:
        game: A game with exactly one agent whose population is "outside".
        steps: The number of steps after which an episode is truncated.
        burn_in: The steps that the crowd plays alone before an episode. By default it is the
            burn-in of `mgframe.run`, so that the crowd has equilibrated.
        observation: "outcomes" gives the M entries of the history, with 1 for A > 0 and 0 for
            A < 0. "attendance" gives the M latest attendances as shares of N, limited to the range
            from 0 to 1. In both the latest comes first.
        render_mode: With "ansi", `render` returns the latest rounds in plain words.

    Example:
        >>> me = mgframe.Group(1, population="outside")
        >>> env = mgframe.envs.MinorityGameEnv(mgframe.Game(M=3, groups={"crowd": 100, "me": me}))
        >>> observation, info = env.reset(seed=1)
        >>> observation, reward, terminated, truncated, info = env.step(1)
        >>> observation.shape, round(reward + info["bid"], 9)
        ((3,), 0.0)
    """

    # Gymnasium's checker asks every environment that renders for a frame rate.
    metadata = {"render_modes": RENDER_MODES, "render_fps": 1}  # noqa: RUF012

    def __init__(
        self,
        game: Game,
        steps: int = 1000,
        burn_in: int | str | None = None,
        *,
        observation: str = "outcomes",
        render_mode: str | None = None,
    ) -> None:
        episodes = self._episodes = Episodes(game, steps, burn_in, observation, render_mode)
        if (count := sum(own.agents for own in episodes.seats.values())) > 1:
            raise InputError(
                f"a Gymnasium environment seats one outside agent, but this game has {count}: "
                "use mgframe.envs.parallel_env"
            )
        (self._group,) = episodes.seats
        self._memory, self.render_mode = episodes.memory_of(self._group), render_mode
        self.action_space = gymnasium.spaces.Discrete(2)
        self.observation_space = episodes.observation_space(self._memory)

    @property
    def simulation(self) -> Simulation:
        """The game of the present episode, for its `accounts` or its agents."""
        return self._episodes.simulation

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Begin an episode with a new crowd.

        Args:
            seed: Fixes this episode and all later ones.
            options: There are none.

        Returns:
            The first observation, and an empty info.
        """
        self._episodes.begin(seed)
        super().reset(seed=None if seed is None else self.simulation.seed)
        return self._episodes.observe(self.simulation.history, self._memory), {}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Play one step.

        Args:
            action: 0 or 1.

        Returns:
            The observation, the reward, False, whether the episode is truncated, and the info.
        """
        episodes = self._episodes
        outcome = episodes.play({self._group: bid_of(action)})
        return (
            episodes.observe(outcome.history, self._memory),
            outcome.gains[self._group].item() / episodes.root_agents,
            False,
            episodes.played >= episodes.steps,
            {"bid": outcome.bid, "attendance": outcome.attendance},
        )

    def render(self) -> Any:
        """The rules and the latest M rounds in plain words, or None without a `render_mode`."""
        return describe(self._episodes, {self._group: ["You"]})


def one_of_the_agents(**settings: Any) -> MinorityGameEnv:
    """What `gymnasium.make` calls. It takes the arguments of the environment and those of `Game`.

    Unless the groups are given, the outside agent is one of the N, and the others are the "crowd".
    """
    names = settings.keys() & {"steps", "burn_in", "observation", "render_mode"}
    own = {name: settings.pop(name) for name in names}
    game = Game(agents=101, memory=6).replace(**settings)
    if not game.groups:
        game = game.replace(groups={"crowd": game.agents - 1, "me": Group(1, population="outside")})
    return MinorityGameEnv(game, **own)
