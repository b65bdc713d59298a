"""Moved to mgframe._identity. This goes once component.py imports from there."""

from typing import Any

from mgframe._identity import classes


class _Declared:
    def __init__(self, cls: type) -> None:
        self._own = vars(cls)

    def __contains__(self, name: object) -> bool:
        return name in self._own.get("_declared", ())


def note_definition(cls: type) -> None:
    declared: Any = _Declared(cls)
    classes.note_definition(cls, declared)
