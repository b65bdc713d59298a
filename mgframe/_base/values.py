"""Numbers and names as people type them."""

import math
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation, localcontext
from functools import lru_cache
from numbers import Integral, Real
from typing import Self, cast

from mgframe._base.errors import InputError

#: The relative error that np.linspace, np.arange and np.geomspace leave.
_ROUND_OFF = 2e-14
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POWER = rf"{_NUMBER}(?: *\^ *(?:[-+]?{_NUMBER}|\([-+]?{_NUMBER}\)))?"
_ARITHMETIC = re.compile(
    rf"(?P<sign>[-+]?)(?P<left>{_POWER})(?: *(?P<operator>[*×/]) *(?P<right>{_POWER}))?"
    r" *(?P<offset>[-+] *\d+)?"
)


@lru_cache(1024)
def normal_name(name: str) -> str:
    return re.sub(r"[\s_\-‐‑–−]+", "-", name.strip().lower())


def plain(value: object) -> object:
    """A NumPy scalar or array as Python's own number or list."""
    return value.tolist() if hasattr(value, "tolist") else value


class WrittenFloat(float):
    """A number from a file that remembers its text, since 1.000 may mean a thousand."""

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        vars(number)["text"] = text
        return number

    def __str__(self) -> str:
        return str(vars(self)["text"])


def without_round_off(number: float) -> float:
    """0.30000000000000004 as 0.3. A number that is not that close to a short one stays as it is."""
    if abs(number) < _ROUND_OFF and (number * 2**60).is_integer():
        return 0.0  # what is left of 0.1 + 0.2 - 0.3
    short = float(f"{number:.9g}")
    return short if abs(short - number) <= _ROUND_OFF * abs(number) else number


def is_comma_list(text: str) -> bool:
    """Whether its commas part several values, unlike those of 0,5 or 1,000,000 or 0,5, 1,5."""
    if "," not in text or ";" in text or re.fullmatch(r"\s*\d{1,3}(,\d{3})+(\.\d*)?p?\s*", text):
        return False
    words = re.split(r",?\s+|:", text.strip(" []"))
    return not any(re.fullmatch(r"[-+−]?(\d{1,3}(\.\d{3})+|\d*),\d+([eE]-?\d+)?", w) for w in words)


def _calculate(text: str) -> Decimal | None:
    """0.5, 1/2, 10^5, 2**16, 3*10^4 or 2^12+1. Nothing freer: 1-5 is more likely a range."""
    text = text.strip().replace("−", "-").replace("**", "^")
    with suppress(InvalidOperation):
        return Decimal(text)
    found = _ARITHMETIC.fullmatch(text)
    if not found or (found["offset"] and "^" not in text):
        return None
    with suppress(ArithmeticError), localcontext(prec=400):
        number = _power(found["left"]) * (-1 if found["sign"] == "-" else 1)
        if found["operator"]:
            right = _power(found["right"])
            number = number / right if found["operator"] == "/" else number * right
        return number + Decimal((found["offset"] or "0").replace(" ", ""))
    return None


def _power(text: str) -> Decimal:
    base, _, exponent = text.partition("^")
    return Decimal(base.strip()) ** Decimal(exponent.strip(" ()") or 1)


def _not_a_number(value: object, what: str) -> str:
    text = value.strip() if isinstance(value, str) else ""
    if is_comma_list(text) or re.search(r"\d\s*(:|\.\.)\s*[-\d]|(range|space)\(", text):
        return f"{what} takes one value here, not '{value}': give several to `mgframe sweep`"
    if re.search(r"\d\s*,\s*\d", text):
        return (
            f"{what} = '{value}' has a comma: write a decimal point, as in 0.5, "
            "and no thousands separator"
        )
    if re.fullmatch(r"\d{1,3}([. ']\d{3})+", text):
        return f"{what} = '{value}' has a thousands separator: leave it out"
    return f"{what} must be a number, not {value!r}"


def _exact(value: object, what: str) -> Decimal:
    value = plain(value)
    number = None
    if isinstance(value, str):
        number = _calculate(value)
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = Decimal(int(value) if isinstance(value, Integral) else float(value))
    if number is None:
        raise InputError(_not_a_number(value, what))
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
    is_ready = type(value) is float and math.isfinite(value)
    number = cast(float, value) if is_ready else float(_exact(value, what))
    _check_range(number, what, minimum, maximum)
    return number + 0.0  # so that -0.0 and 0.0 are one setting


def to_int(
    value: object, what: str, minimum: float | None = None, maximum: float | None = None
) -> int:
    is_ready = type(value) is int and abs(value) < 1e300
    number = cast(int, value) if is_ready else _whole(value, what, maximum)
    _check_range(number, what, minimum, maximum)
    return number


def _whole(value: object, what: str, maximum: float | None) -> int:
    number = _exact(value, what)
    whole = int(number.to_integral_value())
    hint = ""
    is_text = isinstance(value, str | WrittenFloat)
    if is_text and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(value).strip()):
        thousands = round(number * 1000)
        if maximum is None or thousands <= maximum:
            hint = f". If you mean {thousands}, write it without the point"
    # np.geomspace gives 32.00000000000001. The cap keeps 10^15 + 0.5 from passing as round-off.
    if abs(number - whole) > min(_ROUND_OFF * abs(whole), 1e-3):
        raise InputError(f"{what} must be a whole number, not {value}{hint}")
    if hint:
        warnings.warn(f"{what} = {value} is taken as {whole}{hint}", stacklevel=1)
    return whole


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


def listed(words: Sequence[str], last: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int | str, noun: str) -> str:
    """As in "1 sample", "8 samples" or "8 to 16 samples"."""
    return f"{count} {noun}{'s' * (str(count) != '1')}"
