"""Moved to mgframe._identity.provenance. This goes once its users import from there."""

from typing import Any

from mgframe._identity import provenance as moved


def provenance(plan: Any) -> dict[str, Any]:
    return moved.provenance(plan.components)
