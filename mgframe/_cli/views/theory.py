"""Predictions as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from mgframe._cli import output

if TYPE_CHECKING:
    pass


def show_theory(setting: dict[str, str], alpha_c: float | None, points: list[Any]) -> None:
    output.say(", ".join(f"{key} {value}" for key, value in setting.items()))
    output.say("" if alpha_c is None else f"alpha_c = {alpha_c:.6f}\n")
    names = [name for name in points[0] if any(point.get(name) is not None for point in points)]
    words = {True: "yes", False: "no"}

    def cell(name: str, value: Any) -> str:
        return "-" if value is None else words[value] if name == "ergodic" else f"{value:.5g}"

    output.table(names, ([cell(name, point.get(name)) for name in names] for point in points), 0)
    if any(point["ergodic"] is False for point in points):
        output.say("\nBelow alpha_c the state depends on the start, and '-' is not predicted.")
