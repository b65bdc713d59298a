"""Every kind of component: those of a game, and those that study it."""

from mgframe._measure.observable import Observable
from mgframe._model.components.component import Component
from mgframe._model.components.kinds import RULE_KINDS
from mgframe._model.components.theory import Theory

KINDS: dict[str, type[Component]] = RULE_KINDS | {"observable": Observable, "theory": Theory}
