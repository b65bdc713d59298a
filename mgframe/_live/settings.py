"""What the page's controls hold, and the game and the command that follow from it."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from mgframe._base.errors import InputError, PluginError
from mgframe._base.options import GAME_KINDS, NO_POPULATION, RULES, history_size_text
from mgframe._base.values import brief, bytes_text
from mgframe._model.components.component import Component, Parameter, declared_parameters
from mgframe._model.components.population import options_used
from mgframe._model.components.registry import build, registry
from mgframe._model.components.tables import Tables
from mgframe._model.game import Game
from mgframe._model.size import agents_fixed_by
from mgframe._simulation.outside import require_no_outsiders
from mgframe._simulation.setup import simulation_bytes, to_seed

USUAL_AGENTS, USUAL_MEMORY = 101, 6
MOST_AGENTS, MOST_HISTORIES, MOST_ENTRIES, MOST_BYTES = 100_001, 2**20, 2**31, 300_000_000
# What to try for a parameter that has no default, when its component is picked from a menu.
_GUESSES: dict[str, tuple[Any, ...]] = {"float": (0.5, 0.1, 1.0), "int": (100, 3, 1)}


@dataclass(frozen=True)
class Settings:
    """A game that can be watched."""

    game: Game
    seed: int
    #: Those of the command line. The page cannot change them.
    plugins: tuple[str, ...]

    def command(self) -> str:
        """The `mgframe run` whose first sample is this game."""
        game, parameters = self.game, self.game.parameters
        words = ["mgframe", "run"]
        if agents_fixed_by(game.tables, game.histories) is None:
            words += ["-N", str(game.agents)]
        words += ["-M", str(game.memory)] if game.memory else ["-P", str(game.histories)]
        for rule in (rule for rule in RULES if parameters[rule.name] != rule.default):
            flag = f"-{rule.letter}" if rule.letter else f"--{rule.name.replace('_', '-')}"
            words += [flag, brief(parameters[rule.name])]
        words += ["--seed", str(self.seed)]
        return shlex.join(words + [word for name in self.plugins for word in ("--plugin", name)])


def first_settings(given: Mapping[str, Any], seed: object, plugins: Sequence[str]) -> Settings:
    """Those of the command line. Without sizes, a game is small enough to equilibrate in view."""
    if given.get("groups"):
        raise InputError(
            "the live page plays one kind of agent: leave out --group, or draw this game with "
            "`mgframe trace`"
        )
    sizes = dict(given)
    if not sizes.keys() & {"memory", "histories"} and not sizes.keys() >= {"agents", "alpha"}:
        sizes["memory"] = USUAL_MEMORY
    tables = build(Tables, sizes.get("tables", "binary"))
    if not sizes.keys() & {"agents", "alpha"} and agents_fixed_by(tables, 1) is None:
        sizes["agents"] = USUAL_AGENTS
    return Settings(require_watchable(Game(**sizes)), to_seed(seed), tuple(plugins))


def require_watchable(game: Game) -> Game:
    """Refuse a game that would keep the page waiting, or take much of the machine's memory."""
    require_no_outsiders(game)
    entries = game.agents * game.strategies * game.histories
    if game.agents > MOST_AGENTS:
        excess = f"N = {game.agents} is more than {MOST_AGENTS:,} agents"
    elif game.histories > MOST_HISTORIES:
        excess = f"{history_size_text(game.histories)} is more than {MOST_HISTORIES:,} histories"
    elif entries > MOST_ENTRIES:
        excess = f"N × S × p = {entries:.2g} is more than {MOST_ENTRIES:.2g}"
    elif (needed := simulation_bytes(game)) > MOST_BYTES:
        excess = f"it needs {bytes_text(needed)} of memory, more than {bytes_text(MOST_BYTES)}"
    else:
        return game
    raise InputError(
        f"this game is too large to watch: {excess}. Make it smaller, or use `mgframe run`"
    )


def offered(kind: str) -> dict[str, type[Component] | None]:
    """The components of a kind that were known when the command started, by name."""
    classes = [entry.component for entry in registry().entries(kind)]
    classes = [cls for cls in classes if getattr(cls, "played_from_outside", None) is not True]
    # Where two share a name, the one that does not give way comes last and counts.
    winners = {cls.name: cls for cls in sorted(classes, key=lambda cls: not cls.gives_way)}
    nothing: dict[str, None] = {NO_POPULATION: None} if kind == "population" else {}
    return {**nothing, **{cls.name: winners[cls.name] for cls in classes}}


def is_editable(parameter: Parameter) -> bool:
    """Free text may be the name of a file, so only the command line sets it."""
    return parameter.type != "str" or bool(parameter.choices)


class Draft:
    """The controls' values as they were typed. Between two edits they need not make a game."""

    def __init__(self, first: Settings) -> None:
        game = first.game
        self._plugins = first.plugins
        #: The plain options and the seed. Of the sizes, it holds two that fix the others.
        self.numbers: dict[str, Any] = {"agents": game.agents, "histories": game.histories}
        self.numbers |= {r.name: getattr(game, r.name) for r in RULES if r.type != "component"}
        self.numbers["seed"] = first.seed
        self.chosen: dict[str, type[Component] | None] = {}
        #: Each component keeps its parameters while another one is chosen.
        self.parameters: dict[type[Component], dict[str, Any]] = {}
        for kind in GAME_KINDS:
            component = getattr(game, kind)
            self.chosen[kind] = None if component is None else type(component)
            if component is not None:
                self.parameters[type(component)] = component.parameters

    def set_number(self, name: str, value: object) -> None:
        """M and P replace each other, and so do N and α."""
        for pair in (("memory", "histories"), ("agents", "alpha")):
            if name in pair:
                self.numbers = {key: v for key, v in self.numbers.items() if key not in pair}
        self.numbers[name] = value

    def set_parameter(self, cls: type[Component], key: str, value: object) -> None:
        if is_editable(declared_parameters(cls)[key]):
            self.parameters[cls][key] = None if value == "" else value

    def choose(self, kind: str, name: object) -> None:
        menu = offered(kind)
        if not isinstance(name, str) or name not in menu:
            raise InputError(f"there is no {kind} '{name}' in the menu")
        cls = self.chosen[kind] = menu[name]
        if cls is None or cls in self.parameters:
            return
        guesses = list(_first_parameters(cls))
        for guess in guesses:
            self.parameters[cls] = guess
            with suppress(InputError, PluginError):
                self.settings()
                return
        self.parameters[cls] = guesses[0]

    def unused(self) -> set[str]:
        """The options that the chosen population or tables leave no room for."""
        names = set()
        with suppress(InputError, PluginError):
            if (population := self._component("population")) is not None:
                names = {rule.name for rule in RULES} - options_used(population)
        with suppress(InputError, PluginError):
            if "tables" not in names and agents_fixed_by(self._component("tables"), 1) is not None:
                names |= {"agents", "alpha"}
        return names

    def settings(self) -> Settings:
        unused = self.unused()
        given = {name: value for name, value in self.numbers.items() if name not in unused}
        given |= {kind: self._component(kind) for kind in GAME_KINDS if kind not in unused}
        seed = to_seed(given.pop("seed"))
        return Settings(require_watchable(Game(**given)), seed, self._plugins)

    def _component(self, kind: str) -> Any:
        cls = self.chosen[kind]
        if cls is None:
            return None
        values = {key: value for key, value in self.parameters[cls].items() if value is not None}
        for key, parameter in declared_parameters(cls).items():
            is_missing = key not in values and parameter.default is None and not parameter.optional
            if is_missing and not is_editable(parameter):
                raise InputError(
                    f"{key} is text, which the page cannot set: start with "
                    f"`mgframe live --{kind} {cls.name}:{key}=...`"
                )
        return cls(**values)


def _first_parameters(cls: type[Component]) -> Iterator[dict[str, Any]]:
    """Values to try in turn: the defaults, with guesses for what has none."""
    declared = declared_parameters(cls)
    defaults = {key: parameter.default for key, parameter in declared.items()}
    open_keys = [key for key, default in defaults.items() if default is None]
    required = [key for key in open_keys if not declared[key].optional]
    optional = [key for key in open_keys if declared[key].optional]
    for keys in (required, required + optional[:1]):
        for attempt in range(3):
            yield defaults | {key: _guess(declared[key], attempt) for key in keys}


def _guess(parameter: Parameter, attempt: int) -> object:
    if parameter.type == "bool":
        return False
    if parameter.type == "str":
        return parameter.choices[0] if parameter.choices else None
    value = _GUESSES[parameter.type][attempt]
    if parameter.minimum is not None:
        value = max(value, parameter.minimum)
    return value if parameter.maximum is None else min(value, parameter.maximum)
