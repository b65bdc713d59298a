"""Predictions as a table."""

from typing import Any

from mgframe._base.options import RULES
from mgframe._cli import output

_UNSAID = {(rule.name, rule.default) for rule in RULES if rule.name not in ("history", "noise")}


def show_theory(setting: dict[str, str], alpha_c: float | None, points: list[Any]) -> None:
    unusual = {key: value for key, value in setting.items() if (key, value) not in _UNSAID}
    output.say(", ".join(f"{key} {value}" for key, value in unusual.items()))
    output.say("" if alpha_c is None else f"alpha_c = {alpha_c:#.6g}\n")
    names = [name for name in points[0] if any(point.get(name) is not None for point in points)]
    words = {True: "yes", False: "no"}

    def cell(name: str, value: Any) -> str:
        return "-" if value is None else words[value] if name == "ergodic" else f"{value:.5g}"

    output.table(names, ([cell(name, point.get(name)) for name in names] for point in points), 0)
    if any(point["ergodic"] is False for point in points):
        where = "Where it is not ergodic" if alpha_c is None else "Below alpha_c"
        output.say(f"\n{where} the state depends on the start, and '-' is not predicted.")
