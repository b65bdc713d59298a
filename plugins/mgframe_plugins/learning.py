"""How the agents learn."""

from mgframe import Array, Learning, LinearTerms, Step


class Standard(Learning):
    """Every strategy loses its entry times the payoff."""

    revision = 1
    gives_way = True

    def update(self, valuations: Array, step: Step) -> Array:
        scale = self.game.learning_rate / self.game.agents**0.5
        return valuations - scale * step.payoff * step.entries

    def terms(self) -> LinearTerms:
        return LinearTerms()


COMPONENTS = [Standard]
