"""Pins what is public. A line of public_api.txt may be added, but never changed or removed.

`python tests/support/public_api.py > tests/public_api.txt` records an addition.
"""

import dataclasses
import inspect
from functools import cache

import typer

import mgframe
import mgframe.envs
import mgframe.testing
from mgframe._cli.main import app
from mgframe._model.components.component import declared_parameters
from mgframe._model.components.registry import registry

MADE_BY_MGFRAME = (
    "Block",
    "Window",
    "Result",
    "Results",
    "Estimate",
    "Dynamics",
    "HistoryProcess",
    "Step",
    "Accounts",
    "Outcome",
)


def arguments(name, function):
    yield f"{name}()"
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.name != "self":
            place = "keyword" if argument.kind is argument.KEYWORD_ONLY else f"at {position}"
            default = argument.default
            default = "" if default is argument.empty or callable(default) else f" = {default!r}"
            yield f"{name}({argument.name}{default}) {place}"


def members(name, cls):
    yield name
    if name not in MADE_BY_MGFRAME and inspect.isfunction(vars(cls).get("__init__")):
        yield from arguments(name, cls.__init__)
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for key in sorted({*vars(cls), *fields, *inspect.get_annotations(cls)}):
        if not key.startswith("_"):
            value = vars(cls).get(key)
            yield from (
                arguments(f"{name}.{key}", value)
                if inspect.isfunction(value)
                else [f"{name}.{key}"]
            )


def options(name, command):
    yield name
    yield from (f"{name} {flag}" for option in command.params for flag in option.opts)
    for key, inner in getattr(command, "commands", {}).items():
        yield from options(f"{name} {key}", inner)


def keys(name, document):
    for key, value in document.items():
        yield f"{name}.{key}"
        if isinstance(value, dict):
            yield from keys(f"{name}.{key}", value)


@cache
def surface():
    return list(dict.fromkeys(lines()))


def lines():
    for module, prefix in ((mgframe, ""), (mgframe.testing, "testing."), (mgframe.envs, "envs.")):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing):
                yield from arguments(prefix + name, thing)
            else:
                yield from members(name, thing) if inspect.isclass(thing) else [name]
    yield from options("mgframe", typer.main.get_command(app))
    for component in (entry.component for entry in registry().entries()):
        yield f"{component.kind} {component.name}"
        for key, spec in declared_parameters(component).items():
            yield f"{component.kind} {component.name}:{key} = {spec.default}"
    game = mgframe.Game(agents=9, memory=4)
    simulation = mgframe.Simulation(game)
    window = mgframe.Window(simulation, 0, 2)
    for thing in (simulation, window, mgframe.predict(game)):
        yield from (f"{type(thing).__name__}.{key}" for key in vars(thing) if key[0] != "_")
    yield from keys("run", mgframe.run(game, samples=2, observe="bids").to_dict())
    yield from keys("dynamics", mgframe.dynamics(game, until=0.5, kick_at=[0]).to_dict())


if __name__ == "__main__":
    print(*surface(), sep="\n")
