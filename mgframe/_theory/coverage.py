"""Keeps a theory from predicting a game with a rule that it has never heard of."""

from mgframe._base.errors import NotCovered
from mgframe._base.options import RULES
from mgframe._components.component import title
from mgframe._components.theory import Theory
from mgframe._simulation.game import Model, components_of


def require_known(theory: Theory, model: Model) -> None:
    # A theory from before `knows` may use that name for something else.
    known = theory.knows if isinstance(theory.knows, tuple | list | set | frozenset) else ()
    settings = model.parameters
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
