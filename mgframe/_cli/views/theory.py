"""Predictions as a table."""

from typing import Any

from mgframe._base.options import RULES
from mgframe._cli import output
from mgframe._components.theory import closure_label

_UNSAID = {(rule.name, rule.default) for rule in RULES if rule.name not in ("history", "noise")}


def show_theory(setting: dict[str, str], alpha_c: float | None, points: list[Any]) -> None:
    unusual = {key: value for key, value in setting.items() if (key, value) not in _UNSAID}
    used = list(dict.fromkeys(point["closure"] for point in points if "closure" in point))
    if len(used) == 1:
        unusual["closure"] = closure_label(setting["closure"], used[0])
    output.say(", ".join(f"{key} {value}" for key, value in unusual.items()))
    output.say("" if alpha_c is None else f"alpha_c = {alpha_c:#.6g}\n")
    names = [name for name in points[0] if any(point.get(name) is not None for point in points)]
    names = [name for name in names if name not in ("closure", "errors", "accuracy")]
    names += ["closure"] * (len(used) > 1)
    words: dict[object, str] = {True: "yes", False: "no"}

    def cell(name: str, point: dict[str, Any]) -> str:
        value, error = point.get(name), point.get("errors", {}).get(name)
        if value is None or isinstance(value, bool | str):
            return "-" if value is None else words.get(value, str(value))
        return f"{value:.5g}" + (f" ± {error:.1g}" if error else "")

    output.table(names, ([cell(name, point) for name in names] for point in points), 0)
    if any(point["ergodic"] is False for point in points):
        where = "Where it is not ergodic" if alpha_c is None else "Below alpha_c"
        output.say(f"\n{where} the state depends on the start, and '-' is not predicted.")
