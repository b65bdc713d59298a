"""One player learns the crowd's mean bid on each history, and bets against it.

python examples/outside_player.py
"""

import numpy as np

import mgframe

STEPS, SAMPLES = 20_000, 8
game = mgframe.Game(M=7, groups={"crowd": 100, "me": mgframe.Group(1, population="outside")})


def play(sample):
    """The mean gain of the crowd and of the player, in one sample."""
    simulation = mgframe.Simulation(game, seed=1, sample=sample)
    simulation.advance(200 * game.histories)  # the crowd equilibrates without the player
    simulation.keep_accounts()
    crowd_bids, history = np.zeros(game.histories), simulation.history
    for _ in range(STEPS):
        bid = -1 if crowd_bids[history] > 0 else 1
        outcome = simulation.step({"me": bid})
        crowd_bids[history] += outcome.bid - bid / np.sqrt(game.agents)
        history = outcome.history
    gains = simulation.accounts.gains / STEPS
    return gains[:-1].mean(), gains[-1]


gains = np.array([play(sample) for sample in range(SAMPLES)])
for who, own in zip(("the crowd", "the player"), gains.T, strict=True):
    print(f"mean gain of {who}: {own.mean():+.3f} ± {own.std(ddof=1) / np.sqrt(SAMPLES):.3f}")
