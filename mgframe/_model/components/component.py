"""What all plugins share: a name and typed parameters, declared once."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from mgframe._base.drawing import Drawing
from mgframe._base.errors import InputError, PluginError, suggest
from mgframe._base.options import memory_of
from mgframe._base.values import (
    brief,
    normal_name,
    plain,
    to_bool,
    to_float,
    to_int,
    without_round_off,
)
from mgframe._identity.classes import note_definition
from mgframe._identity.classes import revision_of as revision_of

if TYPE_CHECKING:
    from mgframe._model.game import Game

C = TypeVar("C", bound="Component")
_TYPES = ("float", "int", "bool", "str")
_RESERVED = ("name", "kind", "memory", "rng", "window", "parameters")


@dataclass(frozen=True)
class Parameter:
    default: Any
    help: str = ""
    minimum: float | None = None
    maximum: float | None = None
    type: str = "float"
    optional: bool = False
    choices: tuple[str, ...] = ()

    def convert(self, value: object, what: str) -> float | bool | str:
        if self.type == "str":
            text = brief(plain(value)).strip()
            if self.choices and text not in self.choices:
                raise InputError(f"{what} cannot be '{text}'. {suggest(text, self.choices)}")
            return text
        if self.type == "bool":
            return to_bool(value, what)
        if self.type == "int":
            return to_int(value, what, self.minimum, self.maximum)
        return to_setting(value, what, self.minimum, self.maximum)


def to_setting(value: object, what: str, minimum: float | None, maximum: float | None) -> float:
    """A real setting, so that 0.1 + 0.2 and 0.3 make one point."""
    return to_float(without_round_off(to_float(value, what)), what, minimum, maximum)


def parameter(
    default: float | bool | str | None = None,
    help: str = "",
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    optional: bool = False,
    choices: Iterable[str] = (),
) -> Any:
    """Give a component's annotated attribute help and limits.

    Args:
        default: Its value when none is given. Without one the parameter is required.
        help: A few words for `mgframe plugins`.
        minimum: The smallest value allowed. `mgframe plugins check` searches between the limits.
        maximum: The largest value allowed.
        optional: True lets a parameter without a default be left out. It is then None, and no
            part of the component's `parameters`.
        choices: The words that a `str` parameter may be. `mgframe live` offers them in a menu.

    Returns:
        A declaration, to be assigned in the body of the class. Instances hold the value itself.

    >>> class Capped(mgframe.Payoff):
    ...     cap: float = mgframe.parameter(1.0, "the largest loss", minimum=0)
    >>> Capped(cap=-1)
    Traceback (most recent call last):
    mgframe._base.errors.InputError: cap of payoff 'capped' must be at least 0, not -1
    """
    return Parameter(default, help, minimum, maximum, optional=optional, choices=tuple(choices))


class Component:
    """What every kind of plugin shares. Derive from one of the kinds, such as `History`.

    Args:
        **parameters: Values for the attributes annotated `float`, `int`, `bool` or `str`, which
            are the component's parameters.

    Attributes:
        kind: "history", "noise" and so on.
        name: What users type. It defaults to the class's name in lower case, with hyphens.
        revision: Raise it whenever the numbers change. Stored samples then outlive every other
            edit. It is not inherited, and a class without one is known by a hash of its code.
        needs_own_theory: True keeps its games from every theory that does not name it in `knows`.
        needs_memory: False says that it works with any number of histories, where `game.memory`
            may be None. It is not inherited: each class says so for itself.
        gives_way: True lets another plugin's component of the same name win, with a warning.
        also_called: Other names that people try for it. They are told the right one.
        drawings: For figures, a `Drawing` for any of its parameters or results, by name.

    >>> class OldNews(mgframe.History):
    ...     delay: int = 1
    >>> str(OldNews(delay=3)), OldNews().parameters
    ('old-news:delay=3', {'delay': 1})
    """

    kind: ClassVar[str]
    name: ClassVar[str]
    revision: ClassVar[int]
    needs_own_theory: ClassVar[bool] = False
    needs_memory: ClassVar[bool] = True
    gives_way: ClassVar[bool] = False
    also_called: ClassVar[tuple[str, ...]] = ()
    drawings: ClassVar[Mapping[str, Drawing]] = {}
    _declared: ClassVar[dict[str, Parameter]] = {}

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            words = "".join(f"-{c}" if c.isupper() else c for c in cls.__name__)
            cls.name = normal_name(words).strip("-")
        declared = {key: spec for base in cls.__mro__[:0:-1] for key, spec in _own(base).items()}
        types = {key: spec.type for key, spec in declared.items()}
        for key, annotation in inspect.get_annotations(cls).items():
            type_name = getattr(annotation, "__name__", annotation)
            if type_name in _TYPES and not key.startswith("_") and key != "name":
                types[key] = type_name
        for key, value in vars(cls).items():
            if isinstance(value, Parameter) and key not in types:
                raise PluginError(f"{cls.__name__}.{key} needs a type: one of {', '.join(_TYPES)}")
        for key, type_name in types.items():
            if key in _RESERVED:
                raise PluginError(f"{cls.__name__} cannot call a parameter '{key}': rename it")
            value = vars(cls).get(key, declared.get(key))
            if not isinstance(value, Parameter):
                value = replace(declared.get(key, Parameter(None)), default=value)
            declared[key] = replace(value, type=type_name)
        cls._declared = declared
        note_definition(cls, declared.keys())

    def __init__(self, /, **parameters: object) -> None:
        by_name = {normal_name(key): key for key in self._declared}
        given = {}
        for typed, value in parameters.items():
            key = typed if typed in self._declared else by_name.get(normal_name(typed))
            if key is None:
                cure = suggest(typed, self._declared) if by_name else "It takes none."
                raise InputError(f"{title(self)} has no parameter '{typed}'. {cure}")
            if key in given:
                raise InputError(f"{title(self)} is given {key} twice: keep one")
            given[key] = value
        for key, spec in self._declared.items():
            value = given.get(key, spec.default)
            if value is not None:
                value = spec.convert(value, f"{key} of {title(self)}")
            elif not spec.optional:
                raise InputError(f"{title(self)} needs a value for {key}: {self.name}:{key}=...")
            vars(self)[key] = value

    def check(self, game: Game) -> None:
        """Raise `InputError` if this component cannot be used in a game.

        Args:
            game: The game that is being made with it.
        """

    def describe(self) -> str:
        """Plain words for a figure's legend, such as "additive noise, T = 0.5"."""
        changed = [
            f"{key} = {brief(value)}"
            for key, value in self.parameters.items()
            if value != self._declared[key].default
        ]
        return ", ".join([f"{self.name.replace('-', ' ')} {self.kind}", *changed])

    @property
    def parameters(self) -> dict[str, Any]:
        """Each parameter's value, by name."""
        return {
            key: value
            for key, spec in self._declared.items()
            if (value := vars(self).get(key, spec.default)) is not None or not spec.optional
        }

    def __setattr__(self, key: str, value: object) -> None:
        # A result is filed under its parameters, so they may be set once only.
        if key in self._declared and key in vars(self):
            raise AttributeError(f"{key} is a parameter: make a new {type(self).__name__}")
        super().__setattr__(key, value)

    def __str__(self) -> str:
        settings = ",".join(f"{key}={brief(value)}" for key, value in self.parameters.items())
        return f"{self.name}:{settings}" if settings else self.name

    def __repr__(self) -> str:
        return f"<{self.kind} {self}>"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and str(other) == str(self)

    def __hash__(self) -> int:
        return hash(str(self))


def title(component: Component | type[Component]) -> str:
    """How messages name it: noise 'additive'."""
    return f"{component.kind} '{component.name}'"


def help_line(cls: type[Component]) -> str:
    return inspect.cleandoc(cls.__doc__ or "").partition("\n")[0]


def declared_parameters(cls: type[Component]) -> dict[str, Parameter]:
    return cls._declared


def takes_any_histories(cls: type[Component]) -> bool:
    """Whether this very class, or else its kind, says that it does without M.

    A subclass of a built-in may read `memory` in its own methods, so it must say so again.
    """
    kind: type[Component] = next(base for base in cls.__mro__ if Component in base.__bases__)
    says_so = "needs_memory" in vars(cls) and "needs_memory" not in cls._declared
    return (cls if says_so else kind).needs_memory is False


def require_memory_if_needed(component: Component, histories: int) -> None:
    """Refuse a number of histories that is no power of 2, for a component that needs M."""
    if memory_of(histories) is None and not takes_any_histories(type(component)):
        below = 1 << histories.bit_length() - 1
        nearest = f"P = {below} or {2 * below}" if below > 1 else "P = 2"
        raise InputError(
            f"{title(component)} needs a memory M, so the number of histories must be a power of "
            f"2, not {histories}: use {nearest}. A plugin that works with any P says so with "
            "needs_memory = False"
        )


def _own(base: type) -> dict[str, Parameter]:
    return dict(vars(base).get("_declared", {}))


def own_copy(component: C) -> C:
    """For one sample. Parameters cannot change, so only other state needs the slow, deep copy."""
    cls: Any = type(component)
    if vars(component).keys() != cls._declared.keys() or _copies_itself(cls):
        return copy.deepcopy(component)
    twin: C = object.__new__(cls)
    vars(twin).update(vars(component))
    return twin


@lru_cache(256)
def _copies_itself(cls: type) -> bool:
    ways = {"__deepcopy__", "__slots__", "__new__", "__reduce__", "__reduce_ex__", "__setstate__"}
    return any(ways & vars(base).keys() for base in cls.__mro__[:-1])
