"""The known reasons why an observable misses the theory, each with the largest shift that it makes.

The sizes are measured ones, rounded up: see docs/errors.md. Those of finite N, the start and
recurrence hold for the standard learning and independent tables, and are claimed for no other game.
"""

from functools import lru_cache

from mgframe import InputError, NotCovered, Observable, Result, predict

FINITE_N = "finite N"
WINDOW = "the finite window"
START = "the start, which fades slowly"
RECURRENCE = "the paper's assumption that histories recur at random times"
TOGETHER = "the formula for sigma2, which takes the agents to choose independently"
EXPANSION = "the paper's expansion in the width of rho, which the closure all-orders avoids"

# N × the shift from a finite N: near the transition, and elsewhere with fake and with real history.
_TIMES_N = {
    "c": (-1.5, 0, 1),
    "phi": (-3, 0.4, 1.2),
    "sigma2": (2, 0.5, -1.2),
    "H": (0.6, 0.8, 0.8),
    "mu2": (6, 0, 6),
    "mu3": (30, 0, 30),
}
# The shift from what is left of the start, over (1 + χ)² p / (η × burn-in).
_LEFT_OF_START = {"c": -0.04, "phi": -0.15, "sigma2": 0.03}
# The most that visits to a history, by avoiding each other, add. That needs uneven frequencies.
_FROM_RECURRENCE = {"H": 0.012, "sigma2": 0.008}


class Standard(Observable):
    """An observable that every run measures, and the theory predicts."""

    revision = 1
    standard = True

    def known_biases(self, result: Result) -> dict[str, float]:
        known, theory = result.parameters, result.theory or {}
        biases = {WINDOW: _from_window(self.name, result)}
        if known["learning"] != "standard" or known["tables"] not in ("binary", "gaussian"):
            rewarded = self.name == "sigma2" and known["learning"].startswith("impact")
            return biases | ({TOGETHER: -0.02} if rewarded else {})
        if theory.get("ergodic"):
            return biases | _in_ergodic_game(self.name, result)
        if theory and self.name in ("H", "mu2", "mu3"):
            # The transition is rounded off, so that some samples lie above it.
            biases[FINITE_N] = _TIMES_N[self.name][0] / known["agents"]
        return biases


def _from_window(name: str, result: Result) -> float:
    """Agents answer each bid, so that visits and bids cancel more evenly than random ones would."""
    per_step = 2 ** result.parameters["memory"] / result.parameters["steps"]
    if name == "phi":  # a fickle agent may never be seen to switch
        return float(2 * per_step + min(0.015, result["phi"].mean / 5))
    if name == "H":
        return float(-2 * per_step * result["sigma2"].mean)
    return float({"mu2": -1.1, "mu3": -3.3}.get(name, 0) * per_step)


def _in_ergodic_game(name: str, result: Result) -> dict[str, float]:
    known, theory = result.parameters, result.theory or {}
    chi, width = theory.get("chi"), (theory.get("mu2") or 1) - 1
    if chi is None or name not in _TIMES_N or theory.get(name) is None:
        return {}
    real = width > 1e-6
    column = 0 if chi > 2.5 and (real or name not in ("mu2", "mu3")) else 1 + real
    relaxations = known["burn_in"] * known["learning_rate"] / 2 ** known["memory"] / (1 + chi) ** 2
    biases = {
        FINITE_N: _TIMES_N[name][column] / known["agents"],
        START: _LEFT_OF_START.get(name, 0) / max(1, relaxations),
        RECURRENCE: min(_FROM_RECURRENCE.get(name, 0), 0.05 * width),
    }
    if known["closure"] in ("first-order", "second-order"):
        exact = _all_orders(known["alpha"], known["history"], known["noise"]).get(name)
        biases[EXPANSION] = 0 if exact is None else exact - theory[name]
    return biases


@lru_cache(16)
def _all_orders(alpha: float, history: str, noise: str) -> dict[str, float | None]:
    try:
        return dict(predict(alpha=alpha, history=history, noise=noise).values)
    except (InputError, NotCovered):
        return {}
