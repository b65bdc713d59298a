"""What a user should know about a prediction: its warnings, and its stated accuracy.

tests/verification/theory_combinations.py holds every game to the accuracies that are stated here.
"""

from mgframe import History, Message
from mgframe_plugins.theory.grand_canonical import Speculators
from mgframe_plugins.theory.many_strategies import ManyStrategies
from mgframe_plugins.theory.scope import Covered
from mgframe_plugins.theory.two_strategies import TwoStrategies

# The fractions by which a value may be off where histories are read from the bids, since the
# closures take a history to recur at random times.
_STANDARD_RULES = {"H": 0.2, "sigma2": 0.03}
_OTHER_GAMES = {"c": 0.1, "active": 0.1, "H": 0.3, "sigma2": 0.3}
# The formula for sigma2 takes the agents to choose independently, and a reward correlates them.
_WITH_REWARD = {"sigma2": 0.04}
# The theory of forgetting takes all histories to be equally frequent.
WITH_FORGETTING = {"c": 0.7, "H": 0.5, "sigma2": 0.2}

MEASURED = Message(
    "the theory uses the measured frequencies, and takes histories to recur at random",
    "measured-frequencies",
)


def accuracy(game: Covered, uneven: bool) -> dict[str, float]:
    """`uneven` says that the histories are not all equally frequent."""
    equations = game.equations
    if not uneven:
        rewarded = isinstance(equations, TwoStrategies) and equations.reward > 0
        return _WITH_REWARD if rewarded else {}
    return (
        _STANDARD_RULES if game.standard or isinstance(equations, ManyStrategies) else _OTHER_GAMES
    )


def approximate(game: Covered) -> Message:
    stated = accuracy(game, uneven=True).items()
    unpredicted = {"c" if isinstance(game.equations, Speculators) else "active"}
    unpredicted |= set() if game.independent_choices else {"sigma2"}
    sizes = ", ".join(f"{size:.0%} in {name}" for name, size in stated if name not in unpredicted)
    return Message(
        "the theory is approximate for this game unless all histories are equally frequent: it "
        f"can be off by up to {sizes}",
        "approximate",
    )


def not_ergodic(alpha_c: float | None, start: str = " (bias and spread)") -> Message:
    cause = "the reward k is so large that no alpha is above the transition"
    if alpha_c:
        cause = f"alpha is below alpha_c = {alpha_c:.4g}"
    return Message(
        f"{cause}: the game is not ergodic, and its state depends on the start{start}",
        "not-ergodic",
    )


def with_reason(warning: str, reason: Exception) -> str:
    """Adds to the warning `not_ergodic` why the theory does not follow the start."""
    if getattr(warning, "kind", None) != "not-ergodic":
        return warning
    return Message(f"{warning}. It is not predicted, since {reason}", "not-ergodic")


def second_solution(sigma2: float) -> Message:
    return Message(
        f"the theory has a second, loud solution with sigma2 = {sigma2:.3g}. It gives the quiet "
        "one, in which the game starts. A small game can jump to the loud one",
        "second-solution",
    )


def approximate_forgetting() -> Message:
    sizes = ", ".join(f"{size:.0%} in {name}" for name, size in WITH_FORGETTING.items())
    return Message(
        "the theory of forgetting is approximate unless all histories are equally frequent: it "
        f"can be off by up to {sizes}",
        "approximate",
    )


def flat_without_shift(history: History) -> Message:
    return Message(
        f"the string of '{history}' does not shift, so the theory takes ρ = δ(f−1). A game comes "
        "close to that only slowly with M when zeta is small",
        "no-shift",
    )


def needs_shift(history: History) -> Message:
    return Message(
        f"the paper's closure needs a string that shifts, and that of '{history}' does not: the "
        "game's frequencies flatten as M grows. Use the closure all-orders",
        "no-shift",
    )
