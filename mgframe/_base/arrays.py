"""Arrays from users and plugins."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mgframe._base.errors import InputError

Array: TypeAlias = NDArray[Any]


def real_array(values: object, what: str, *shapes: tuple[int, ...]) -> Array:
    """`values` as an array of finite real numbers, in one of the shapes if any is given."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{what} must hold real numbers, not {array.dtype}")
    if shapes and array.shape not in shapes:
        wanted = " or ".join(f"of shape {shape}" if shape else "a number" for shape in shapes)
        raise InputError(f"{what} must be {wanted}, not of shape {array.shape}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise InputError(f"{what} must be finite, but holds NaN or infinity")
    return array


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
