"""A setting, to as many digits as a reader wants."""

import re

from mgframe._base.values import brief

# A component's parameter that is a decimal number, as in producers=0.058823529411764705.
_DECIMAL = re.compile(r"(?<==)-?\d+\.\d+(?:e[-+]\d+)?(?=,|$)")
# A number of up to this many digits was probably typed that way.
_TYPED_DIGITS = 6


def setting_text(value: object, digits: int = 4) -> str:
    """A number, or a component with its parameters. JSON and CSV keep every digit."""
    if isinstance(value, float):
        return _rounded(value, digits)
    return _DECIMAL.sub(lambda found: _rounded(float(found[0]), digits), brief(value))


def _rounded(number: float, digits: int) -> str:
    typed = float(f"{number:.{_TYPED_DIGITS}g}") == number
    return brief(number if typed else float(f"{number:.{digits}g}"))
