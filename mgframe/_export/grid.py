"""Finds the axes of a set of points again."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mgframe._base.arrays import Array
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
    if not results:
        return xarray.Dataset()
    parameters = [point.parameters for point in results]
    axes = axes_of(parameters)
    if _distinct(parameters, axes) < len(results):
        raise InputError("some points differ only in their plugins' code: use to_pandas instead")
    ticks = {key: list(dict.fromkeys(point[key] for point in parameters)) for key in axes}
    inner = _inner_dimensions(results)
    # By variable: its own dimensions, and its value in each cell of the experiment's grid.
    entries: dict[str, tuple[list[str], dict[tuple[int, ...], Any]]] = {}
    for point in results:
        cell = tuple(ticks[key].index(point.parameters[key]) for key in axes)
        for name, dimensions, value in _variables(point, axes, inner):
            entries.setdefault(name, (dimensions, {}))[1][cell] = value
    shape = [len(values) for values in ticks.values()]
    variables = {
        name: (axes + own, _filled(shape, cells)) for name, (own, cells) in entries.items()
    }
    coordinates: dict[str, Any] = {key: _storable(values) for key, values in ticks.items()}
    for name, dimension in inner.items():
        x = next(point[name].x for point in results if name in point.observables)
        if dimension == f"{name}_x" and x is not None:
            coordinates[dimension] = x
    fixed = [key for key in parameters[0] if key != "observe" and _distinct(parameters, [key]) == 1]
    attributes = {key: _storable([parameters[0][key]])[0] for key in fixed}
    labels = ("alpha", "agents", "memory", *(f"{name}_x" for name in inner))
    dataset = xarray.Dataset(variables, coordinates, attributes)
    return dataset.set_coords([key for key in labels if key in variables])


def _inner_dimensions(results: Sequence[Result]) -> dict[str, str]:
    """For each curve: NAME_x if all points share its x, and else a bare NAME_index."""
    xs: dict[str, set[bytes | None]] = {}
    for point in results:
        for name, estimate in point.observables.items():
            if np.ndim(estimate.mean):
                xs.setdefault(name, set()).add(None if estimate.x is None else estimate.x.tobytes())
    return {name: f"{name}_{'x' if len(seen) == 1 else 'index'}" for name, seen in xs.items()}


def _variables(
    point: Result, axes: list[str], inner: Mapping[str, str]
) -> Iterator[tuple[str, list[str], Any]]:
    for key in ("alpha", "agents", "memory"):
        if key not in axes:
            yield key, [], point.parameters[key]
    yield "samples_done", [], point.samples_done
    for name, estimate in point.observables.items():
        if estimate.mean is None:
            continue
        own = [inner[name]] if name in inner else []
        yield name, own, estimate.mean
        error = np.nan * estimate.mean if estimate.error is None else estimate.error
        yield f"{name}_error", own, error
        if not own:
            yield f"{name}_theory", [], theory_value(point, name)
        elif own != [f"{name}_x"] and estimate.x is not None:
            yield f"{name}_x", own, estimate.x


def _filled(shape: list[int], cells: Mapping[tuple[int, ...], Any]) -> Array:
    """NaN stands for a missing point, and for the end of a curve that is shorter than others."""
    longest = max(np.shape(value) for value in cells.values())
    array = np.full((*shape, *longest), np.nan)
    for cell, value in cells.items():
        place: Any = (*cell, *map(slice, np.shape(value)))
        array[place] = np.nan if value is None else value
    return array


def _storable(values: list[Any]) -> list[Any]:
    """Classic netCDF holds 32-bit integers. A larger one stays exact as a float or as text."""
    largest = max(value if isinstance(value, int) else 0 for value in values)
    if largest < 2**31:
        return values
    return [float(value) if largest <= 2**53 else str(value) for value in values]
