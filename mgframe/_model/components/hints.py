"""What someone means by a setting that does not exist."""

import inspect
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import ParamSpec, TypeVar

from mgframe._base.errors import InputError, suggest
from mgframe._base.options import GAME_KINDS, OPTION_NAMES
from mgframe._base.values import normal_name
from mgframe._model.components.component import declared_parameters
from mgframe._model.components.registry import registry

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")

# The field's other words for mgframe's settings and for components' parameters.
_OTHER_WORDS = {
    "learning_rate": "eta η lr",
    "steps": "iterations iteration iters rounds timesteps time-steps nsteps n-steps tmax t-max",
    "burn_in": "transient warmup warm-up equilibration thermalization thermalisation teq t-eq",
    "samples": "runs realizations realisations repeats repetitions replicas trials",
    "agents": "n players traders",
    "memory": "m brain brain-size",
    "strategies": "s",
    "histories": "p patterns",
    "external_bid": "a-e ae",
    "comfort": "w comfort-level capacity cutoff",
    "alpha": "α",
    "jobs": "cores cpus threads workers processes n-jobs",
    "observe": "observable observables measure",
    "out": "output",
    "T": "temperature temp",
    "zeta": "ζ",
    "kappa": "κ",
    "gamma": "γ",
    "epsilon": "ε eps",
}
_MEANT = {word: name for name, words in _OTHER_WORDS.items() for word in words.split()}
_OF_A_MEASUREMENT = ("steps", "burn_in", "samples", "seed", "observe", "jobs")


def meant_by(typed: str, known: Collection[str], *, as_flag: bool = False) -> str:
    """A sentence that points to the setting among `known` that is meant, or "" if none is.

    It is worded for the command line with `as_flag`, and else for files and Python.
    """
    word = normal_name(typed).strip("-")
    word = _MEANT.get(word, word.replace("-", "_"))
    if word in known:
        return f"Did you mean {_flag(word) if as_flag else repr(word)}?"
    if word in _OF_A_MEASUREMENT:  # far more likely than a parameter of that name
        return ""
    forms = []
    for component in (entry.component for entry in registry().entries()):
        if component.kind in GAME_KINDS and component.kind in known:
            for key in declared_parameters(component):
                if _is_same_symbol(key, typed.strip("-"), word):
                    kind, spec = component.kind, f"{component.name}:{key}=..."
                    forms.append(f"{_flag(kind)} {spec}" if as_flag else f'{kind} = "{spec}"')
    return f"It is a component's parameter: write {' or '.join(forms)}" if forms else ""


def _is_same_symbol(key: str, typed: str, meant: str) -> bool:
    """The case of a single letter counts: K is not k, and a time t is no temperature T."""
    if len(typed) == 1 and typed.isascii():
        return key == typed
    return normal_name(key) == normal_name(meant)


class UnknownArgument(InputError, TypeError):
    """A keyword that does not exist. Python's own error for that is a TypeError."""


def refuse_unknown(owner: str, typed: Iterable[str], known: Collection[str]) -> None:
    for key in typed:
        if key not in known:
            cure = meant_by(key, known) or _where_else(key) or suggest(key, known)
            raise UnknownArgument(f"{owner} has no '{key}'. {cure}")


def _where_else(key: str) -> str:
    """For a setting that exists, but belongs to another call."""
    name = _MEANT.get(normal_name(key), key)
    if name in _OF_A_MEASUREMENT:
        return f"It belongs to a measurement: write mgframe.run(game, {name}=...)"
    if name in OPTION_NAMES:
        return f"It belongs to the game: write mgframe.Game({name}=...)"
    return ""


def hinting(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Makes a function or an `__init__` answer an unknown keyword with what may be meant."""
    arguments = inspect.signature(function).parameters
    known = dict.fromkeys(name for name in arguments if name != "self")
    owner = function.__qualname__.removesuffix(".__init__")
    owner = f"a {owner}" if "self" in arguments else f"{owner}()"

    @wraps(function)
    def checked(*positional: _Arguments.args, **keywords: _Arguments.kwargs) -> _Answer:
        refuse_unknown(owner, keywords, known)
        return function(*positional, **keywords)

    return checked


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
