"""The games that several benchmarks time."""

from typing import Any

PAPER = {"agents": 8193, "memory": 14}
SMALL_SIZES = ({"agents": 1025, "memory": 10}, {"agents": 101, "memory": 6})


def label(settings: dict[str, Any]) -> str:
    return " ".join(f"{key} {value}" for key, value in settings.items())[:50]
