"""The libraries whose version may change what a seed gives.

mgframe's own random streams never change. But a population draws from a NumPy generator, which
Numba implements anew for compiled code, and neither promises the same draws in another version.
"""

import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from mgframe._base.messages import Message

Versions = Mapping[str, Any]

_NAMES = {"numpy": "NumPy", "numba": "Numba"}


def library_versions() -> dict[str, str | None]:
    """Numba takes long to import, so it is not asked unless it is there already."""
    numba = getattr(sys.modules.get("numba"), "__version__", None)
    return {"numpy": np.__version__, "numba": numba or _installed_numba()}


@cache
def _installed_numba() -> str | None:
    try:
        return metadata.version("numba")
    except metadata.PackageNotFoundError:
        return None


def libraries_used(kinds: Iterable[str], has_plugins: bool) -> tuple[str, ...]:
    """By a point with components of these kinds. A user's plugin may have a generator too."""
    return ("numpy", "numba") if "population" in kinds else ("numpy",) * has_plugins


def differences(libraries: Iterable[str], all_versions: Iterable[Versions]) -> str:
    """Such as "NumPy 2.4.0 and 2.5.0", or "". Up to version 0.3, mgframe recorded none."""
    all_versions, texts = list(all_versions), []
    for library in libraries:
        found = dict.fromkeys(str(own[library]) for own in all_versions if own.get(library))
        if len(found) > 1:
            texts.append(f"{_NAMES[library]} {' and '.join(found)}")
    return ", ".join(texts)


def version_warnings(libraries: Iterable[str], *all_versions: Versions) -> list[str]:
    if not (text := differences(libraries, all_versions)):
        return []
    text = (
        f"this point has met several versions of a library ({text}), which may draw other random "
        "numbers from one seed. Its means and errors hold, but only the version that made a sample "
        "is sure to repeat it"
    )
    return [Message(text, "library-versions")]
