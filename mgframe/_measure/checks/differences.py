"""Finds where two copies of a plugin differ by more than round-off."""

import pickle
from collections.abc import Iterator, Mapping, MutableSequence
from typing import Any, NamedTuple, cast

import numpy as np

from mgframe._base.arrays import Array
from mgframe._engine import Random
from mgframe._model.components.component import Component

#: The relative round-off that is allowed, by the bytes of the narrowest float in use.
_ROUND_OFF = {2: 1e-1, 4: 1e-4, 8: 1e-9}
# Terms that should cancel leave a remainder, which is small beside the largest number in use.
_REMAINDER, _LARGEST_TERM = 1e-3, 1e6


class Difference(NamedTuple):
    name: str
    compiled: object
    plain: object


def kept_by(component: Component, names: list[str]) -> dict[str, Any]:
    """All that compiled code could have changed among these attributes, as arrays or bytes."""
    pairs = (_flattened(f"self.{name}", getattr(component, name, None)) for name in names)
    return {name: value for each in pairs for name, value in each}


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, np.random.Generator):
        yield name, repr(value.bit_generator.state).encode()
    elif isinstance(value, Random):
        yield name, pickle.dumps(value)
    elif isinstance(value, np.ndarray | np.generic) and value.dtype.names:
        for field in value.dtype.names:
            yield from _flattened(f"{name}['{field}']", cast(Any, value)[field])
    elif isinstance(value, int | float | complex | str | np.generic):
        yield name, np.asarray(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield name, value
    elif isinstance(value, list | dict):  # compiled code can use only Numba's own containers
        return
    elif isinstance(value, tuple | MutableSequence | Mapping):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _flattened(f"{name}[{key!r}]", item)


def unequal(compiled: Mapping[str, Any], plain: Mapping[str, Any]) -> list[str]:
    """The names whose values differ in any way."""

    def are_equal(one: Any, other: Any) -> bool:
        if not (isinstance(one, np.ndarray) and isinstance(other, np.ndarray)):
            return type(one) is type(other) and one == other
        return np.array_equal(one, other) or (_is_real(one) and one.tobytes() == other.tobytes())

    return [
        name for name in {**compiled, **plain} if not are_equal(compiled.get(name), plain.get(name))
    ]


def beyond_round_off(
    compiled: Mapping[str, Any], plain: Mapping[str, Any], names: list[str]
) -> Difference | None:
    """The first difference among the values of these names that rounding does not explain."""
    reals = [value for value in (*plain.values(), *compiled.values()) if _is_real(value)]
    share = _ROUND_OFF[min([8, *(value.real.itemsize for value in reals)])]
    remainder = _REMAINDER * min(_LARGEST_TERM, max([1.0, *map(_largest, reals)]))
    for name in names:
        one, other = compiled.get(name), plain.get(name)
        if isinstance(one, bytes):
            return Difference(name, "in one state", "in another")
        if one is None or other is None:
            return Difference(name, *("absent" if x is None else "present" for x in (one, other)))
        if one.shape != other.shape:
            return Difference(name, f"of shape {one.shape}", f"of shape {other.shape}")
        if (_is_real(one) or _is_real(other)) and {one.dtype.kind, other.dtype.kind} < {*"biufc"}:
            differs = ~np.isclose(one, other, share, share * remainder, equal_nan=True)
        else:
            differs = np.asarray(one != other)
        if differs.any():
            at = np.unravel_index(differs.argmax(), differs.shape)
            index = f"[{', '.join(map(str, at))}]" if at else ""
            return Difference(name + index, one.item(at), other.item(at))
    return None


def count_nan(kept: Mapping[str, Any]) -> int:
    return sum(int(np.isnan(value).sum()) for value in kept.values() if _is_real(value))


def _is_real(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fc"


def _largest(values: Array) -> float:
    return float(np.abs(values).max(initial=0, where=np.isfinite(values)))
