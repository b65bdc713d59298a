"""Every kind of component, declared once. The registry, `Game` and the kit follow from this."""

from mgframe._components.component import Component
from mgframe._components.history import History
from mgframe._components.learning import Learning
from mgframe._components.noise import Noise
from mgframe._components.observable import Observable
from mgframe._components.payoff import Payoff
from mgframe._components.population import Population
from mgframe._components.tables import Tables
from mgframe._components.theory import Theory

KINDS: dict[str, type[Component]] = {
    base.kind: base
    for base in (History, Noise, Payoff, Tables, Learning, Population, Observable, Theory)
}
