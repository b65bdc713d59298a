"""A look into the population or learning rule that is being played."""

from typing import ClassVar

import numpy as np

from mgframe import Array, Component, Distribution, Drawing, Game, InputError, Observable, parameter

_MOST_VALUES = 4096


class State(Observable):
    """The distribution and mean of an array of the population or learning rule: state:name=gene.

    Estimator: The array is read once, at the end of each sample.
    """

    revision = 1
    needs_memory = False
    gives_way = True
    drawings: ClassVar = {"state": Drawing(label="probability density")}
    array: str = parameter(help="the attribute to read; name= means the same")

    def __init__(self, /, **parameters: object) -> None:
        # Users write name=, but that attribute holds every component's own name.
        if "name" in parameters and "array" not in parameters:
            parameters["array"] = parameters.pop("name")
        if not parameters:
            raise InputError("the observable state needs an array's name, as in state:name=gene")
        super().__init__(**parameters)

    def __str__(self) -> str:
        return f"{self.name}:name={self.array}"

    def check(self, game: Game) -> None:
        if not _keepers(game):
            learning = next(iter(game.by_group().values())).learning
            raise InputError(
                f"the observable state has nothing to read: the learning '{learning.name}' "
                "runs inside the engine. Use it with a population, or a rule that keeps arrays"
            )

    def result(self) -> dict[str, float | Distribution]:
        values = np.sort(self._values())
        mean = float(values.mean())
        if len(values) > _MOST_VALUES:  # evenly spaced ranks keep the distribution
            values = values[
                ((np.arange(_MOST_VALUES) + 0.5) * len(values) / _MOST_VALUES).astype(int)
            ]
        return {self.name: Distribution(values, self.array), f"{self.name}_mean": mean}

    def _values(self) -> Array:
        """Those of every group that has such an array."""
        keepers = _keepers(self.window.game)
        found = [getattr(played, self.array, None) for played in keepers]
        if not any(map(_is_numeric, found)):
            played = keepers[0]
            held = {key: value for key, value in vars(played).items() if _is_numeric(value)}
            raise InputError(
                f"the {played.kind} '{played.name}' has no array of numbers called '{self.array}'. "
                f"It has {', '.join(held) or 'none'}"
            )
        return np.concatenate([np.asarray(v, float).ravel() for v in found if _is_numeric(v)])


def _keepers(game: Game) -> list[Component]:
    """The populations, and the learning rules that do not run inside the engine."""
    games = game.by_group().values()
    return [g.population or g.learning for g in games if g.population or g.learning.terms() is None]


def _is_numeric(value: object) -> bool:
    if not isinstance(value, np.ndarray | np.number | int | float | list | tuple):
        return False
    try:
        array = np.asarray(value)
    except ValueError:  # a ragged list
        return False
    return array.dtype.kind in "biuf" and array.size > 0
