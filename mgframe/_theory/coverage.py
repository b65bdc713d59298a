"""Keeps a theory from predicting a game with a rule that it has never heard of."""

from collections.abc import Collection

from mgframe._base.errors import NotCovered
from mgframe._base.options import RULES
from mgframe._base.values import brief
from mgframe._model.components.component import title
from mgframe._model.components.theory import Theory
from mgframe._model.game import Game, Model, components_of


class UnknownRule(NotCovered):
    """The theory was not written for this kind of game at all."""


def _known_rules(theory: Theory) -> Collection[str]:
    for base in type(theory).__mro__:
        if "knows" in vars(base):
            break
        if vars(base).keys() & {"predict", "predict_using", "predict_from", "dynamics"}:
            return ()  # its own formulae may be older than what its base knows
    # A theory from before `knows` may use that name for something else.
    return theory.knows if isinstance(theory.knows, tuple | list | set | frozenset) else ()


def as_plain_game(model: Model) -> Model:
    """One group alone is the game without groups, whose theory may be known."""
    if isinstance(model, Game) and model.groups:
        first, *others = model.by_group().values()
        if not others and first.histories == model.histories:
            return first.replace()
    return model


def require_known(theory: Theory, model: Model) -> None:
    known, settings = _known_rules(theory), model.parameters
    if "groups" in settings:
        if "groups" not in known:
            raise UnknownRule(f"{title(theory)} does not know a market of several groups")
        return
    components = {component.kind: component for component in components_of(model)}
    unknown = {
        kind: title(component)
        for kind, component in components.items()
        if component.needs_own_theory and component.name not in known
    }
    for option in RULES:
        value, component = settings[option.name], components.get(option.name)
        named = option.name in known or (component is not None and component.name in known)
        if option.later and value != option.default and not named:
            unknown[option.name] = f"{option.label} '{brief(value)}'"
    if isinstance(model, Game) and model.memory is None and "histories" not in known:
        unknown["histories"] = f"number of histories P = {model.histories}, which is no power of 2"
    if unknown:
        raise UnknownRule(f"{title(theory)} does not know the {' or the '.join(unknown.values())}")
