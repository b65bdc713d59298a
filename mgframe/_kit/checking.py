"""Searches for the smallest case in which a component breaks its contract."""

from __future__ import annotations

import tempfile
from typing import Any, cast

import hypothesis
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import Unsatisfiable

from mgframe._base.errors import InputError, describe, suggest
from mgframe._base.options import BY_LETTER, GAME_KINDS, NO_POPULATION, OPTION_NAMES
from mgframe._base.values import normal_name
from mgframe._kit.contracts import CONTRACTS, Breach, Case, keeps_contract
from mgframe._kit.strategies import games, instances
from mgframe._measure.kinds import KINDS
from mgframe._model.components.component import (
    Component,
    declared_parameters,
    takes_any_histories,
    title,
)
from mgframe._model.components.registry import build, registry, split_spec
from mgframe._model.components.theory import Theory
from mgframe._model.game import Game
from mgframe._theory.predict import is_slow

Subject = Component | type[Component]
_SIZES = {"memory", "histories", "alpha"}


def named(spec: str) -> list[Subject]:
    """The components of this name, of any kind: instances if parameters are given."""
    name, settings = split_spec(spec, "component")
    known = [entry.component for entry in registry().entries()]
    kinds = {cls.kind: None for cls in known if normal_name(cls.name) == normal_name(name)}
    if not kinds:
        raise InputError(f"unknown component '{name}'. {suggest(name, (c.name for c in known))}")
    classes = [registry().find(kind, name) for kind in kinds]
    return [cls(**settings) if settings else cls for cls in classes]


def missing_word(cls: type[Component]) -> str | None:
    """The name of a parameter that the check cannot make up: a required string with no choices."""
    for key, spec in declared_parameters(cls).items():
        if spec.type == "str" and spec.default is None and not (spec.optional or spec.choices):
            return key
    return None


def check(component: Subject | str, *, examples: int = 40, **settings: Any) -> None:
    """Raise `AssertionError` with the smallest failing case, unless the contract holds.

    Args:
        component: An instance, which is checked as it is. Or a class or a name, which is checked
            over its parameters' limits.
        examples: How many small games to try. A theory with its own `predict_using` gets one.
        **settings: Arguments of `Game` that every game is to have, such as the population that an
            observable reads.

    >>> import mgframe.testing
    >>> class Doubled(mgframe.Payoff):
    ...     linear = True
    ...     def value(self, bids):
    ...         return 2 * bids
    >>> mgframe.testing.check(Doubled)
    Traceback (most recent call last):
    AssertionError: payoff doubled: with linear = True, g(A) must be A...
    """
    if isinstance(component, str):
        for subject in named(component):
            check(subject, examples=examples, **settings)
        return
    if getattr(component, "kind", None) not in CONTRACTS:
        raise InputError(f"check takes a component, its class or its name, not {component!r}")
    _check_settings(component, settings)
    # Each solution of a slow theory may take minutes.
    if component.kind == "theory" and is_slow(cast(Theory, component)):
        examples, settings = 1, _with_an_ergodic_size(settings)
    failures: list[tuple[Case, Exception]] = []

    @hypothesis.settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
    )
    @hypothesis.given(_cases(component, settings))
    def holds(case: Case) -> None:
        try:
            keeps_contract(case)
        except Exception as error:
            failures.append((case, error))
            raise Breach from None

    label = f"{component.kind} {component.name}"
    with tempfile.TemporaryDirectory() as scratch:
        set_hypothesis_home_dir(scratch)  # or it leaves a folder wherever it is run
        try:
            holds()
        except Unsatisfiable:
            raise AssertionError(
                f"{label}: it refuses every small game or drawn parameter: give the parameters, "
                "or the other components that it needs"
            ) from None
        except Exception as error:
            if not failures:
                raise AssertionError(f"{label}: {describe(error)}") from error
        finally:
            set_hypothesis_home_dir(None)
    if failures:
        case, error_found = failures[-1]
        reason = str(error_found) if isinstance(error_found, Breach) else describe(error_found)
        reason = reason if title(component) in reason else f"{label}: {reason}"
        raise AssertionError(
            f"{reason}\n  smallest failing case: {case}\n  in {_settings_text(case.game)}"
        ) from error_found


def _with_an_ergodic_size(settings: dict[str, Any]) -> dict[str, Any]:
    sized = {BY_LETTER.get(key, key) for key in settings} & {"agents", *_SIZES}
    return settings if sized else {"agents": 33, "memory": 7} | settings


def _check_settings(subject: Subject, settings: dict[str, Any]) -> None:
    """A mistake here is the user's, and must not pass for a game that the component refuses."""
    if subject.kind in settings:
        raise InputError(f"the {title(subject)} is being checked: give no other {subject.kind}")
    known = [*OPTION_NAMES, *BY_LETTER]
    for key, value in settings.items():
        if key not in known:
            raise InputError(f"a game has no setting '{key}'. {suggest(key, known)}")
        if (
            key in GAME_KINDS
            and not isinstance(value, st.SearchStrategy)
            and value != NO_POPULATION
        ):
            build(KINDS[key], value)


def _settings_text(game: Game) -> str:
    """Those that differ from the default."""
    usual = Game().parameters
    sizes = {"agents", "memory" if game.memory else "histories"}
    settings = (
        f"{key}={value!r}"
        for key, value in game.parameters.items()
        if key in sizes or (key not in _SIZES and value != usual.get(key))
    )
    return f"Game({', '.join(settings)})"


@st.composite
def _cases(draw: st.DrawFn, subject: Subject, settings: dict[str, Any]) -> Case:
    component = draw(instances(subject)) if isinstance(subject, type) else subject
    rules = dict(settings)
    if component.kind in GAME_KINDS:
        rules[component.kind] = component
    size_is_free = not {BY_LETTER.get(key, key) for key in rules} & _SIZES
    if size_is_free and takes_any_histories(type(component)) and draw(st.integers(0, 3)) == 3:
        rules["histories"] = st.sampled_from([3, 10, 25])
    game = draw(games(**rules))
    if component.kind == "observable" and _refuses(component, game):  # it may need certain groups
        offered = [instances(entry.component) for entry in registry().entries("tables")]
        game = draw(games(**{"tables": st.one_of(offered)} | rules))
    hypothesis.assume(not _refuses(component, game))
    seed, steps = draw(st.integers(0, 1000)), draw(st.integers(2, 400))
    return Case(component, game, seed, steps, block=draw(st.integers(1, 20)))


def _refuses(component: Component, game: Game) -> bool:
    try:
        component.check(game)
    except InputError:
        return True
    return False
