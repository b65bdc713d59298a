"""A dry run as a table."""

from __future__ import annotations

from typing import Any

from mgframe._base.options import history_size_key, with_flat_groups
from mgframe._base.progress import duration_text
from mgframe._base.values import bytes_text, counted
from mgframe._cli import output
from mgframe._cli.views.settings import setting_columns, setting_text


def warn_of_forecast(forecast: dict[str, Any]) -> None:
    output.warn(dict.fromkeys(text for point in forecast["points"] for text in point["warnings"]))


def show_forecast(forecast: dict[str, Any]) -> None:
    points = forecast["points"]
    axes = setting_columns([point["parameters"] for point in points])
    size = history_size_key([point["parameters"] for point in points])
    axes += [key for key in ("agents", size, "steps", "samples") if key not in axes]
    rows = [
        [
            *(setting_text(with_flat_groups(point["parameters"]).get(key, "-")) for key in axes),
            str(point["samples_to_do"]),
            bytes_text(point["bytes"]),
            duration_text(point["seconds"]),
        ]
        for point in points
    ]
    output.table([*axes, "to do", "memory a sample", "core time"], rows)
    to_do = sum(point["samples_to_do"] for point in points)
    output.say(
        f"\n{counted(len(points), 'point')}, {counted(to_do, 'sample')} to do: "
        f"about {duration_text(forecast['seconds'])} and {bytes_text(forecast['bytes'])} "
        f"with {counted(forecast['jobs'], 'job')} on this machine"
    )
