"""What a component tells the figures and the tables about one of its quantities."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """How outputs show a result or a parameter. A component lists these by name in `drawings`.

    Attributes:
        label: The label of its axis. Mathematics goes between dollar signs.
        levels: Reference values by name, each drawn as a horizontal line.
        log_y: Whether its axis is logarithmic unless the user asks otherwise.
        variance: For a probability density, the name of the number that is its variance. A
            Gaussian of that variance is then drawn over it, and it can be drawn as a tail.
        predicted_by: For a curve, the method of a `Prediction` that gives it, such as "density".
        meaning: A few plain words, which the terminal prints beside its name. By default the
            label, unless that holds mathematics.

    Example:
        >>> class Ups(mgframe.Observable):
        ...     drawings = {"ups": mgframe.Drawing(label="$P(A > 0)$", levels={"even odds": 0.5})}
        ...     def result(self):
        ...         return float(self.window.bid_sums.sum() > 0)
        >>> result = mgframe.run(mgframe.Game(agents=9, memory=2), observe=Ups, samples=2, seed=1)
        >>> mgframe.plot(result, y="ups").axes[0].get_ylabel()
        '$P(A > 0)$'
    """

    label: str = ""
    levels: Mapping[str, float] = field(default_factory=dict)
    log_y: bool = False
    variance: str = ""
    predicted_by: str = ""
    meaning: str = ""
