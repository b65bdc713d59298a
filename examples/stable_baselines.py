"""Trains the PPO agent of Stable-Baselines3 against a crowd above the transition.

pip install '.[rl]' stable-baselines3
python examples/stable_baselines.py

Each episode has a new crowd, and what an agent learns about one crowd is of no use against the
next. So the training and the test are one long episode, and the errors come from several crowds.
"""

import gymnasium
import numpy as np
from stable_baselines3 import PPO

TRAINING, TEST, CROWDS = 40_000, 5_000, 4


def train_and_test(seed):
    """The mean gain of the crowd and of the trained agent."""
    env = gymnasium.make("mgframe.envs:MinorityGame-v0", agents=33, memory=6, steps=10**9)
    # One bid hardly changes later rewards, so the agent need not look ahead.
    model = PPO("MlpPolicy", env, gamma=0, seed=seed).learn(TRAINING)
    observation, *_ = env.step(0)
    simulation = env.unwrapped.simulation
    simulation.keep_accounts()
    for _ in range(TEST):
        action, _ = model.predict(observation, deterministic=True)
        observation, *_ = env.step(action)
    gains = simulation.accounts.gains / TEST
    return gains[:-1].mean(), gains[-1]


gains = np.array([train_and_test(seed) for seed in range(CROWDS)])
for who, own in zip(("the crowd", "the agent"), gains.T, strict=True):
    print(f"mean gain of {who}: {own.mean():+.2f} ± {own.std(ddof=1) / np.sqrt(CROWDS):.2f}")
