"""Hypothesis strategies for small games and for components."""

from typing import Any

from hypothesis import reject
from hypothesis import strategies as st

from mgframe._base.errors import InputError
from mgframe._base.options import BY_LETTER, NO_POPULATION, RULE_NAMES
from mgframe._model.components.component import Component, Parameter, declared_parameters
from mgframe._model.components.population import Population, options_used
from mgframe._model.components.registry import build
from mgframe._model.components.tables import Tables
from mgframe._model.game import Game


def games(**settings: Any) -> st.SearchStrategy[Game]:
    """Small games, for tests with hypothesis.

    Args:
        **settings: Arguments of `Game`, each a fixed value or a strategy of its own.

    Returns:
        A hypothesis strategy that gives a `Game`.

    >>> from hypothesis import given, settings
    >>> from mgframe.testing import games
    >>> @settings(max_examples=5)
    ... @given(games(payoff="sign"))
    ... def test_bids_are_bounded(game):
    ...     bids = mgframe.Simulation(game, seed=1).advance(10).bids
    ...     assert abs(bids).max() <= game.agents**0.5 + 1e-9
    >>> test_bids_are_bounded()
    """
    choices: dict[str, Any] = {
        "agents": st.integers(1, 150),
        "memory": st.integers(1, 7),
        "strategies": st.sampled_from([2, 2, 2, 1, 3]),
        "learning_rate": st.sampled_from([1.0, 0.25]),
        "spread": st.sampled_from([0.0, 1.0]),
    }
    if "noise" in settings:
        choices["strategies"] = 2
    for name in (BY_LETTER.get(key, key) for key in settings):
        choices.pop("memory" if name in ("histories", "alpha") else name, None)
    drawn = {
        key: value if isinstance(value, st.SearchStrategy) else st.just(value)
        for key, value in (choices | settings).items()
    }

    def game(**given: Any) -> Game:
        """An option that was not asked for gives way to components that refuse or fix it."""
        dropped = _not_to_be_set(given) - settings.keys()
        return Game(**{key: value for key, value in given.items() if key not in dropped})

    return st.fixed_dictionaries(drawn).map(lambda given: _unless_refused(game, given))


def _not_to_be_set(given: dict[str, Any]) -> set[str]:
    if given.get("population") not in (None, NO_POPULATION):
        return set(RULE_NAMES) - options_used(build(Population, given["population"]))
    agents_for = build(Tables, given.get("tables", "binary")).agents_for
    return {"agents"} if callable(agents_for) and agents_for(64) else set()


def instances(cls: type[Component]) -> st.SearchStrategy[Component]:
    """With parameters from their declared limits. One without limits keeps its default."""
    drawn = {key: _values(spec) for key, spec in declared_parameters(cls).items()}
    optional = {
        key: drawn.pop(key) for key in list(drawn) if declared_parameters(cls)[key].optional
    }
    given = st.fixed_dictionaries(drawn, optional=optional)
    return given.map(lambda parameters: _unless_refused(cls, parameters))


def _unless_refused(make: Any, given: dict[str, Any]) -> Any:
    try:
        return make(**given)
    except InputError:
        reject()


def _values(spec: Parameter) -> st.SearchStrategy[Any]:
    if spec.type == "bool":
        return st.booleans()
    if spec.choices:
        return st.sampled_from(spec.choices)
    if spec.type == "str" or (spec.minimum is None and spec.maximum is None):
        return st.just(1 if spec.default is None else spec.default)
    centre = next(v for v in (spec.default, spec.minimum, spec.maximum) if v is not None)
    if spec.default is None and (spec.minimum or 0) < 0 < (spec.maximum or 1):
        centre = 0
    low = min(centre, 0) if spec.minimum is None else max(spec.minimum, centre - 10)
    high = centre + 10 if spec.maximum is None else min(spec.maximum, centre + 10)
    if spec.type == "int":
        spread: st.SearchStrategy[Any] = st.integers(int(low), int(high))
    else:
        spread = st.integers(0, 20).map(lambda k: min(high, low + k * (high - low) / 20))
    return spread if spec.default is None else st.just(spec.default) | spread
