"""The step of an outside player, against that of Gymnasium's simplest environment."""

from functools import partial

import gymnasium
import numpy as np
from measure import report, seconds, side_by_side

STEPS = 20_000


def _step_time(env: gymnasium.Env) -> float:
    """The pole falls within a few steps, so only the steps are timed, and not the resets."""
    actions, total = list(np.random.default_rng(0).integers(0, 2, 6)), 0.0

    def play() -> None:
        for action in actions:
            env.step(action)

    for _ in range(STEPS // len(actions)):
        if env.spec and env.spec.name == "CartPole":
            env.reset()
        total += seconds(play)
    return total / (STEPS // len(actions) * len(actions))


def environments() -> None:
    cart = gymnasium.make("CartPole-v1").unwrapped
    for observation in ("outcomes", "attendance"):
        settings = {"agents": 301, "memory": 6, "steps": 10**9, "observation": observation}
        game = gymnasium.make("mgframe.envs:MinorityGame-v0", **settings).unwrapped
        game.reset(seed=1)
        found = side_by_side(partial(_step_time, cart), partial(_step_time, game))
        figure = f"{found}  {found.first * 1e6:.1f} us to {found.second * 1e6:.1f} us"
        report(
            f"a step with a crowd of 300, {observation}", figure, "1x CartPole", found.ratio >= 1
        )


PARTS = (environments,)
