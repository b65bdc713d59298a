"""Names for exported columns and variables, so that an observable overwrites nothing."""

from collections.abc import Collection, Iterable

from mgframe._base.options import OPTION_NAMES

# These were exported before plugins could be expected to avoid them. An observable that bears the
# name of any later setting keeps it.
_FIRST_SETTINGS = (
    "agents", "memory", "alpha", "strategies", "history", "noise", "payoff", "tables", "learning",
    "learning_rate", "bias", "spread",
)  # fmt: skip
_GIVING_WAY = {*OPTION_NAMES, "closure_used", "notes"} - {*_FIRST_SETTINGS}


def setting_name(key: str, observed: Collection[str]) -> str:
    return f"{key}_of_point" if key in _GIVING_WAY and key in observed else key


def exported_names(
    observed: Iterable[str], taken: Iterable[str], suffixes: Iterable[str] = ("_error", "_theory")
) -> dict[str, str]:
    """Each observable's name, with `_mean` added if it, or it with a suffix, is taken."""
    used, names, endings = set(taken), {}, ("", *suffixes)
    # The shorter name comes first, so that c keeps its error beside an observable `c_error`.
    for name in sorted(set(observed), key=lambda name: (len(name), name)):
        free = name
        while any(free + ending in used for ending in endings):
            free += "_mean"
        used.update(free + ending for ending in endings)
        names[name] = free
    return names
