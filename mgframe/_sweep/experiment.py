"""An experiment's settings, and the points that its axes make."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from mgframe._base.errors import InputError, suggest
from mgframe._base.options import BY_LETTER, OPTION_NAMES
from mgframe._base.values import normal_name, plain
from mgframe._components.registry import build, load_plugin
from mgframe._components.theory import Theory
from mgframe._measure.plan import DEFAULT_SAMPLES, MOST_SAMPLES, Plan, make_plan, to_samples
from mgframe._measure.provenance import point_id
from mgframe._simulation.game import Game
from mgframe._sweep.reader import read_experiment
from mgframe._theory.predict import DEFAULT_CLOSURE, alpha_values

MOST_POINTS = 10_000
_AXES = (*OPTION_NAMES, "burn_in", "steps", "samples", "seed", "closure")
_OTHER_KEYS = ("observe", "plugin", "jobs", "cases", "plot")
_PLOT_KEYS = ("y", "x", "closures", "from_mu2", "log_y")
_SHORT = {letter.lower(): name for letter, name in BY_LETTER.items()}


@dataclass(eq=False)
class Point:
    plan: Plan
    samples: int
    theory: Theory

    @cached_property
    def id(self) -> str:
        return point_id(self.plan)


class Experiment:
    def __init__(self, source: str | PathLike[str] | Mapping[str, Any]) -> None:
        if isinstance(source, Mapping):
            self._name, folder, typed = "the experiment", Path(), source
        elif isinstance(source, str | PathLike):
            path = Path(source).expanduser()
            self._name, folder, typed = str(source), path.parent, read_experiment(path)
        else:
            raise InputError(f"an experiment is a file name or a dict, not {source!r}")
        settings = self._tidy(typed, (*_AXES, *_OTHER_KEYS))
        self.jobs = settings.pop("jobs", None)
        self.plot = self._tidy(settings.pop("plot", {}), _PLOT_KEYS)
        self._observe = _listed(settings.pop("observe", []))
        plugins = [str(plugin) for plugin in _listed(settings.pop("plugin", []))]
        cases = [self._tidy(case, _AXES) for case in _listed(settings.pop("cases", {}))]
        self._cases = [{key: _axis(key, v) for key, v in (settings | c).items()} for c in cases]
        self._check_size()
        for plugin in plugins:
            beside = folder / Path(plugin).expanduser()
            load_plugin(beside.resolve() if plugin.endswith(".py") else plugin)

    def _tidy(self, typed: object, known: tuple[str, ...]) -> dict[str, Any]:
        if not isinstance(typed, Mapping):
            raise InputError(f"{self._name}: expected a table {{ key = value }}, not {typed!r}")
        settings = {}
        for name, value in typed.items():
            key = normal_name(str(name)).strip("-").replace("-", "_")
            key = _SHORT.get(key, key)
            if key not in known:
                raise InputError(f"{self._name}: unknown key '{name}'. {suggest(key, known)}")
            if key in settings:
                raise InputError(f"{self._name}: {key} is given twice: keep one")
            settings[key] = value
        return {key: value for key, value in settings.items() if value is not None}

    def _check_size(self) -> None:
        counts = [{key: sum(map(_count, axis)) for key, axis in c.items()} for c in self._cases]
        for key in (key for case in counts for key, count in case.items() if not count):
            raise InputError(f"{self._name}: {key} has an empty list: give it a value")
        points = sum(math.prod(case.values()) for case in counts)
        if not 0 < points <= MOST_POINTS:
            raise InputError(
                f"{self._name} has {points:,} points, and the limit is 1 to {MOST_POINTS:,}: "
                "shorten an axis, or split it into several experiments"
            )
        samples = sum(
            math.prod(n for key, n in count.items() if key != "samples")
            * sum(map(to_samples, case.get("samples", [DEFAULT_SAMPLES])))
            for case, count in zip(self._cases, counts, strict=True)
        )
        if samples > MOST_SAMPLES:
            raise InputError(
                f"{self._name} has {samples:,} samples, and the limit is {MOST_SAMPLES:,}: "
                "lower samples, or split it into several experiments"
            )

    @property
    def needs_seed(self) -> bool:
        return any("seed" not in case for case in self._cases)

    def points(self, seed: int) -> list[Point]:
        """In the file's order, with the last axis turning fastest, and each point once."""
        unique: dict[tuple[str, int, str], Point] = {}
        for case in self._cases:
            axes = [[v for value in axis for v in _expand(value)] for axis in case.values()]
            for values in itertools.product(*axes):
                try:
                    point = self._point(dict(zip(case, values, strict=True)), seed)
                except InputError as error:
                    raise InputError(f"{self._name}: {error}") from None
                unique.setdefault((point.id, point.samples, str(point.theory)), point)
        return list(unique.values())

    def _point(self, given: dict[str, Any], seed: int) -> Point:
        game = Game(**{key: given[key] for key in OPTION_NAMES if key in given})
        burn_in, steps = given.get("burn_in"), given.get("steps")
        plan = make_plan(game, burn_in, steps, self._observe, given.get("seed", seed))
        theory = build(Theory, given.get("closure", DEFAULT_CLOSURE))
        return Point(plan, to_samples(given.get("samples", DEFAULT_SAMPLES)), theory)


def _listed(value: object) -> Any:
    if getattr(value, "ndim", 0) == 1:
        return value
    value = plain(value)
    return value if isinstance(value, list | tuple | range) else [value]


def _axis(key: str, value: object) -> Any:
    values = _listed(value)
    if len(values) > MOST_POINTS:
        raise InputError(f"{key} has {len(values):,} values, past the limit of {MOST_POINTS:,}")
    if key != "alpha":
        return values
    alphas = (alpha for text in values for alpha in alpha_values(text))
    return list(itertools.islice(alphas, MOST_POINTS + 1))


def _count(value: object) -> int:
    return math.prod(len(_listed(v)) for v in value.values()) if isinstance(value, Mapping) else 1


def _expand(value: object) -> Iterator[object]:
    """A component's table may hold axes of its own."""
    if isinstance(value, Mapping):
        for choice in itertools.product(*map(_listed, value.values())):
            yield dict(zip(value, choice, strict=True))
    else:
        yield value
