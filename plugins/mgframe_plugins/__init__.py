"""mgframe's built-in plugins. They use the public API alone, as anyone's would."""

import mgframe
from mgframe_plugins import (
    histories,
    learning,
    noises,
    observables,
    payoffs,
    populations,
    tables,
    theory,
)


@mgframe.hookimpl
def mgframe_components() -> list[type[mgframe.Component]]:
    modules = (histories, noises, payoffs, tables, learning, populations, observables, theory)
    return [component for module in modules for component in module.COMPONENTS]
