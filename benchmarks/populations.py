"""Compiled populations and learning rules, against NumPy, a bare loop and the last release."""

import math
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from measure import HERE, Timer, report, seconds, side_by_side
from release import LAST, THIS, against_release, command_seconds, compare_steps

import mgframe

MEMORY = 6
#: For each N, the targets of the three comparisons.
TARGETS = {101: (15, 5, 1.3), 1025: (6, 2, 1.3)}


@mgframe.compiled
class StandardGame(mgframe.Population):
    """The standard game, with its two strategies."""

    def start(self) -> None:
        self.tables = self.rng.choice([-1.0, 1.0], (self.game.histories, 2, self.game.agents))
        self.valuations = np.zeros((2, self.game.agents))

    def act(self, history: int, bids: mgframe.Array) -> None:
        for i in range(len(bids)):
            # With both entries at hand, the compiler can choose for several agents at once.
            first, second = self.tables[history, 0, i], self.tables[history, 1, i]
            bids[i] = second if self.valuations[1, i] > self.valuations[0, i] else first

    def learn(self, step: mgframe.PopulationStep) -> None:
        move = step.payoff / math.sqrt(self.game.agents)
        for a in range(2):
            for i in range(self.game.agents):
                self.valuations[a, i] -= self.tables[step.history, a, i] * move


@mgframe.compiled
class AnyStrategies(mgframe.Population):
    """The same for any S. Its inner loops are short, which costs several times as much."""

    def start(self) -> None:
        shape = self.game.agents, self.game.strategies
        self.tables = self.rng.choice([-1.0, 1.0], (self.game.histories, *shape))
        self.valuations = np.zeros(shape)

    def act(self, history: int, bids: mgframe.Array) -> None:
        for i in range(len(bids)):
            best = 0
            for a in range(1, self.game.strategies):
                if self.valuations[i, a] > self.valuations[i, best]:
                    best = a
            bids[i] = self.tables[history, i, best]

    def learn(self, step: mgframe.PopulationStep) -> None:
        move = step.payoff / math.sqrt(self.game.agents)
        for i in range(self.game.agents):
            for a in range(self.game.strategies):
                self.valuations[i, a] -= self.tables[step.history, i, a] * move


class StandardRule(mgframe.Learning):
    """The standard rule with no `terms`, so that the engine must call `update`."""

    def update(self, valuations: mgframe.Array, step: mgframe.Step) -> mgframe.Array:
        return valuations - step.entries * (step.payoff / math.sqrt(self.game.agents))


@mgframe.compiled
class CompiledRule(StandardRule):
    pass


def step_of(steps: int, **settings: Any) -> Timer:
    simulation = mgframe.Simulation(mgframe.Game(memory=MEMORY, **settings), seed=1)
    simulation.advance(steps)  # compiles
    return lambda: seconds(lambda: simulation.advance(steps)) / steps


class Sizes(NamedTuple):
    agents: int


class BareState(NamedTuple):
    game: Sizes
    tables: mgframe.Array
    valuations: mgframe.Array


act, learn = (numba.njit(inline="always")(m) for m in (StandardGame.act, StandardGame.learn))
PopulationStep = mgframe.PopulationStep


@numba.njit
def bare_loop(state: BareState, bids: mgframe.Array, steps: int) -> None:
    history, root = 0, math.sqrt(len(bids))
    for _ in range(steps):
        act(state, history, bids)
        bid = bids.sum() / root
        learn(state, PopulationStep(history, bids, bid, bid))
        history = (2 * history + (bid > 0)) & (len(state.tables) - 1)


def bare_step(steps: int, agents: int) -> Timer:
    game = mgframe.Game(agents=agents, memory=MEMORY, population=StandardGame())
    drawn = mgframe.Simulation(game, seed=1).population
    state, bids = BareState(Sizes(agents), drawn.tables, drawn.valuations), np.zeros(agents)
    bare_loop(state, bids, steps)
    return lambda: seconds(lambda: bare_loop(state, bids, steps)) / steps


def compiled_plugins() -> None:
    for agents, (over_numpy, rule_over_numpy, over_bare) in TARGETS.items():
        steps = 20_000_000 // agents
        in_numpy = step_of(5000, agents=agents, learning=StandardRule())
        population = step_of(steps, agents=agents, population=StandardGame())
        rule = step_of(steps, agents=agents, learning=CompiledRule())
        for what, timer, target in (
            ("population", population, over_numpy),
            ("learning rule", rule, rule_over_numpy),
        ):
            found = side_by_side(in_numpy, timer)
            figure = f"{found.second * 1e9:6.0f} ns  {found} NumPy"
            report(f"N={agents} compiled {what}", figure, f"{target}x", found.ratio >= target)
        found = side_by_side(in_numpy, step_of(steps, agents=agents, population=AnyStrategies()))
        what = f"N={agents} the population with inner loops over S"
        report(what, f"{found.second * 1e9:6.0f} ns  {found} NumPy")
        found = side_by_side(population, bare_step(steps, agents))
        figure = f"{found} its {found.second * 1e9:.0f} ns"
        what = f"N={agents} time of the population over a bare loop"
        report(what, figure, f"{over_bare}x", found.ratio <= over_bare)
    for name in (
        "genes",
        "capital",
        "two-assets",
        "inner-product",
        "q-learning",
        "kolkata",
        "rooms",
    ):
        took = [
            step_of(2_000_000 // agents, agents=agents, population=name)() for agents in TARGETS
        ]
        report(f"{name} at N=101 and N=1025", "  ".join(f"{each * 1e9:6.0f} ns" for each in took))
    step = step_of(100_000, agents=100, strategies=10, comfort=0.6, population="arthur")
    millions = 100 / min(step() for _ in range(3)) / 1e6
    figure = f"{millions:.0f} million decisions/s"
    report("arthur at N=100, S=10, 10 weeks", figure, "5 million", millions >= 5)


def released_populations() -> None:
    """The time of a run of each, over its time in the release."""
    for name in ("genes", "capital", "two-assets", "inner-product"):
        for agents in TARGETS:
            most = 1 / 1.5 if (name, agents) == ("genes", 1025) else 1.1
            game = {"agents": agents, "memory": MEMORY, "population": name}
            compare_steps(game, round(most, 3), observe="H" if name == "genes" else "c")


def second_run() -> None:
    """The whole process, once an earlier one has compiled the population."""
    tiny: list[str | Path] = ["run", "-N", "11", "-M", "2", "--samples", "2", "--seed", "1"]
    own: list[str | Path] = ["--plugin", HERE.parent / "examples" / "imitators.py"]
    jobs = {
        "second run of a tiny population of one's own": [*tiny, *own, "--population", "imitators"],
        "second run of tiny genes": [*tiny, "--population", "genes"],
    }
    with tempfile.TemporaryDirectory() as cache:
        for what, arguments in jobs.items():
            timed = partial(command_seconds, arguments, XDG_CACHE_HOME=cache, MGFRAME_CACHE="1")
            first = timed(THIS)
            found = against_release(timed)
            figure = (
                f"{found}  {found.first:.2f} s to {found.second:.2f} s ({first:.1f} s at first)"
            )
            report(what, figure, f"2.5x {LAST}", found.ratio >= 2.5)


PARTS = (compiled_plugins, released_populations, second_run)
