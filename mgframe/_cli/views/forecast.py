"""A dry run as a table."""

from __future__ import annotations

import math
from typing import Any

from mgframe._base.options import history_size_key, with_flat_groups
from mgframe._base.progress import duration_text
from mgframe._base.values import bytes_text, counted
from mgframe._cli import output
from mgframe._cli.columns import natural_width
from mgframe._cli.views.settings import with_one_game_column
from mgframe._export.table import LETTERS, setting_columns, told_apart


def warn_of_forecast(forecast: dict[str, Any]) -> None:
    output.warn(dict.fromkeys(text for point in forecast["points"] for text in point["warnings"]))


def show_forecast(forecast: dict[str, Any]) -> None:
    points = forecast["points"]
    settings = [with_flat_groups(point["parameters"]) for point in points]
    axes = setting_columns([point["parameters"] for point in points])
    axes += [key for key in ("agents", history_size_key(settings), "steps") if key not in axes]
    labels = {
        LETTERS.get(key, key): told_apart([known.get(key, "-") for known in settings])
        for key in axes
    }
    labels["alpha"] = [f"{known['alpha']:.4g}" for known in settings]
    costs = {
        "samples\nto do": [f"{p['samples_to_do']}/{p['parameters']['samples']}" for p in points],
        "memory of\na sample": [bytes_text(point["bytes"]) for point in points],
        # Finer digits are noise, and would take their room from the name of the game.
        "core\ntime": [duration_text(math.ceil(100 * p["seconds"]) / 100) for p in points],
    }
    shown = with_one_game_column(labels, output.width() - natural_width(costs.items()) - 2)
    output.table([*shown, *costs], zip(*shown.values(), *costs.values(), strict=True), len(shown))
    to_do = sum(point["samples_to_do"] for point in points)
    output.say(
        f"\n{counted(len(points), 'point')}, {counted(to_do, 'sample')} to do: "
        f"about {duration_text(forecast['seconds'])} and {bytes_text(forecast['bytes'])} "
        f"with {counted(forecast['jobs'], 'job')} on this machine"
    )
