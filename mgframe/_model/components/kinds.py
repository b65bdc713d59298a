"""The kinds of component that a game is made of."""

from mgframe._model.components.component import Component
from mgframe._model.components.history import History
from mgframe._model.components.learning import Learning
from mgframe._model.components.noise import Noise
from mgframe._model.components.payoff import Payoff
from mgframe._model.components.population import Population
from mgframe._model.components.tables import Tables

RULE_KINDS: dict[str, type[Component]] = {
    base.kind: base for base in (History, Noise, Payoff, Tables, Learning, Population)
}
#: The other two kinds study a game. `_measure/kinds.py` has the classes of all.
KIND_NAMES = (*RULE_KINDS, "observable", "theory")
