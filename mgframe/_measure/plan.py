"""Everything that fixes the samples of one point."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mgframe._base.errors import InputError, blame
from mgframe._base.values import normal_name, to_float, to_int
from mgframe._components.component import Component, title
from mgframe._components.learning import terms_of
from mgframe._components.observable import Observable
from mgframe._components.registry import build, registry
from mgframe._measure.state import state_warnings
from mgframe._simulation.caching import once_a_game
from mgframe._simulation.game import Game, Spec, components_of, size_warnings
from mgframe._simulation.noise import noise_width
from mgframe._simulation.setting import calls_python, check_rules
from mgframe._simulation.setup import simulation_bytes, to_seed
from mgframe._simulation.simulation import require_game
from mgframe._simulation.window import window_bytes

DEFAULT_SAMPLES = 8
MOST_SAMPLES = 1_000_000
MOST_STEPS = 10**13


@dataclass(frozen=True, eq=False)
class Plan:
    game: Game
    burn_in: int
    steps: int
    observables: tuple[Observable, ...]
    seed: int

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
        warnings = size_warnings(self.game) + state_warnings(self.game)
        needs = {}
        for observable in self.observables:
            with blame(title(observable)):
                needs[observable.name] = int(observable.least_steps(self.game))
        if short := [name for name, least in needs.items() if least > self.steps]:
            enough = math.ceil(max(needs.values()) / self.game.histories)
            warnings.append(
                f"the window of {self.steps} steps is too short for {', '.join(short)}: "
                f"use at least {enough}p steps"
            )
        return warnings


def make_plan(
    game: Game,
    burn_in: object = None,
    steps: object = None,
    observe: Iterable[Observable | Spec] | Observable | Spec = (),
    seed: object = None,
) -> Plan:
    game = require_game(game)
    check_rules(game)
    usual = usual_burn_in(game) if burn_in is None or steps is None else 0
    return Plan(
        game,
        usual if burn_in is None else to_steps(burn_in, "burn-in", game, 0),
        2 * usual if steps is None else to_steps(steps, "steps", game, 2),
        _observables(game, observe),
        to_seed(seed),
    )


def to_samples(samples: object) -> int:
    return to_int(samples, "samples", 1, MOST_SAMPLES)


def to_steps(value: object, what: str, game: Game, least: int) -> int:
    """A count, or a multiple of p such as '400p'."""
    if isinstance(value, str) and value.strip().lower().endswith("p"):
        factor = value.strip()[:-1].rstrip(" *×") or "1"
        value = round(to_float(factor, f"the factor in {what} = {value}", 0, 1e18) * game.histories)
    return to_int(value, what, least, MOST_STEPS)


@once_a_game
def usual_burn_in(game: Game) -> int:
    """100p steps settle a large α at η = 1. Three things make a game slower."""
    # Toward the transition it relaxes more slowly, up to sixfold.
    near_transition = min(6, max(1, 1.5 / game.alpha**2))
    # The valuations must cross the width of the noise, or come back from a far start, and they
    # move in proportion to η.
    distance = max(noise_width(game.noise), (abs(game.bias) + game.spread) / 10)
    long_way = max(1, distance / game.learning_rate)
    # They move only once a batch.
    terms = terms_of(game.learning)
    batches = max(1, (terms.every or 1) / game.histories) if terms else 1
    slowness = min(100, near_transition * long_way * batches)
    multiple = 10 * round(10 * slowness)  # 100 × slowness, to the nearest 10
    return min(MOST_STEPS // 2, max(10_000, multiple * game.histories))


def _observables(game: Game, observe: Any) -> tuple[Observable, ...]:
    if not isinstance(observe, Iterable) or isinstance(observe, str | Mapping):
        observe = [] if observe is None else [observe]
    offered = [entry.component for entry in registry().entries("observable")]
    standard = [normal_name(c.name) for c in offered if issubclass(c, Observable) and c.standard]
    asked: dict[str, Observable] = {}
    for spec in observe:
        observable = build(Observable, spec)
        if asked.setdefault(normal_name(observable.name), observable) != observable:
            raise InputError(f"{title(observable)} is asked for twice with other parameters")
    chosen = [asked.pop(name) if name in asked else _unasked(name) for name in standard]
    chosen += [asked[name] for name in sorted(asked)]
    for observable in (o for o in chosen if _checks(type(o))):
        with blame(title(observable)):
            observable.check(game)
    return tuple(chosen)


def _checks(cls: type[Component]) -> bool:
    return cls.check is not Component.check


def _unasked(name: str) -> Observable:
    """Plans share a standard observable, unless it has a `check`, which might change it."""
    cls: Any = registry().find("observable", name)
    return build(Observable, cls if _checks(cls) else _shared(cls))


@lru_cache(256)
def _shared(cls: type) -> object:
    return cls()
