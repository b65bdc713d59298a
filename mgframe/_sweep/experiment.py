"""An experiment's settings, and the points that its axes make."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from mgframe._base.errors import InputError
from mgframe._base.options import OPTION_NAMES, SIZES, with_flat_groups, with_later_options
from mgframe._base.plot_choices import PLOT_KEYS, read_plot_choices
from mgframe._base.values import to_float, without_round_off
from mgframe._identity.points import identity_of
from mgframe._measure.plan import DEFAULT_SAMPLES, MOST_SAMPLES, Plan, make_plan, to_samples
from mgframe._measure.result import point_record
from mgframe._measure.target import Targets, check_targets, to_targets
from mgframe._model.components.registry import load_plugin
from mgframe._model.components.theory import Theory
from mgframe._model.game import Game
from mgframe._simulation.setup import to_seed
from mgframe._sweep.axis import AXES, listed, read_axis, read_cases
from mgframe._sweep.keys import OTHER_KEYS, groups_in, key_of, tidy, tidy_with_groups
from mgframe._sweep.reader import read_experiment
from mgframe._theory.predict import DEFAULT_CLOSURE, theory_of

MOST_POINTS = 10_000
_SIZES = tuple(size.name for size in SIZES)
_LENGTHS = ("burn_in", "steps")


@dataclass(eq=False)
class Point:
    plan: Plan
    samples: int
    theory: Theory
    #: The error that each named observable is to reach, with samples beyond `samples`.
    targets: Targets = field(default_factory=dict)
    #: What an experiment gave for it, once for each time that it named this point. See `_request`.
    asked: list[dict[str, Any]] = field(default_factory=list)
    #: Whether the closure was left to the default.
    default_closure: bool = False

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
            for plugin in map(str, listed(plugins or []) if key_of(key) == "plugin" else []):
                path = folder / Path(plugin).expanduser()
                load_plugin(path.resolve() if plugin.endswith(".py") else plugin)
        with self._named_in_errors():
            settings = tidy_with_groups(typed, (*AXES, *OTHER_KEYS))
            self.jobs, self.checkpoint = settings.get("jobs"), settings.get("checkpoint")
            self.plot = tidy(settings.get("plot", {}), PLOT_KEYS)
            read_plot_choices(self.plot)  # so that a mistake shows before the sweep
            self._observe = listed(settings.get("observe", []))
            self.targets = to_targets(settings.get("target_error")) | to_targets(target_error)
        self._cases = self._read_cases(settings)
        self._games: dict[object, Game] = {}
        self._first_points: dict[object, Point] = {}

    @contextmanager
    def _named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from None

    def _read_cases(self, settings: Mapping[str, Any]) -> list[dict[str, list[Any]]]:
        """The axes of each case, with the shared ones. It stops as soon as they are too many."""
        with self._named_in_errors():
            shared = {k: read_axis(k, v) for k, v in settings.items() if k not in OTHER_KEYS}
            typed = read_cases(settings.get("cases", {}))
        cases: list[dict[str, list[Any]]] = []
        points = samples = 0
        for case in typed:
            with self._named_in_errors():
                own = tidy_with_groups(case, AXES, groups_in(shared))
                axes = shared | {key: read_axis(key, value) for key, value in own.items()}
                for key in (key for key, values in axes.items() if not values):
                    raise InputError(f"{key} has an empty list: give it a value")
                counts = axes.get("samples", [DEFAULT_SAMPLES])
                size = math.prod(map(len, axes.values()))
                points += size
                samples += size // len(counts) * sum(map(to_samples, counts))
            cases.append(axes)
            if points > MOST_POINTS:
                break
        if not 0 < points <= MOST_POINTS:
            raise InputError(
                f"{self._name} has {'at least ' * (len(cases) < len(typed))}{points:,} points, and "
                f"the limit is 1 to {MOST_POINTS:,}: shorten an axis, or split it into several "
                "experiments"
            )
        if samples > MOST_SAMPLES:
            raise InputError(
                f"{self._name} has {samples:,} samples, and the limit is {MOST_SAMPLES:,}: "
                "lower samples, or split it into several experiments"
            )
        return cases

    @property
    def needs_seed(self) -> bool:
        return any("seed" not in case for case in self._cases)

    def points(self, seed: int) -> list[Point]:
        """In the file's order, with the last axis turning fastest, and each point once."""
        unique: dict[tuple[str, int, str], Point] = {}
        theory = theory_of(DEFAULT_CLOSURE)
        of_cases = self._keys_of_cases()
        requests: dict[tuple[Point, str], dict[str, Any]] = {}
        case_numbers: dict[tuple[int, ...], int] = {}
        with self._named_in_errors():
            for place, case in enumerate(self._cases):
                varied = {key for key, values in case.items() if len(values) > 1} | of_cases
                for values in itertools.product(*case.values()):
                    given = dict(zip(case, values, strict=True))
                    point = self._point({"seed": seed, "closure": theory, **given})
                    point.default_closure = "closure" not in given
                    request = _request(point, given, varied)
                    if of_cases:
                        # A case that holds a list counts as one case for each of its values.
                        own = (place, *(id(given.get(key)) for key in of_cases))
                        request["case"] = case_numbers.setdefault(own, len(case_numbers))
                    point = unique.setdefault((point.id, point.samples, str(point.theory)), point)
                    requests[point, str(request)] = request
            for (point, _), request in requests.items():
                point.asked.append(request)
            if self.targets:
                check_targets(
                    min((p.plan for p in unique.values()), key=Plan.sample_bytes), self.targets
                )
        return list(unique.values())

    def _keys_of_cases(self) -> set[str]:
        """Those that differ from case to case."""
        first = self._cases[0]
        return {
            key
            for case in self._cases[1:]
            for key in (*first, *case)
            if case.get(key) is not first.get(key) and str(case.get(key)) != str(first.get(key))
        }

    def _point(self, given: dict[str, Any]) -> Point:
        options = {key: given[key] for key in OPTION_NAMES if key in given}
        same = tuple((key, id(v)) for key, v in given.items() if key in options or "." in key)
        # Points of one game share all that is worked out for it.
        if same not in self._games:
            self._games[same] = Game(**options, groups=groups_in(given))
        game = self._games[same]
        lengths = [given.get(key) for key in _LENGTHS]
        # Those that differ only in their seed also share their plan's parts and their record.
        first = self._first_points.get(alike := (same, *map(id, lengths)))
        if first:
            plan = replace(first.plan, seed=to_seed(given["seed"]))
        else:
            plan = make_plan(game, lengths[0], lengths[1], self._observe, given["seed"])
        samples = to_samples(given.get("samples", DEFAULT_SAMPLES))
        point = Point(plan, samples, given["closure"], self.targets)
        if first:
            parameters = first.record["parameters"] | {"seed": plan.seed}
            point.record = first.record | {"parameters": parameters}
        else:
            self._first_points[alike] = replace(point)  # stored lengths may change the point itself
            self._first_points[alike].record = point.record
        return point


def _request(point: Point, given: Mapping[str, Any], varied: Set[str]) -> dict[str, Any]:
    """The sizes, the lengths and whatever varies, in the file's order and as they were given.

    The point's parameters do not tell which sizes were chosen, nor that α was 2 before N was
    rounded, nor that a length was "100p".
    """
    known = with_flat_groups(with_later_options(point.record["parameters"]))
    known |= {"samples": point.samples, "closure": str(point.theory)}
    request: dict[str, Any] = {}
    for key, value in given.items():
        if key == "alpha":
            request[key] = without_round_off(to_float(value, key))
        elif key in _LENGTHS and isinstance(value, str) and value.strip().lower().endswith("p"):
            request[key] = re.sub(r"[\s*×]+p$", "p", value.strip().lower())
        elif value is not None and (key in varied or key in _SIZES or key in _LENGTHS):
            request[key] = known[key]
    return request
