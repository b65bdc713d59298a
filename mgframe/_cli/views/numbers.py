"""Which of the measured numbers a table shows, in which order, and what they are called."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mgframe._base.errors import InputError, suggest
from mgframe._base.values import normal_name
from mgframe._measure.recall import drawings_of
from mgframe._measure.result import numbers_of, theory_value

if TYPE_CHECKING:
    from mgframe import Result

# Between these come the numbers that were asked for, or that are a game's own.
_FIRST, _LAST = "sigma2", ("H", "phi", "c", "mu2", "mu3")
#: What is shown of a number that is 0 but for the noise of its estimator.
ZERO, LAST_DIGIT = "0.0000", 1e-4


def in_order(results: Sequence[Result]) -> list[str]:
    """The names of the numbers, from the one that most readers want."""
    names = list(dict.fromkeys(name for point in results for name in numbers_of(point)))
    groups = {f"_{group}" for point in results for group in point.parameters.get("groups", ())}

    def rank(name: str) -> int:
        stem = name.partition("_")[0]
        return -1 if name == _FIRST else 1 + _LAST.index(stem) if stem in _LAST else 0

    def after_its_groups(name: str) -> float:
        """A mix is played to see how its groups differ, so they come before their mean."""
        own = [names.index(name + group) for group in groups if name + group in names]
        return max(own) + 0.5 if own else names.index(name)

    return sorted(names, key=lambda name: (rank(name), after_its_groups(name)))


def chosen(typed: str, results: Sequence[Result]) -> list[str]:
    """The names in the value of --columns."""
    known = in_order(results)
    by_spelling = {normal_name(name): name for name in known} | {name: name for name in known}
    names = []
    for word in map(str.strip, typed.strip(", ").split(",")) if known else ():
        if (name := by_spelling.get(word) or by_spelling.get(normal_name(word))) is None:
            raise InputError(
                f"--columns has '{word}', but the stored samples have no number of that name. "
                f"{suggest(word, known)}"
            )
        names.append(name)
    return list(dict.fromkeys(names))


def meaning(name: str, result: Result) -> str:
    """In the words that a component declares, or "" if none does."""
    words = {
        key: drawing.meaning or ("" if "$" in drawing.label else drawing.label)
        for record in result.provenance["components"]
        for key, drawing in drawings_of(record).items()
        if key not in record["parameters"]
    }
    # Tables and learning rules can name groups too, and each of those has its own c and phi.
    named = [key[4:] for key in result if key.startswith("phi_") and f"c_{key[4:]}" in result]
    for group in (*result.parameters.get("groups", ()), *named):
        of_all = words.get(name.removesuffix(f"_{group}"))
        if name not in words and of_all:
            return f"{of_all}, {group}"
    return words.get(name, "")


def is_zero(name: str, result: Result) -> bool:
    """Whether all its digits are noise, as those of H = -0.0000017 are beside a theory of 0."""
    estimate, predicted = result[name], theory_value(result, name)
    is_tiny = 0 < abs(estimate.mean) + (estimate.error or 0) < LAST_DIGIT / 2
    is_below_its_bound = predicted is None and name == "H" and estimate.mean < 0
    return bool(is_tiny and (predicted == 0 or is_below_its_bound))
