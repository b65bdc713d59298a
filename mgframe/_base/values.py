"""Numbers and names as people type them."""

import math
import re
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from numbers import Integral, Real

from mgframe._base.errors import InputError


@lru_cache(1024)
def normal_name(name: str) -> str:
    return re.sub(r"[\s_\-‐‑–−]+", "-", name.strip().lower())


def plain(value: object) -> object:
    """A NumPy scalar or array as Python's own number or list."""
    return value.tolist() if hasattr(value, "tolist") else value


def _exact(value: object, what: str) -> Decimal:
    value = plain(value)
    number = None
    if isinstance(value, str):
        if re.search(r"\d\s*,\s*\d", value):
            raise InputError(
                f"{what} = '{value}' has a comma: write a decimal point, as in 0.5, "
                "and no thousands separator"
            )
        try:
            number = Decimal(value.strip().replace("−", "-"))
        except InvalidOperation:
            number = None
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = Decimal(int(value) if isinstance(value, Integral) else float(value))
    if number is None:
        raise InputError(f"{what} must be a number, not {value!r}")
    if not number.is_finite() or math.isinf(float(number)):
        raise InputError(f"{what} must be a finite number, not {value}")
    return number


def _check_range(number: float, what: str, minimum: float | None, maximum: float | None) -> None:
    if (minimum is not None and number < minimum) or (maximum is not None and number > maximum):
        raise InputError(f"{what} must be {range_text(minimum, maximum)}, not {brief(number)}")


def range_text(minimum: float | None, maximum: float | None) -> str:
    if minimum is None:
        return "" if maximum is None else f"at most {brief(maximum)}"
    if maximum is None:
        return f"at least {brief(minimum)}"
    return f"from {brief(minimum)} to {brief(maximum)}"


def to_float(
    value: object, what: str, minimum: float | None = None, maximum: float | None = None
) -> float:
    number = float(_exact(value, what)) + 0.0  # so that -0.0 and 0.0 are one setting
    _check_range(number, what, minimum, maximum)
    return number


def to_int(
    value: object, what: str, minimum: float | None = None, maximum: float | None = None
) -> int:
    number = _exact(value, what)
    if number != number.to_integral_value():
        raise InputError(f"{what} must be a whole number, not {value}")
    _check_range(int(number), what, minimum, maximum)
    return int(number)


def to_bool(value: object, what: str) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise InputError(f"{what} must be true or false, not {value!r}")
    return word in ("true", "yes", "1")


def brief(value: object) -> str:
    """The shortest text that reads back as the same value."""
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def bytes_text(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB", "PB"):
        if size < 999.5 or unit == "PB":
            break
        size /= 1000
    return f"{size:.3g} {unit}"
