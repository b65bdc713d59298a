"""Finds the axes of a set of points again."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mgframe._base.errors import InputError
from mgframe._base.optional import import_optional
from mgframe._base.options import RULE_NAMES
from mgframe._measure.result import Result, theory_value

# These often follow from the others, so they are tried last.
_LAST = ("seed", "burn_in", "steps", "samples", "closure")


def _distinct(points: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> int:
    return len({tuple(point[key] for key in keys) for point in points})


def axes_of(points: Sequence[Mapping[str, Any]], given: Sequence[str] = ()) -> list[str]:
    """Few parameters that, with those given, tell the points apart. Every varying rule is one."""
    axes = [key for key in RULE_NAMES if key not in given and _distinct(points, [key]) > 1]
    sizes = sorted(("agents", "memory"), key=lambda key: _distinct(points, [key]))
    for key in (*sizes, *_LAST):
        if _distinct(points, [*given, *axes, key]) > _distinct(points, [*given, *axes]):
            axes.append(key)
    for key in [key for key in axes if key not in RULE_NAMES]:
        rest = [other for other in axes if other != key]
        if _distinct(points, [*given, *rest]) == _distinct(points, [*given, *axes]):
            axes = rest
    return axes


def to_dataset(results: Sequence[Result]) -> Any:
    xarray = import_optional("xarray", "xarray")
    parameters = [point.parameters for point in results]
    axes = axes_of(parameters)
    if _distinct(parameters, axes) < len(results):
        raise InputError("some points differ only in their plugins' code: use to_pandas instead")
    ticks = {key: list(dict.fromkeys(point.parameters[key] for point in results)) for key in axes}
    shape = [len(values) for values in ticks.values()]
    coordinates: dict[str, Any] = dict(ticks)
    variables: dict[str, tuple[list[str], Any]] = {}

    def put(name: str, cell: tuple[int, ...], value: Any, inner: list[str]) -> None:
        if name not in variables:
            variables[name] = (axes + inner, np.full((*shape, *np.shape(value)), np.nan))
        if variables[name][1].shape[len(axes) :] != np.shape(value):
            raise InputError(f"{name} has another length at each point: use to_pandas instead")
        variables[name][1][cell] = np.nan if value is None else value

    for point in results:
        cell = tuple(ticks[key].index(point.parameters[key]) for key in axes)
        for key in ("alpha", "agents", "memory"):
            if key not in axes:
                put(key, cell, point.parameters[key], [])
        put("samples_done", cell, point.samples_done, [])
        for name, estimate in point.observables.items():
            if estimate.mean is None:
                continue
            inner = [f"{name}_x"] * np.ndim(estimate.mean)
            if estimate.x is not None:
                coordinates[inner[0]] = estimate.x
            error = np.nan * estimate.mean if estimate.error is None else estimate.error
            put(name, cell, estimate.mean, inner)
            put(f"{name}_error", cell, error, inner)
            if not inner:
                put(f"{name}_theory", cell, theory_value(point, name), [])
    fixed = [key for key in parameters[0] if key != "observe" and _distinct(parameters, [key]) == 1]
    dataset = xarray.Dataset(variables, coordinates, {k: results[0].parameters[k] for k in fixed})
    return dataset.set_coords([key for key in ("alpha", "agents", "memory") if key in variables])
