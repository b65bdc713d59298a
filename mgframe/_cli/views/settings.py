"""A game's settings, as tables and messages give them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mgframe._base.options import RULE_NAMES
from mgframe._base.values import brief
from mgframe._cli import output
from mgframe._export.grid import axes_of
from mgframe._simulation.game import Model

if TYPE_CHECKING:
    pass


def setting_text(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else brief(value)


def describe_game(parameters: dict[str, Any]) -> None:
    usual = Model(alpha=1).parameters
    sizes = {"N": "agents", "M": "memory", "alpha": "alpha"}
    parts = [
        f"{s} = {setting_text(parameters[key])}" for s, key in sizes.items() if key in parameters
    ]
    for key in RULE_NAMES:
        if key in ("history", "noise") or parameters[key] != usual[key]:
            parts.append(f"{key.replace('_', ' ')} {brief(parameters[key])}")
    output.say(", ".join(parts))


def setting_columns(points: Sequence[dict[str, Any]]) -> list[str]:
    return ["alpha", *(key for key in axes_of(points) if key != "samples")]
