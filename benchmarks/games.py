"""The games that several benchmarks time."""

from typing import Any

PAPER = {"agents": 8193, "memory": 14}
SMALL_SIZES = ({"agents": 1025, "memory": 10}, {"agents": 101, "memory": 6})
#: Those that the last release can play too.
RELEASED_RULES: list[dict[str, Any]] = [
    {"history": "consistent-fake:zeta=0.5"},
    {"history": "inconsistent-fake:zeta=0.5"},
    {"noise": "multiplicative:T=1"},
    {"noise": "additive:T=0.5"},
    {"payoff": "sign"},
    {"tables": "mixed-memory:m=10"},
    {"tables": "correlated:r=0.25"},
    {"tables": "gaussian"},
    {"tables": "grand-canonical:producers=0.3", "learning": "threshold:epsilon=0.1"},
    {"learning": "batch", "history": "cycle"},
    {"learning": "majority:fraction=0.25"},
    {"learning": "dollar", "history": "inconsistent-fake"},
    {"learning": "impact:k=0.2"},
    {"learning": "forgetting:gamma=0.1"},
    {"learning": "combined:k=0.2,gamma=0.1,epsilon=0.1,fraction=0.25"},
    *({"strategies": count} for count in (3, 4, 8, 16)),
]


def label(settings: dict[str, Any]) -> str:
    return " ".join(f"{key} {value}" for key, value in settings.items())[:50]
