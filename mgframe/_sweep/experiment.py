"""An experiment's settings, and the points that its axes make."""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from mgframe._base.errors import InputError, suggest
from mgframe._base.options import BY_LETTER, OPTION_NAMES
from mgframe._base.values import normal_name
from mgframe._components.hints import meant_by
from mgframe._components.registry import build, load_plugin
from mgframe._components.theory import Theory
from mgframe._measure.identity import identity_of
from mgframe._measure.plan import DEFAULT_SAMPLES, MOST_SAMPLES, Plan, make_plan, to_samples
from mgframe._measure.result import point_record
from mgframe._measure.target import check_targets, to_targets
from mgframe._simulation.game import Game
from mgframe._sweep.axis import AXES, listed, read_axis, read_cases
from mgframe._sweep.reader import read_experiment
from mgframe._theory.predict import DEFAULT_CLOSURE

MOST_POINTS = 10_000
_OTHER_KEYS = ("observe", "plugin", "jobs", "target_error", "cases", "plot")
_PLOT_KEYS = ("y", "x", "closures", "from_mu2", "log_y")
_SHORT = {letter.lower(): name for letter, name in BY_LETTER.items()}


@dataclass(eq=False)
class Point:
    plan: Plan
    samples: int
    theory: Theory
    #: The error that each named observable is to reach, with samples beyond `samples`.
    targets: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def record(self) -> dict[str, Any]:
        return point_record(self.plan)

    @cached_property
    def id(self) -> str:
        return identity_of(self.record)


class Experiment:
    def __init__(
        self, source: str | PathLike[str] | Mapping[str, Any], target_error: object = None
    ) -> None:
        if isinstance(source, Mapping):
            self._name, folder, typed = "the experiment", Path(), source
        elif isinstance(source, str | PathLike):
            path = Path(source).expanduser()
            self._name, folder, typed = str(source), path.parent, read_experiment(path)
        else:
            raise InputError(f"an experiment is a file name or a dict, not {source!r}")
        # Plugins come first, since their parameters may be axes.
        for key, plugins in typed.items():
            for plugin in map(str, listed(plugins or []) if _key(key) == "plugin" else []):
                path = folder / Path(plugin).expanduser()
                load_plugin(path.resolve() if plugin.endswith(".py") else plugin)
        with self._named_in_errors():
            settings = _tidy(typed, (*AXES, *_OTHER_KEYS))
            self.jobs = settings.get("jobs")
            self.plot = _tidy(settings.get("plot", {}), _PLOT_KEYS)
            self._observe = listed(settings.get("observe", []))
            self.targets = to_targets(settings.get("target_error")) | to_targets(target_error)
            shared = {key: read_axis(key, value) for key, value in settings.items() if key in AXES}
            self._cases = [
                shared | {key: read_axis(key, value) for key, value in _tidy(case, AXES).items()}
                for case in read_cases(settings.get("cases", {}))
            ]
        self._check_size()
        self._games: dict[object, Game] = {}

    @contextmanager
    def _named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from None

    def _check_size(self) -> None:
        counts = [{key: len(axis) for key, axis in c.items()} for c in self._cases]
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
        theory = build(Theory, DEFAULT_CLOSURE)
        with self._named_in_errors():
            for case in self._cases:
                for values in itertools.product(*case.values()):
                    given = {
                        "seed": seed,
                        "closure": theory,
                        **dict(zip(case, values, strict=True)),
                    }
                    point = self._point(given)
                    unique.setdefault((point.id, point.samples, str(point.theory)), point)
            if self.targets:
                check_targets(
                    min((p.plan for p in unique.values()), key=Plan.sample_bytes), self.targets
                )
        return list(unique.values())

    def _point(self, given: dict[str, Any]) -> Point:
        options = {key: given[key] for key in OPTION_NAMES if key in given}
        # Points of one game share all that is worked out for it.
        if (same := tuple((key, id(value)) for key, value in options.items())) not in self._games:
            self._games[same] = Game(**options)
        game = self._games[same]
        plan = make_plan(
            game, given.get("burn_in"), given.get("steps"), self._observe, given["seed"]
        )
        samples = to_samples(given.get("samples", DEFAULT_SAMPLES))
        return Point(plan, samples, given["closure"], self.targets)


def _key(typed: object) -> str:
    key = normal_name(str(typed)).strip("-").replace("-", "_")
    return _SHORT.get(key, key)


def _tidy(typed: object, known: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(typed, Mapping):
        raise InputError(f"expected a table {{ key = value }}, not {typed!r}")
    settings = {}
    for name, value in typed.items():
        key = _key(name)
        if key not in known:
            raise InputError(f"unknown key '{name}'. {meant_by(key, known) or suggest(key, known)}")
        if key in settings:
            raise InputError(f"{key} is given twice: keep one")
        settings[key] = value
    return {key: value for key, value in settings.items() if value is not None}
