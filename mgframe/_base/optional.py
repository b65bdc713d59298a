"""Packages that only some users install."""

from importlib import import_module
from typing import Any

from mgframe._base.errors import InputError


class MissingExtra(InputError, ImportError):
    """It is an ImportError too, because `import mgframe.envs` raises it."""


def import_optional(module: str, extra: str) -> Any:
    """The module, or an error that names the extra of mgframe which brings it."""
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtra(
            f"this needs {module}, which comes with the extra '{extra}': run "
            f"pip install '.[{extra}]' in mgframe's folder"
        ) from None
