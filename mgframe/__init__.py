"""Fast, exact Minority Game experiments, with the theory beside every measurement.

The names in `__all__`, `mgframe.testing` and native.pxd are the public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Names load on first use, so that `mgframe --help` does not wait for NumPy.
_HOMES = {
    "_base.arrays": ["Array"],
    "_base.errors": ["InputError", "NotCovered", "PluginError"],
    "_components.component": ["Component", "parameter"],
    "_components.observable": ["Curve", "Observable"],
    "_components.registry": ["hookimpl", "load_plugin"],
    "_components.rules": ["History", "Noise", "Payoff", "Tables"],
    "_components.theory": ["Prediction", "Theory", "Timeline", "TwoTime"],
    "_engine": ["HistoryProcess", "Random"],
    "_theory.dynamics": ["Dynamics", "dynamics"],
    "_theory.predict": ["density_from_mu2", "predict"],
    "_measure.result": ["Result"],
    "_export.results": ["Results"],
    "_store.loading": ["load"],
    "_run": ["run"],
    "_measure.statistics": ["Estimate"],
    "_sweep.sweep": ["sweep"],
    "_figures.plot": ["plot"],
    "_kit.scaffold": ["get_include"],
    "_simulation.block": ["Block"],
    "_simulation.game": ["Game", "Model"],
    "_simulation.simulation": ["Simulation"],
    "_simulation.window": ["Window"],
}

__all__ = [
    "Array",
    "Block",
    "Component",
    "Curve",
    "Dynamics",
    "Estimate",
    "Game",
    "History",
    "HistoryProcess",
    "InputError",
    "Model",
    "Noise",
    "NotCovered",
    "Observable",
    "Payoff",
    "PluginError",
    "Prediction",
    "Random",
    "Result",
    "Results",
    "Simulation",
    "Tables",
    "Theory",
    "Timeline",
    "TwoTime",
    "Window",
    "density_from_mu2",
    "dynamics",
    "get_include",
    "hookimpl",
    "load",
    "load_plugin",
    "parameter",
    "plot",
    "predict",
    "run",
    "sweep",
]

if TYPE_CHECKING:
    from mgframe._base.arrays import Array
    from mgframe._base.errors import InputError, NotCovered, PluginError
    from mgframe._components.component import Component, parameter
    from mgframe._components.observable import Curve, Observable
    from mgframe._components.registry import hookimpl, load_plugin
    from mgframe._components.rules import History, Noise, Payoff, Tables
    from mgframe._components.theory import Prediction, Theory, Timeline, TwoTime
    from mgframe._engine import HistoryProcess, Random
    from mgframe._export.results import Results
    from mgframe._figures.plot import plot
    from mgframe._kit.scaffold import get_include
    from mgframe._measure.result import Result
    from mgframe._measure.statistics import Estimate
    from mgframe._run import run
    from mgframe._simulation.block import Block
    from mgframe._simulation.game import Game, Model
    from mgframe._simulation.simulation import Simulation
    from mgframe._simulation.window import Window
    from mgframe._store.loading import load
    from mgframe._sweep.sweep import sweep
    from mgframe._theory.dynamics import Dynamics, dynamics
    from mgframe._theory.predict import density_from_mu2, predict
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"mgframe.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'mgframe' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
