"""Short trials of the plugins that are not built in, before any sample is played.

A plugin that does not repeat from its seed draws from a generator of its own, or keeps something
from one sample to the next. Its samples are then not independent, or they change with the way the
work is shared out. The other trials are in `compiled_trial.py` and `slips.py`.
"""

import math
from contextlib import nullcontext
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mgframe._base.errors import InputError, PluginError
from mgframe._base.machine import available_memory
from mgframe._base.messages import NO_REPEAT, Message
from mgframe._compile.marking import running_as, runs_compiled
from mgframe._identity.provenance import origin_of
from mgframe._measure.checks.compiled_trial import DIFFERS, CompiledTrial
from mgframe._measure.checks.slips import lost_bids, misnamed_methods
from mgframe._measure.observable import Observable
from mgframe._measure.plan import Plan
from mgframe._measure.sample import SampleRun
from mgframe._model.components.component import Component, title
from mgframe._model.components.learning import Learning, terms_of
from mgframe._model.components.population import Population
from mgframe._model.game import Game
from mgframe._simulation.heartbeat import beat, listening

#: The CPU time for which a trial goes on after its least number of steps.
SECONDS = 0.15
# The three trials of repeating together play at most 3% of one sample, unless that is very short.
_SHARE, _LEAST_STEPS, _MOST_STEPS = 0.01, 200, 4096
_MOST_ENTRIES = 1 << 24
_COPIES_COMPARED = 4
HOW_TO_REPEAT = (
    "Draw random numbers only from the rng that mgframe provides, as in `self.rng.uniform()`, and "
    "never from np.random. Create lists and other state in `start`, not in the class or the module"
)


@dataclass
class Findings:
    warnings: list[Message] = field(default_factory=list)
    #: The values that the warnings put in doubt. Empty for all of them.
    names: list[str] = field(default_factory=list)


def plugins_of(plan: Plan) -> tuple[Component, ...]:
    return tuple(own for own in plan.components if not origin_of(own).built_in)


def with_fewer_histories(game: Game, factor: float) -> Game:
    """By at least this factor, if the game allows it."""
    if factor <= 1:
        return game
    try:
        return game.replace(histories=max(2, game.histories >> math.ceil(math.log2(factor))))
    except (InputError, PluginError):
        return game


def short_plan(plan: Plan) -> Plan:
    game = plan.game
    steps = max(_LEAST_STEPS, min(_MOST_STEPS, int(_SHARE * (plan.burn_in + plan.steps))))
    entries = game.agents * game.strategies * game.histories
    smaller = with_fewer_histories(game, entries / _MOST_ENTRIES)
    return replace(plan, game=smaller, burn_in=0, steps=min(plan.steps, steps))


def try_plugins(plan: Plan, index: int = 0, seconds: float = SECONDS) -> Findings:
    """Raises a `Fault` if the samples must not be played. Sample `index` is played twice."""
    outside = copy_context()
    with listening(lambda _: outside.run(beat)):  # these steps are no progress, but can be stopped
        short = short_plan(plan)
        if _COPIES_COMPARED * plan.sample_bytes() > available_memory():
            plan = replace(plan, game=short.game)
        warnings, trial = try_own_code(plan, plugins_of(plan), short.steps, seconds)
        with running_as("checked", trial.pardons) if trial else nullcontext():
            found = _find_no_repeat(short, index)
    if found and not found.names:  # which also parts compiled from plain code
        warnings = [warning for warning in warnings if warning.kind != DIFFERS]
    found = found or Findings()
    return Findings(found.warnings + warnings, [] if warnings else found.names)


def try_own_code(
    plan: Plan, plugins: tuple[Component, ...], least_steps: int, seconds: float
) -> tuple[list[Message], CompiledTrial | None]:
    """The warnings about these plugins, and the trial of their compiled code if they have any."""
    warnings, trial = list[Message](), None
    for plugin in plugins:
        warnings += misnamed_methods(plugin, (plugin, *plugins_of(plan)))
        if isinstance(plugin, Population):
            steps = plan.burn_in + plan.steps
            warnings += lost_bids(plugin, plan.game, plan.seed, steps, seconds / 3)
    if any(map(_is_played_compiled, plugins)):
        trial = CompiledTrial(plan, least_steps, seconds)
        trial.run()
        warnings += trial.warnings.values()
    return warnings, trial


def _is_played_compiled(plugin: Component) -> bool:
    return not (isinstance(plugin, Learning) and terms_of(plugin)) and runs_compiled(plugin)


def _find_no_repeat(plan: Plan, index: int) -> Findings | None:
    """Play a sample, the next one, and the first again."""
    try:
        first, _, again = (_trial(plan, number) for number in (index, index + 1, index))
    except Exception:  # it may need a longer window, and the real samples report other failures
        return None
    differ = [owner for owner in first if not _same(first[owner], again[owner])]
    if not differ:
        return None
    plugins = plugins_of(plan)
    in_game = [own for own in plugins if not isinstance(own, Observable)]
    # If the game itself went another way, every observable differs through no fault of its own.
    game_differs = None in differ and bool(in_game)
    suspects = in_game if game_differs else [own for own in plugins if own in differ] or plugins
    text = (
        f"the {' or the '.join(map(title, suspects))} does not repeat from its seed: sample "
        f"{index} gave other numbers the second time, so means and errors may be wrong. "
        f"{HOW_TO_REPEAT}"
    )
    names = [] if game_differs else [name for owner in differ if owner for name in first[owner]]
    return Findings([Message(text, NO_REPEAT)], names)


def _trial(plan: Plan, index: int) -> dict[Observable | None, dict[str, Any]]:
    """The values of each observable. Under None are those of the game itself."""
    run = SampleRun(plan, index)
    values = dict(run.finish().values)
    found: dict[Observable | None, dict[str, Any]] = {
        observable: {name: values.pop(name) for name in names}
        for observable, names in zip(plan.observables, run.names_given, strict=True)
    }
    return found | {None: values | {"": run.window.bid_sums}}


def _same(first: dict[str, Any], again: dict[str, Any]) -> bool:
    """Up to round-off, which threaded linear algebra may change."""
    return first.keys() == again.keys() and all(
        np.shape(one) == np.shape(other)
        and np.allclose(one, other, rtol=1e-10, atol=1e-12, equal_nan=True)
        for one, other in zip(first.values(), again.values(), strict=True)
    )
