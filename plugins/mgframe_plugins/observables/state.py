"""A look into the population or learning rule that is being played."""

from typing import ClassVar

import numpy as np

from mgframe import Array, Distribution, Drawing, Game, InputError, Observable, parameter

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
        if game.population is None and game.learning.terms() is not None:
            raise InputError(
                f"the observable state has nothing to read: the learning '{game.learning.name}' "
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
        played = self.window.population or self.window.learning
        assert played is not None  # check has refused a rule that runs inside the engine
        held = {key: value for key, value in vars(played).items() if _is_numeric(value)}
        if not _is_numeric(value := getattr(played, self.array, None)):
            raise InputError(
                f"the {played.kind} '{played.name}' has no array of numbers called '{self.array}'. "
                f"It has {', '.join(held) or 'none'}"
            )
        return np.asarray(value, float).ravel()


def _is_numeric(value: object) -> bool:
    if not isinstance(value, np.ndarray | np.number | int | float | list | tuple):
        return False
    try:
        array = np.asarray(value)
    except ValueError:  # a ragged list
        return False
    return array.dtype.kind in "biuf" and array.size > 0
