"""What an observable or a population can report, besides numbers and arrays."""

from dataclasses import dataclass
from typing import TypeAlias

from mgframe._base.arrays import Array


@dataclass(frozen=True)
class Curve:
    """A result that is a function, such as a histogram.

    Attributes:
        x: The points, which must be the same in every sample.
        y: The value at each point.
        x_label: The name of x, for figures.

    Example:
        >>> class Visits(mgframe.Observable):
        ...     def result(self):
        ...         counts = self.window.visits.sum(axis=0)
        ...         return mgframe.Curve(np.arange(len(counts)), counts, "history")
        >>> result = mgframe.run(mgframe.Game(agents=9, memory=2), observe=Visits, samples=2)
        >>> result["visits"].x
        array([0., 1., 2., 3.])
    """

    x: Array
    y: Array
    x_label: str = "x"


@dataclass(frozen=True)
class Distribution:
    """A result that is a set of values, such as one for each agent.

    Its estimate is their density, as a curve. The bins are chosen to fit all samples.

    Attributes:
        values: A 1-D array, of the same length in every sample.
        label: Their name, for figures.

    Example:
        >>> class Counts(mgframe.Observable):
        ...     def result(self):
        ...         return mgframe.Distribution(self.window.visits.sum(axis=0), "visits")
        >>> result = mgframe.run(mgframe.Game(agents=9, memory=2), observe=Counts, samples=2)
        >>> result["counts"].x_label, result["counts"].samples.shape
        ('visits', (2, 4))
    """

    values: Array
    label: str = "x"


@dataclass(frozen=True)
class PerAgent:
    """A result with one entry for each of the N agents. It is kept for each sample, not averaged.

    Under the name `agent_KEY` it becomes the column KEY of `Result.per_agent`.

    Attributes:
        values: Numbers, or words that are the same in every sample.

    Example:
        >>> class Place(mgframe.Observable):
        ...     def result(self):
        ...         return {"agent_place": mgframe.PerAgent(np.arange(self.window.game.agents))}
        >>> mgframe.run(mgframe.Game(agents=9, memory=2), observe=Place).per_agent().shape
        (72, 3)
    """

    values: Array


Value: TypeAlias = "float | Array | Curve | Distribution | PerAgent"
