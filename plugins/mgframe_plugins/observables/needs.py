"""What a game's agents must offer for an observable to mean anything."""

from mgframe import Game, InputError, Observable


def groups_with_choices(observable: Observable, game: Game) -> dict[str, Game]:
    """Those that say which strategies their agents play."""
    return {
        name: own
        for name, own in game.by_group().items()
        if not own.population
        or (own.population.reports_strategies and observable.name not in own.population.leaves_out)
    }


def require_choices(observable: Observable, game: Game) -> None:
    """Of any of its groups."""
    if not groups_with_choices(observable, game):
        raise InputError(
            f"the observable {observable.name} needs the strategies that agents play, and the "
            f"population '{_first_population(game)}' does not say which they are: leave it out, "
            "or give the population a method played_strategies"
        )


def require_two_strategies(observable: Observable, game: Game) -> None:
    """Of all its groups."""
    for own in game.by_group().values():
        require_choices(observable, own)
        if own.strategies != 2:
            raise InputError(
                f"the observable {observable.name} needs 2 strategies, not {own.strategies}"
            )


def require_histories(observable: Observable, game: Game) -> None:
    if all(own.population and not own.population.sees_history for own in game.by_group().values()):
        raise InputError(
            f"the observable {observable.name} needs the game's histories, which the population "
            f"'{_first_population(game)}' does not play on: leave it out"
        )


def _first_population(game: Game) -> str:
    return next(own.population.name for own in game.by_group().values() if own.population)
