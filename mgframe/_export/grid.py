"""Many points as an xarray Dataset."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mgframe._analysis.varied import OF_THE_WINDOW, Varied, distinct, group_of, parameter_axes
from mgframe._base.arrays import Array
from mgframe._base.errors import InputError, suggest
from mgframe._base.optional import import_optional
from mgframe._base.options import OPTION_NAMES, history_size_key, with_flat_groups
from mgframe._base.values import brief, bytes_text
from mgframe._export.names import exported_names, setting_name
from mgframe._measure.result import Result, theory_value

#: The most memory that a grid may spend on cells without a point.
MOST_EMPTY_BYTES = 200e6

_Cell = tuple[int, ...]


@dataclass
class _Grid:
    """Where the points go."""

    #: Each dimension's values.
    ticks: dict[str, list[Any]]
    points: list[tuple[_Cell, Result]]
    #: The parameters that every cell gets as coordinates, by their names in the Dataset.
    of_cells: dict[str, str]
    #: Settings that vary along one dimension: its name, and their values.
    beside: dict[str, tuple[str, list[Any]]] = field(default_factory=dict)
    #: What to try if it is too large.
    cure: str = "use to_pandas()"


def to_dataset(results: Sequence[Result], dims: object = "parameters") -> Any:
    layouts = {"parameters": _by_parameters, "swept": _as_swept}
    if not isinstance(dims, str) or dims not in layouts:
        raise InputError(f"dims cannot be {dims!r:.80}. {suggest(str(dims), layouts)}")
    xarray = import_optional("xarray", "xarray")
    if not results:
        return xarray.Dataset()
    observed = {name for point in results for name in point}
    grid = layouts[dims](results, observed)
    if len(dict(grid.points)) < len(set(grid.points)):
        raise InputError("some points differ only in their plugins' code: use to_pandas instead")
    taken = [*grid.ticks, *grid.of_cells, *grid.beside, "samples_done"]
    curves = _curves(results)
    names = exported_names(observed, taken, ("_error", "_theory", "_x", "_index"))
    inner = {name: names[name] + ("_x" if shared else "_index") for name, shared in curves.items()}

    # By variable: its own dimensions, and its value in each cell of the experiment's grid.
    entries: dict[str, tuple[list[str], dict[_Cell, Any]]] = {}
    for cell, point in grid.points:
        for name, dimensions, value in _variables(point, grid.of_cells, names, inner):
            entries.setdefault(name, (dimensions, {}))[1][cell] = value
    _require_dense_enough(grid, [cells for _, cells in entries.values()])
    shape = [len(values) for values in grid.ticks.values()]
    variables = {
        name: ([*grid.ticks, *own], _filled(shape, cells)) for name, (own, cells) in entries.items()
    }
    coordinates: dict[str, Any] = {key: _storable(values) for key, values in grid.ticks.items()}
    coordinates |= {key: (along, _storable(values)) for key, (along, values) in grid.beside.items()}
    for name in (name for name, shared in curves.items() if shared):
        if (x := next(point[name].x for point in results if name in point.observables)) is not None:
            coordinates[inner[name]] = x
    dataset = xarray.Dataset(variables, coordinates, _attributes(results))
    labels = (*grid.of_cells, *(f"{names[name]}_x" for name in curves))
    return dataset.set_coords([key for key in labels if key in variables])


def _by_parameters(results: Sequence[Result], observed: Collection[str]) -> _Grid:
    axes = parameter_axes([point.parameters for point in results])
    parameters = [with_flat_groups(point.parameters) for point in results]
    places = {key: _places(point.get(key) for point in parameters) for key in axes}
    cells = (tuple(places[key][point.get(key)] for key in axes) for point in parameters)
    sizes = [key for key in ("alpha", "agents", history_size_key(parameters)) if key not in axes]
    return _Grid(
        {setting_name(key, observed): list(places[key]) for key in axes},
        list(zip(cells, results, strict=True)),
        {setting_name(key, observed): key for key in sizes},
        cure='use to_xarray(dims="swept"), where settings that vary together are one dimension',
    )


def _as_swept(results: Sequence[Result], observed: Collection[str]) -> _Grid:
    varied = Varied(results, cases=True)
    keys = [key for axis in varied.axes for key in axis.keys]
    parameters = [point.parameters for point in results]
    following = [key for key in ("burn_in", "steps") if distinct(parameters, [key]) > 1]
    sizes = ["alpha", "agents", history_size_key(parameters), *following]

    def name_of(key: str) -> str:
        """A component's parameter goes without its kind, if that leaves no doubt."""
        short = "" if group_of(key) else key.partition(".")[2]
        rivals = [*OPTION_NAMES, *OF_THE_WINDOW, "case", *observed]
        rivals += [other.partition(".")[2] for other in keys if other != key]
        return short if short and short not in rivals else setting_name(key, observed)

    places = {axis.name: _places(axis.values) for axis in varied.axes}
    grid = _Grid(
        {name_of(axis.name): axis.values for axis in varied.axes},
        [(tuple(places[key][at.get(key)] for key in places), point) for point, at in varied.cells],
        {name_of(key): key for key in sizes if key not in keys},
    )
    if "alpha" in keys:
        grid.of_cells["alpha_actual"] = "alpha"
    for axis in varied.axes:
        at = {settings.get(axis.name): settings for _, settings in varied.cells}
        for key in axis.keys[1:]:
            values = [at[value].get(key) for value in axis.values]
            grid.beside[name_of(key)] = name_of(axis.name), values
    return grid


def _places(values: Any) -> dict[Any, int]:
    return {value: place for place, value in enumerate(dict.fromkeys(values))}


def _require_dense_enough(grid: _Grid, variables: Sequence[Mapping[_Cell, Any]]) -> None:
    cells = math.prod(map(len, grid.ticks.values()))
    each = 8 * sum(max(map(np.size, values.values())) for values in variables)
    if (cells - len(grid.points)) * each > MOST_EMPTY_BYTES:
        raise InputError(
            f"{len(grid.points):,} points would take {bytes_text(cells * each)} as a grid of "
            f"{cells:,} cells over {', '.join(grid.ticks)}, most of them empty: {grid.cure}"
        )


def _curves(results: Sequence[Result]) -> dict[str, bool]:
    """For each curve, whether all points share its x."""
    xs: dict[str, set[bytes | None]] = {}
    for point in results:
        for name, estimate in point.observables.items():
            if np.ndim(estimate.mean):
                xs.setdefault(name, set()).add(None if estimate.x is None else estimate.x.tobytes())
    return {name: len(seen) == 1 for name, seen in xs.items()}


def _variables(
    point: Result, of_cells: Mapping[str, str], names: Mapping[str, str], inner: Mapping[str, str]
) -> Iterator[tuple[str, list[str], Any]]:
    for name, key in of_cells.items():
        yield name, [], point.parameters[key]
    yield "samples_done", [], point.samples_done
    for observed, estimate in point.observables.items():
        if estimate.mean is None:
            continue
        name, own = names[observed], [inner[observed]] if observed in inner else []
        yield name, own, estimate.mean
        error = np.nan * estimate.mean if estimate.error is None else estimate.error
        yield f"{name}_error", own, error
        if not own:
            yield f"{name}_theory", [], theory_value(point, observed)
        elif own != [f"{name}_x"] and estimate.x is not None:
            yield f"{name}_x", own, estimate.x


def _attributes(results: Sequence[Result]) -> dict[str, Any]:
    """The settings that all points share, and the closures that gave the theory."""
    parameters = [with_flat_groups(point.parameters) for point in results]
    attributes = {
        key: _storable([value])[0]
        for key, value in parameters[0].items()
        if key != "observe" and value is not None and distinct(parameters, [key]) == 1
    }
    used = ", ".join(dict.fromkeys(filter(None, (point.closure_used for point in results))))
    return attributes | ({"closure_used": used} if used else {})


def _filled(shape: list[int], cells: Mapping[_Cell, Any]) -> Array:
    """NaN stands for a missing point, and for the end of a curve that is shorter than others."""
    longest = max(np.shape(value) for value in cells.values())
    array = np.full((*shape, *longest), np.nan)
    for cell, value in cells.items():
        place: Any = (*cell, *map(slice, np.shape(value)))
        array[place] = np.nan if value is None else value
    return array


def _storable(values: list[Any]) -> list[Any]:
    """Values of one type that netCDF holds.

    Classic netCDF has 32-bit integers. A larger one stays exact as a float or as text.
    """
    if any(isinstance(value, str) for value in values):
        return ["" if value is None else brief(value) for value in values]
    values = [math.nan if value is None else value for value in values]
    largest = max(value if isinstance(value, int) else 0 for value in values)
    if largest < 2**31:
        return values
    return [float(value) if largest <= 2**53 else str(value) for value in values]
