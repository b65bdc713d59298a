"""The game as an environment of Gymnasium or PettingZoo. It needs the extra `rl`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mgframe._base.optional import import_optional

_gymnasium = import_optional("gymnasium", "rl")

from mgframe.envs._episodes import Episodes as _Episodes  # noqa: E402
from mgframe.envs._single import MinorityGameEnv  # noqa: E402

if TYPE_CHECKING:
    from mgframe._model.game import Game
    from mgframe.envs._parallel import ParallelMinorityGame

__all__ = ["MinorityGameEnv", "parallel_env"]

_gymnasium.register("MinorityGame-v0", entry_point="mgframe.envs._single:one_of_the_agents")


def parallel_env(
    game: Game,
    steps: int = 1000,
    burn_in: int | str | None = None,
    *,
    observation: str = "outcomes",
    render_mode: str | None = None,
) -> ParallelMinorityGame:
    """A PettingZoo parallel environment for any number of outside agents, with a crowd or without.

    Its actions, observations, rewards and episodes are those of `MinorityGameEnv`. The agents of
    the group "us" are called us_0, us_1 and so on. In a game without groups the first is player_0.

    Args:
        game: A game with at least one agent whose population is "outside".
        steps: The number of steps after which an episode is truncated.
        burn_in: The steps that the crowd plays alone before an episode, as for `MinorityGameEnv`.
        observation: "outcomes" or "attendance".
        render_mode: With "ansi", `render` returns the latest rounds in plain words.

    Returns:
        The environment. Its `simulation` is the `Simulation` of the present episode.

    Example:
        >>> env = mgframe.envs.parallel_env(mgframe.Game(agents=4, memory=2, population="outside"))
        >>> observations, infos = env.reset(seed=1)
        >>> _, rewards, *_ = env.step(dict(zip(env.agents, [1, 1, 1, 0])))
        >>> rewards
        {'player_0': -1.0, 'player_1': -1.0, 'player_2': -1.0, 'player_3': 1.0}
    """
    import_optional("pettingzoo", "rl")
    from mgframe.envs._parallel import ParallelMinorityGame

    return ParallelMinorityGame(_Episodes(game, steps, burn_in, observation, render_mode))
