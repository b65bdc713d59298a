"""Which points, settings and observables a figure's request means."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from mgframe._base.errors import InputError, suggest
from mgframe._base.options import BY_LETTER
from mgframe._base.setting_text import setting_text
from mgframe._base.values import brief, normal_name, to_float
from mgframe._figures.layout import settings
from mgframe._measure.result import Result, asked_for


def match(typed: str, known: Iterable[str], what: str) -> str:
    """The known name that is meant. A component's parameter may go without its kind."""
    known, wanted = list(dict.fromkeys(known)), normal_name(BY_LETTER.get(typed, typed))
    found = [name for name in known if name == typed and typed not in BY_LETTER]
    found = found or [name for name in known if normal_name(name) == wanted]
    found = found or [name for name in known if normal_name(name).endswith(f".{wanted}")]
    if len(found) != 1:
        raise InputError(f"there is no single {what} '{typed}'. {suggest(typed, found or known)}")
    return found[0]


def setting_name(typed: str, points: Sequence[Result]) -> str:
    return match(typed, (key for point in points for key in settings(point)), "setting")


def _equals(value: object, wanted: object) -> bool:
    if isinstance(value, int | float):
        with suppress(InputError):
            # As tables print it, to four digits.
            return abs(to_float(wanted, "") - value) <= 5e-4 * abs(value) * isinstance(value, float)
    return normal_name(brief(wanted)) in map(
        normal_name, (brief(value), brief(value).split(":")[0])
    )


def keep_where(points: Sequence[Result], where: Mapping[str, object]) -> list[Result]:
    kept = list(points)
    for typed, wanted in where.items():
        key = setting_name(typed.strip(), kept)
        values = [settings(point).get(key) for point in kept]
        played = [p for p, value in zip(kept, values, strict=True) if _equals(value, wanted)]
        # An experiment that asks for α = 1 plays 0.97, because N is a whole number.
        kept = played or [p for p in kept if any(_equals(a.get(key), wanted) for a in asked_for(p))]
        if not kept:
            choices = ", ".join(dict.fromkeys(setting_text(v, 4) for v in values if v is not None))
            raise InputError(f"no point has {key} = {wanted}. The choices are {choices}.")
    return kept


def setting_of_a_map(typed: Sequence[object], points: Sequence[Result]) -> str | None:
    """On a map, y names one setting and no observables."""
    if len(typed) > 1 or any(str(name) in points[0].observables for name in typed):
        raise InputError(
            "on a map, y is the one setting on the vertical axis, not "
            f"{', '.join(map(str, typed))}: name each observable with --map"
        )
    return setting_name(str(typed[0]), points) if typed else None
