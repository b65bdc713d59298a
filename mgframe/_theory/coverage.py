"""Keeps a theory from predicting a game with a rule that it has never heard of."""

from collections.abc import Collection

from mgframe._base.errors import NotCovered
from mgframe._base.options import RULES
from mgframe._components.component import title
from mgframe._components.theory import Theory
from mgframe._simulation.game import Model, components_of


def _known_rules(theory: Theory) -> Collection[str]:
    for base in type(theory).__mro__:
        if "knows" in vars(base):
            break
        if vars(base).keys() & {"predict", "predict_using", "predict_from", "dynamics"}:
            return ()  # its own formulae may be older than what its base knows
    # A theory from before `knows` may use that name for something else.
    return theory.knows if isinstance(theory.knows, tuple | list | set | frozenset) else ()


def require_known(theory: Theory, model: Model) -> None:
    known, settings = _known_rules(theory), model.parameters
    unknown = [
        f"{option.label} '{settings[option.name]}'"
        for option in RULES
        if option.later and settings[option.name] != option.default and option.name not in known
    ]
    unknown += [
        title(component)
        for component in components_of(model)
        if component.needs_own_theory and component.name not in known
    ]
    if unknown:
        raise NotCovered(f"{title(theory)} does not know the {' or the '.join(unknown)}")
