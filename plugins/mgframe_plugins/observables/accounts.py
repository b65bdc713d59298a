"""Observables of what the agents gain, and of how many of them attend."""

import math
from typing import ClassVar

import numpy as np

from mgframe import (
    Array,
    Block,
    Distribution,
    Drawing,
    FrozenAgents,
    Game,
    Observable,
    PerAgent,
    Window,
)
from mgframe_plugins.observables.needs import groups_with_choices


def by_subset(name: str, values: Array, window: Window) -> dict[str, float]:
    """The mean of the agents' values in each named subset, unless some of them are NaN."""
    means = {key: values[mask].mean() for key, mask in window.subsets.items() if mask.any()}
    return {f"{name}_{key}": float(mean) for key, mean in means.items() if not math.isnan(mean)}


class Gain(Observable):
    """The mean gain −(own bid) × g(A) of an agent in each group, times √N."""

    drawings: ClassVar = {"gain": Drawing(meaning="mean gain")}
    revision = 1
    needs_memory = False

    @classmethod
    def standard_for(cls, game: Game) -> bool:
        # A subclass, which may be older than groups, is measured only if it says so.
        return cls.standard or (cls is Gain and bool(game.groups))

    def start(self) -> None:
        self._losses = np.zeros(len(self.window.groups))
        if self._needs_accounts():
            self.window.keep_accounts()

    def _needs_accounts(self) -> bool:
        """A block has the bids of the groups, but not of other subsets of the agents."""
        return not self.window.subsets.keys() <= self.window.groups.keys()

    def add(self, block: Block) -> None:
        payoffs = self.window.game.payoff.value(block.bids)
        self._losses += (block.group_bids * payoffs[:, None]).sum(axis=0)

    def result(self) -> dict[str, float]:
        window = self.window
        scale = -window.game.agents / window.steps
        gains = {"gain": scale * self._losses.sum() / window.game.agents}
        for (name, members), loss in zip(window.groups.items(), self._losses, strict=True):
            if name in window.subsets:
                gains[f"gain_{name}"] = scale * loss / members.sum() if members.any() else math.nan
        if self._needs_accounts():
            others = by_subset("gain", window.accounts.gains / window.steps, window)
            gains |= {name: value for name, value in others.items() if name not in gains}
        return gains


class EachAgent(Observable):
    """The share of steps that agents win, and each agent's gain, for `result.per_agent()`.

    Estimator: An agent wins a step if its bid and A have opposite signs, and its gains are summed
    over all steps of the window.
    """

    name = "per-agent"
    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {
        "win_rate": Drawing(label="share of wins", meaning="share of steps won"),
        "gains": Drawing(label="probability density"),
    }

    def start(self) -> None:
        self.window.keep_accounts()
        self._frozen = FrozenAgents(self.window.game)

    def add(self, block: Block) -> None:
        self._frozen.add(block, late=block.half == 1)

    def result(self) -> dict[str, float | Distribution | PerAgent]:
        window, accounts = self.window, self.window.accounts
        gains, win_rates = accounts.gains / window.steps, accounts.wins / window.steps
        # The game's own groups come first, and so give an agent's name.
        names = np.full(window.game.agents, "all", object)
        for name, mask in reversed(
            (window.groups if window.game.groups else window.subsets).items()
        ):
            names[mask] = name
        results: dict[str, float | Distribution | PerAgent] = {
            "win_rate": float(win_rates.mean()),
            **by_subset("win_rate", win_rates, window),
            "gains": Distribution(gains, "gain of an agent"),
            "agent_group": PerAgent(names.astype(str)),
            "agent_gain": PerAgent(gains),
            "agent_win_rate": PerAgent(win_rates),
        }
        if (known := agents_with_choices(self, window)).any():
            results["agent_frozen"] = PerAgent(np.where(known, self._frozen.mask, math.nan))
        return results

    def bytes_needed(self, game: Game, steps: int) -> int:
        return 96 * game.agents


def agents_with_choices(observable: Observable, window: Window) -> Array:
    groups, chosen = window.game.by_group(), groups_with_choices(observable, window.game)
    return np.repeat([name in chosen for name in groups], [own.agents for own in groups.values()])


class Attendance(Observable):
    """The mean of (N + the sum of the agents' bids)/2, and its standard deviation in time."""

    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {
        "attendance": Drawing(meaning="agents who bid +1"),
        "attendance_sd": Drawing(
            label="standard deviation of the attendance", meaning="its standard deviation"
        ),
    }

    def start(self) -> None:
        self._origin, self._sum, self._squares = 0.0, 0.0, 0.0

    def add(self, block: Block) -> None:
        agents = self.window.game.agents
        attendance = (agents + math.sqrt(agents) * block.group_bids.sum(axis=1)) / 2
        if block.start == 0:
            self._origin = float(attendance[0])  # about 0, the mean would swamp the variance
        self._sum += float((attendance - self._origin).sum())
        self._squares += float(np.square(attendance - self._origin).sum())

    def result(self) -> dict[str, float]:
        mean, square = self._sum / self.window.steps, self._squares / self.window.steps
        spread = math.sqrt(max(0.0, square - mean**2))
        return {"attendance": self._origin + mean, "attendance_sd": spread}
