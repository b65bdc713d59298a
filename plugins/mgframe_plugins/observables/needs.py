"""What a population must offer for an observable to mean anything."""

from mgframe import Game, InputError, Observable


def require_choices(observable: Observable, game: Game) -> None:
    if game.population and not game.population.reports_strategies:
        raise InputError(
            f"the observable {observable.name} needs the strategies that agents play, and the "
            f"population '{game.population.name}' does not say which they are: leave it out, or "
            "give the population a method played_strategies"
        )


def require_histories(observable: Observable, game: Game) -> None:
    if game.population and not game.population.sees_history:
        raise InputError(
            f"the observable {observable.name} needs the game's histories, which the population "
            f"'{game.population.name}' does not play on: leave it out"
        )
