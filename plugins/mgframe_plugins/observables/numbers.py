"""For observables that measure either one sample or a stack of them."""

from typing import Any


def plain(numbers: Any) -> Any:
    """One sample's number as a float, or else the array with a number for each sample."""
    return numbers if numbers.ndim else float(numbers)
