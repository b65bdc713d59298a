"""Searches for the smallest case in which a component breaks its contract."""

from __future__ import annotations

import tempfile
from typing import Any

import hypothesis
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import Unsatisfiable

from mgframe._base.errors import InputError, describe, suggest
from mgframe._base.values import normal_name
from mgframe._components.component import Component
from mgframe._components.registry import registry, split_spec
from mgframe._kit.contracts import CONTRACTS, Breach, Case
from mgframe._kit.strategies import games, instances
from mgframe._simulation.game import Game

Subject = Component | type[Component]


def named(spec: str) -> list[Subject]:
    """The components of this name, of any kind: instances if parameters are given."""
    name, settings = split_spec(spec, "component")
    known = [entry.component for entry in registry().entries()]
    kinds = {cls.kind: None for cls in known if normal_name(cls.name) == normal_name(name)}
    if not kinds:
        raise InputError(f"unknown component '{name}'. {suggest(name, (c.name for c in known))}")
    classes = [registry().find(kind, name) for kind in kinds]
    return [cls(**settings) if settings else cls for cls in classes]


def check(component: Subject | str, *, examples: int = 40) -> None:
    """Raise `AssertionError` with the smallest failing case, unless the contract holds.

    Args:
        component: An instance, which is checked as it is. Or a class or a name, which is checked
            over its parameters' limits.
        examples: How many small games to try.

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
            check(subject, examples=examples)
        return
    if getattr(component, "kind", None) not in CONTRACTS:
        raise InputError(f"check takes a component, its class or its name, not {component!r}")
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
    @hypothesis.given(_cases(component))
    def holds(case: Case) -> None:
        try:
            CONTRACTS[component.kind](case)
        except Exception as error:
            failures.append((case, error))
            raise Breach from None

    title = f"{component.kind} {component.name}"
    with tempfile.TemporaryDirectory() as scratch:
        set_hypothesis_home_dir(scratch)  # or it leaves a folder wherever it is run
        try:
            holds()
        except Unsatisfiable:
            raise AssertionError(
                f"{title}: it refuses every small game or drawn parameter: give the parameters"
            ) from None
        except Exception as error:
            if not failures:
                raise AssertionError(f"{title}: {describe(error)}") from error
        finally:
            set_hypothesis_home_dir(None)
    if failures:
        case, error_found = failures[-1]
        reason = str(error_found) if isinstance(error_found, Breach) else describe(error_found)
        raise AssertionError(
            f"{title}: {reason}\n  smallest failing case: {case}\n  in {case.game!r}"
        ) from error_found


@st.composite
def _cases(draw: st.DrawFn, subject: Subject) -> Case:
    component = draw(instances(subject)) if isinstance(subject, type) else subject
    rules: dict[str, Any] = {}
    if component.kind not in ("observable", "theory"):
        rules[component.kind] = component
    game = draw(games(**rules))
    if component.kind == "observable" and _refuses(component, game):  # it may need certain groups
        offered = [instances(entry.component) for entry in registry().entries("tables")]
        game = draw(games(tables=st.one_of(offered)))
    hypothesis.assume(not _refuses(component, game))
    seed, steps = draw(st.integers(0, 1000)), draw(st.integers(2, 400))
    return Case(component, game, seed, steps, block=draw(st.integers(1, 20)))


def _refuses(component: Component, game: Game) -> bool:
    try:
        component.check(game)
    except InputError:
        return True
    return False
