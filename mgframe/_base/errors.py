"""The errors that reach users."""

import difflib
import traceback
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """A value that cannot be used. The message names it and the cure.

    >>> try:
    ...     mgframe.Game(strategies=0)
    ... except mgframe.InputError as error:
    ...     print(error)
    strategies (S) must be from 1 to 16, not 0
    """


class PluginError(RuntimeError):
    """A plugin raised an error or broke its contract. The message names the plugin.

    >>> class Lost(mgframe.History):
    ...     def next(self, history, bid):
    ...         return -1
    >>> try:
    ...     mgframe.Simulation(mgframe.Game(agents=5, memory=2, history=Lost())).advance(1)
    ... except mgframe.PluginError as error:
    ...     print(error)
    history 'lost' returned -1: a history is an integer from 0 to 3
    """


class Fault(PluginError):
    """An error that a trial has found in a plugin, and that its samples would pass over."""


class NotCovered(Exception):
    """A theory has no prediction for this game. The message is the reason.

    >>> try:
    ...     mgframe.predict(mgframe.Model(alpha=2, payoff="sign"))
    ... except mgframe.NotCovered as reason:
    ...     print(reason)
    the theory is for the linear payoff, not 'sign'
    """


class WorkersLost(RuntimeError):
    """No sample can run any more. It is no sample's fault."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}. What is stored is kept: run the sweep again to resume it")


class Cancelled(BaseException):
    """Unwinds a sample whose run was interrupted."""


def describe(error: BaseException) -> str:
    """One line for an error, with the place in someone's own code if it arose there."""
    if isinstance(error, InputError | PluginError | NotCovered | WorkersLost):
        return str(error)
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    package = Path(__file__).parents[1]
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        name = frame.f_code.co_filename
        # Code that was sent to a worker may have lost its file's name.
        path = Path(frame.f_globals.get("__file__") or name if name == "<dynamic-code>" else name)
        if path.is_absolute() and package not in path.parents and "site-packages" not in path.parts:
            return f"{text} ({path.name}, line {line})"
    return text


class blame:
    """Turn whatever a plugin raises into an error that names it."""

    def __init__(self, plugin: object) -> None:
        self._plugin = plugin

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        ours = isinstance(error, InputError | PluginError | NotCovered | MemoryError)
        if isinstance(error, Exception | SystemExit) and not ours:
            raise PluginError(f"{self._plugin} failed: {describe(error)}") from error


def suggest(word: str, choices: Iterable[str]) -> str:
    """The cure for an unknown name."""
    known = {choice.lower(): choice for choice in choices}
    if not known:
        return "There are none."
    nearest = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.5)
    listing = f"The choices are {', '.join(known.values())}."
    return f"Did you mean '{known[nearest[0]]}'? {listing}" if nearest else listing
