"""The latest rounds of an episode in plain words, for a person or a language model."""

import numpy as np

from mgframe._simulation.external import constant_bid
from mgframe.envs._episodes import Episodes, outcomes_in


def describe(episodes: Episodes, names: dict[str, list[str]]) -> str | None:
    """`names` has what the agents of each outside group are called."""
    if episodes.render_mode is None:
        return None
    game, history = episodes.game, episodes.simulation.history
    balance = (game.agents - constant_bid(game)[1]) / 2
    memory = max(map(episodes.memory_of, names))
    seen = ", ".join(map(str, outcomes_in(history, memory)))
    lines = [
        f"In each round, each of {game.agents} players chooses 0 or 1. The attendance is the "
        "number who choose 1.",
        f"Choice 1 wins if the attendance is below {balance:.10g}, and choice 0 wins if it is "
        "above that.",
        f"The history, which shows the losing choices with the latest first, is {seen}."
        if game.history.blur() == 0
        else f"The history that the players are shown, with the latest entry first, is {seen}.",
        f"So far {episodes.played} of the {episodes.steps} rounds have been played.",
    ]
    rounds = list(episodes.latest)[-memory:]
    for number, (bids, outcome) in enumerate(rounds, episodes.played - len(rounds) + 1):
        winner = f"choice {int(outcome.bid < 0)}" if outcome.bid else "nobody"
        line = f"Round {number}: the attendance was {outcome.attendance:.10g}, so {winner} won."
        for group, own in names.items():
            rewards = outcome.gains[group] / episodes.root_agents + 0.0  # −0 becomes 0
            for name, bid, reward in zip(own, np.atleast_1d(bids[group]), rewards, strict=True):
                line += f" {name} chose {int(bid > 0)}, and got a reward of {reward:.3g}."
        lines.append(line)
    return "\n".join(lines)
