"""Everything that fixes the samples of one point."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mgframe._base.errors import InputError, blame
from mgframe._base.messages import Message
from mgframe._base.values import normal_name, to_float, to_int
from mgframe._measure.checks.state import state_warnings
from mgframe._measure.lengths import length_warnings, usual_burn_in
from mgframe._measure.observable import Observable
from mgframe._model.components.component import Component, require_memory_if_needed, title
from mgframe._model.components.registry import build, registry
from mgframe._model.game import Game, Spec, components_of, size_warnings
from mgframe._model.history_use import uses_histories
from mgframe._simulation.outside import require_no_outsiders
from mgframe._simulation.setup import simulation_bytes, to_seed
from mgframe._simulation.simulation import require_game
from mgframe._simulation.tables.setting import calls_python, check_rules, rule_warnings
from mgframe._simulation.window import window_bytes

DEFAULT_SAMPLES = 8
MOST_SAMPLES = 1_000_000
MOST_STEPS = 10**13
_UNCHANGED = vars(Observable)["standard_for"].__func__


@dataclass(frozen=True, eq=False)
class Plan:
    game: Game
    burn_in: int
    steps: int
    observables: tuple[Observable, ...]
    seed: int
    #: Which of "burn_in" and "steps" were left to their defaults.
    default_lengths: tuple[str, ...] = ()

    @property
    def parameters(self) -> dict[str, Any]:
        return {
            **self.game.parameters,
            "burn_in": self.burn_in,
            "steps": self.steps,
            "seed": self.seed,
            "observe": [str(observable) for observable in self.observables],
        }

    @property
    def components(self) -> tuple[Component, ...]:
        return *components_of(self.game), *self.observables

    @property
    def total_steps(self) -> int:
        return (self.burn_in + self.steps) * (1 + sum(o.replays for o in self.observables))

    @property
    def holds_the_gil(self) -> bool:
        return calls_python(self.game)

    def sample_bytes(self) -> int:
        kept = sum(self._bytes(observable) for observable in self.observables)
        return simulation_bytes(self.game) + window_bytes(self.game) + kept

    def series_bytes(self) -> int:
        """What a finished sample leaves in memory."""
        return sum(self._bytes(o) for o in self.observables if not o.averaged)

    def _bytes(self, observable: Observable) -> int:
        with blame(title(observable)):
            return int(observable.bytes_needed(self.game, self.steps))

    def warnings(self) -> list[str]:
        warnings = size_warnings(self.game) + rule_warnings(self.game) + state_warnings(self.game)
        warnings += length_warnings(self.game, self.burn_in)
        needs = {}
        # The observables count their needs in units of p.
        for observable in self.observables if uses_histories(self.game) else ():
            with blame(title(observable)):
                needs[observable.name] = int(observable.least_steps(self.game))
        if short := [name for name, least in needs.items() if least > self.steps]:
            enough = math.ceil(max(needs.values()) / self.game.histories)
            text = f"the window of {self.steps} steps is too short for {', '.join(short)}"
            warnings.append(Message(f"{text}: use at least {enough}p steps", "short-window"))
        return warnings


def make_plan(
    game: Game,
    burn_in: object = None,
    steps: object = None,
    observe: Iterable[Observable | Spec] | Observable | Spec = (),
    seed: object = None,
) -> Plan:
    game = require_game(game)
    require_no_outsiders(game)
    check_rules(game)
    usual = usual_burn_in(game) if burn_in is None or steps is None else 0
    return Plan(
        game,
        usual if burn_in is None else to_steps(burn_in, "burn-in", game, 0),
        2 * usual if steps is None else to_steps(steps, "steps", game, 2),
        _observables(game, observe),
        to_seed(seed),
        tuple(key for key, given in (("burn_in", burn_in), ("steps", steps)) if given is None),
    )


def to_samples(samples: object) -> int:
    return to_int(samples, "samples", 1, MOST_SAMPLES)


def to_steps(value: object, what: str, game: Game, least: int) -> int:
    """A count, or a multiple of p such as '400p'."""
    if isinstance(value, str) and value.strip().lower().endswith("p"):
        factor = value.strip()[:-1].rstrip(" *×") or "1"
        value = round(to_float(factor, f"the factor in {what} = {value}", 0, 1e18) * game.histories)
    return to_int(value, what, least, MOST_STEPS)


def _observables(game: Game, observe: Any) -> tuple[Observable, ...]:
    if not isinstance(observe, Iterable) or isinstance(observe, str | Mapping):
        observe = [] if observe is None else [observe]
    asked: dict[str, Observable] = {}
    for spec in observe:
        observable = build(Observable, spec)
        if asked.setdefault(normal_name(observable.name), observable) != observable:
            raise InputError(f"{title(observable)} is asked for twice with other parameters")
    for observable in asked.values():
        _check(observable, game)
    chosen = []
    for cls in (entry.component for entry in registry().entries("observable")):
        if not (issubclass(cls, Observable) and _is_standard(cls, game)):
            continue
        if normal_name(cls.name) in asked:
            chosen.append(asked.pop(normal_name(cls.name)))
            continue
        try:
            chosen.append(_check(_unasked(cls.name), game))
        except InputError:
            # For a population it means nothing, and is left out.
            if not any(own.population for own in game.by_group().values()):
                raise
    return (*chosen, *(asked[name] for name in sorted(asked)))


def _is_standard(cls: type[Observable], game: Game) -> bool:
    # An older plugin may use this method's name for a parameter, which has no __func__.
    if getattr(cls.standard_for, "__func__", _UNCHANGED) is _UNCHANGED:
        return cls.standard
    with blame(title(cls)):
        return bool(cls.standard_for(game))


def _check(observable: Observable, game: Game) -> Observable:
    populations, name = (
        [g.population for g in game.by_group().values()],
        normal_name(observable.name),
    )
    against = [own for own in populations if own and name in map(normal_name, own.leaves_out)]
    if len(against) == len(populations):
        raise InputError(f"{title(observable)} means nothing for {title(against[0])}: leave it out")
    require_memory_if_needed(observable, game.histories)
    with blame(title(observable)):
        observable.check(game)
    return observable


def _unasked(name: str) -> Observable:
    """Plans share a standard observable, unless its `check` might change it."""
    cls: Any = registry().find("observable", name)
    return build(Observable, _shared(cls) if cls.check is Component.check else cls)


@lru_cache(256)
def _shared(cls: type) -> object:
    return cls()
