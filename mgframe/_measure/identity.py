"""Moved to mgframe._identity.points. This goes once its users import from there."""

from typing import Any

from mgframe._identity import points
from mgframe._identity.points import code_differences, code_of, identity_of

__all__ = ["code_differences", "code_of", "first_identities", "identity_of"]


def first_identities(record: Any, plan: Any) -> set[str]:
    return points.first_identities(record, plan.components)
